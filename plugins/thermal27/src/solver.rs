//! The state of a run, and its steps.

use crate::collision::Collision;
use crate::kernel::{Pass, lax_wendroff};
use crate::model::Model;
use crate::walls::Walls;
use krook_deprecated::Padded;
use krook_gas::{Chamber, Primitive};
use krook_sdk::{Archive, Nodes, Result, Solver, Values};
use std::marker::PhantomData;

pub(crate) struct Thermal<'a, M> {
    chamber: Chamber<'a>,
    collision: Collision,
    shares: [f64; 2],
    /// The collided populations, and those of the step before.
    collided: [Padded; 2],
    walls: Walls,
    model: PhantomData<M>,
}

impl<'a, M: Model> Thermal<'a, M> {
    pub(crate) fn new(chamber: Chamber<'a>) -> Result<Self> {
        let (collision, shares) =
            (Collision::new(chamber.units()), lax_wendroff(chamber.units().dt));
        let mut collided = Padded::new(chamber.problem(), M::Q)?;
        for cell in collided.cells() {
            let (f, place, pitch) = (
                M::equilibrium(Primitive::at(&chamber.state, cell), collision.kick),
                collided.place(cell),
                collided.pitch(),
            );
            (0..M::Q).for_each(|i| collided.values_mut()[place + i * pitch] = f[i]);
        }
        Ok(Self {
            walls: Walls::new::<M>(&collided, shares),
            collided: [collided.clone(), collided],
            chamber,
            collision,
            shares,
            model: PhantomData,
        })
    }
}

impl<M: Model> Solver for Thermal<'_, M> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        let (host, collision, shares) =
            (self.chamber.problem().host(), self.collision, self.shares);
        for taken in 1..=steps {
            let [collided, next] = &mut self.collided;
            self.walls.fill::<M>(&self.chamber, collision.kick, collided);
            let broken = Padded::for_rows(host, [next, &mut self.chamber.state], |rows| {
                pulp::Arch::new().dispatch(Pass::<M> {
                    collision,
                    shares,
                    collided,
                    rows,
                    model: PhantomData,
                })
            });
            if let Some(cell) = broken.into_iter().flatten().next() {
                return Err(self.chamber.divergence(taken, cell).help("lower `courant` under [scheme.thermal27], or the spacing; `maccormack` is more stable"));
            }
            self.collided.swap(0, 1);
            self.chamber.tick()?;
            self.chamber.extend();
        }
        Ok(())
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        self.chamber.read_field(name, nodes, values)
    }

    fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        // Within a free path of a wall, the slope of the temperature is not that of the heat.
        if name != "heat" {
            return self.chamber.read_patch(name, patch, values);
        }
        let units = self.chamber.units();
        values.fill(
            self.walls.heat::<M>(&self.chamber, &self.collided[1], patch) / units.dt
                * units.pressure()
                * units.velocity
                * units.length.powi(M::D as i32 - 1),
        );
        Ok(())
    }

    fn figures(&self) -> Values {
        self.chamber.figures()
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        self.chamber.save(archive).and_then(|()| self.collided[0].save(archive, "populations"))
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        self.chamber.load(archive).and_then(|()| self.collided[0].load(archive, "populations"))
    }
}
