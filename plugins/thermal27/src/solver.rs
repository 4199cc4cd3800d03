//! The fields and the stages of a run, and what it measures otherwise than any gas.

use crate::collision::Collision;
use crate::model::Model;
use crate::stream_collide::{REACH, StreamCollide, lax_wendroff};
use crate::walls::FillGhosts;
use krook_gas::{Chamber, GasUnits, Primitive};
use krook_grid::{Engine, Field, Layout};
use krook_sdk::{Archive, Nodes, Problem, Result, Solver, Values};
use std::marker::PhantomData;

/// Those of the gas's state, and of so many collided populations.
pub(crate) fn layouts(velocities: usize) -> [Layout; 2] {
    [
        Layout::new(Primitive::COMPONENTS),
        Layout::new(velocities).double_buffered().with_ghosts(REACH),
    ]
}

struct Thermal<M> {
    chamber: Chamber,
    populations: Field<f64>,
    kick: [f64; 3],
    model: PhantomData<M>,
}

pub(crate) fn create<'a, M: Model>(
    problem: &Problem<'a>,
    units: GasUnits,
) -> Result<Box<dyn Solver + 'a>> {
    let (collision, shares, [state, populations]) =
        (Collision::new(&units), lax_wendroff(units.dt), layouts(M::Q));
    let remedy =
        "lower `courant` under [scheme.thermal27], or the spacing; `maccormack` is more stable";
    let (engine, model) = Engine::uniform::<f64, _>(problem, |builder| {
        let (chamber, populations) = (
            Chamber::new(builder, units, state, true, remedy)?,
            builder.field::<f64>(populations)?,
        );
        let fields = builder.fields_mut();
        for node in 0..fields.block().grid().nodes() {
            populations.set_cell(
                fields,
                node,
                &M::equilibrium(chamber.gas(fields, node), collision.kick)[..M::Q],
            );
        }
        builder.stage(FillGhosts::<M>::new(
            builder.block(),
            &chamber,
            &populations,
            collision.kick,
            shares,
        ));
        builder.stage(StreamCollide::<M> {
            collision,
            shares,
            populations: populations.clone(),
            state: chamber.state.clone(),
            model: PhantomData,
        });
        Ok(Thermal::<M> { chamber, populations, kick: collision.kick, model: PhantomData })
    })?;
    krook_grid::solver(engine, model)
}

impl<M: Model> krook_grid::Model for Thermal<M> {
    fn read_field(
        &self,
        engine: &Engine,
        name: &str,
        nodes: Nodes,
        values: &mut [f64],
    ) -> Result<()> {
        self.chamber.read_field(engine, name, nodes, values)
    }

    /// The populations keep their departure from equilibrium.
    fn write_field(
        &mut self,
        engine: &mut Engine,
        name: &str,
        nodes: Nodes,
        values: &[f64],
    ) -> Result<()> {
        self.chamber.write_gas(engine, (name, nodes, values), |fields, node, gases| {
            let [old, mut new] = gases.map(|gas| M::equilibrium(gas, self.kick));
            (0..M::Q).for_each(|i| new[i] += self.populations.get(fields, i, node) - old[i]);
            self.populations.set_cell(fields, node, &new[..M::Q]);
        })
    }

    fn read_patch(
        &self,
        engine: &Engine,
        name: &str,
        patch: usize,
        values: &mut [f64],
    ) -> Result<()> {
        // Within a free path of a wall, the slope of the temperature is not that of the heat.
        let Some(walls) = engine.stage::<FillGhosts<M>>(0).filter(|_| name == "heat") else {
            return self.chamber.read_patch(engine, name, patch, values);
        };
        let (units, energy) =
            (&self.chamber.units, walls.heat(&self.chamber, engine.fields(0), patch));
        values.fill(
            energy / units.dt
                * units.pressure()
                * units.velocity
                * units.length.powi(M::D as i32 - 1),
        );
        Ok(())
    }

    fn figures(&self, engine: &Engine) -> Values {
        self.chamber.figures(engine)
    }

    fn divergence(&self) -> [&str; 2] {
        self.chamber.divergence()
    }

    fn refresh(&mut self, engine: &mut Engine) -> Result<()> {
        self.chamber.refresh(engine)
    }

    fn load_first_release(&mut self, engine: &mut Engine, archive: &mut Archive) -> Result<()> {
        self.chamber.load_first_release(engine, archive)?;
        engine.load_dense(archive, "populations", M::Q, &|fields, i, node, value| {
            self.populations.set(fields, i, node, value)
        })
    }
}
