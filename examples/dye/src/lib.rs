//! The scheme `dye`: Krook's lattice, with a concentration `c` that its flow carries.
//!
//! `∂c/∂t = D ∇²c − u·∇c`, by central differences. Where the cell Péclet number is above 2, as much diffusion is added
//! as keeps `c` within its bounds. A patch with a value `dye` holds that, and no dye diffuses through any other.
//!
//! Nothing here knows of threads, tiles, ranks, levels or checkpoints.

use krook_grid::{Access, Builder, Field, Layout, Real, Segment, Stage, cut_links};
use krook_lattice::{Extension, FlowFields};
use krook_sdk::{Description, Error, Problem, Result};

krook_sdk::export!(krook_lattice::plugin_extended::<Dye>());

/// Behind and ahead, along each axis in turn.
const SIDES: [[i32; 3]; 6] = [[-1, 0, 0], [1, 0, 0], [0, -1, 0], [0, 1, 0], [0, 0, -1], [0, 0, 1]];

struct Dye;

fn layout() -> Layout {
    Layout::new(1).double_buffered().named("dye")
}

impl Extension for Dye {
    const NAME: &str = "dye";
    const SUMMARY: &str = "The lattice, with a dye";

    fn declare(description: Description) -> Description {
        let help = "The dye's diffusivity";
        description.field("dye", 1).patch_values(&["dye"]).bounded(
            "diffusivity",
            0.0.into(),
            0.0..=1e30,
            help,
        )
    }

    /// On the finest level, `D dt / dx²` stays below 0.1.
    fn max_dt(problem: &Problem) -> Result<f64> {
        let finest = problem.grids().iter().map(|grid| grid.spacing()).fold(f64::MAX, f64::min);
        Ok(0.1 * finest * problem.grid()?.spacing() / problem.options().number("diffusivity")?)
    }

    fn memory<T: Real>(problem: &Problem) -> u64 {
        layout().bytes::<T>(problem)
    }

    fn build<T: Real>(builder: &mut Builder, flow: &FlowFields<T>) -> Result<()> {
        let (dye, block) = (builder.field::<T>(layout())?, builder.block());
        let (problem, sides) = (block.problem(), &SIDES[..2 * block.problem().dimension()]);
        let mut walls = vec![Vec::new(); block.segments()];
        for (segment, walls) in walls.iter_mut().enumerate() {
            for link in cut_links(block, segment, sides)? {
                let (patch, mut value) = (&problem.patches()[link.hit.patch], [[0.0]]);
                if let Some(given) = patch.value("dye") {
                    if given.varies_in_time() {
                        let key = format!("boundary.{}.dye", patch.name());
                        return Err(Error::bad_input(key, "the dye cannot change with time")
                            .help("leave out `t`"));
                    }
                    problem.host().evaluate(given, 0.0, &[link.point], &mut value)?;
                }
                walls.push((link.x, link.direction, patch.value("dye").map(|_| value[0][0])));
            }
        }
        let diffusivity =
            problem.options().number("diffusivity")? * block.dt() / block.grid().spacing().powi(2);
        builder.stage(Transport {
            dye,
            velocity: flow.velocity.clone(),
            sides,
            walls,
            diffusivity,
        });
        Ok(())
    }
}

struct Transport<T: Real> {
    dye: Field<T>,
    velocity: Field<T>,
    sides: &'static [[i32; 3]],
    /// For each segment, the `x` and the side of each cut link, with the dye that its patch holds.
    walls: Vec<Vec<(usize, usize, Option<f64>)>>,
    /// In cells and steps.
    diffusivity: f64,
}

impl<T: Real> Stage for Transport<T> {
    fn access(&self) -> Access {
        Access::new().reads(&self.velocity, 0).reads(&self.dye, 1).writes(&self.dye)
    }

    fn update(&self, segment: &Segment) -> Option<usize> {
        let (velocity, old, mut new) =
            (self.velocity.read(segment), self.dye.read(segment), self.dye.write(segment));
        let mut walls = self.walls[segment.number()].iter().peekable();
        for x in segment.runs().iter().cloned().flatten() {
            let (own, mut change): (f64, _) = (old.at(0, [0; 3], x).into(), 0.0);
            for (side, &offset) in self.sides.iter().enumerate() {
                let beside = match walls.next_if(|wall| (wall.0, wall.1) == (x, side)) {
                    Some(&(.., held)) => held.unwrap_or(own),
                    None => old.at(0, offset, x).into(),
                };
                let towards = velocity.at(side / 2, [0; 3], x).into() * f64::from(offset[side / 2]);
                // `u²/2` cancels the first-order error of the forward step (Lax and Wendroff).
                let diffusivity =
                    (self.diffusivity + towards * towards / 2.0).max(towards.abs() / 2.0);
                change += (diffusivity - towards / 2.0) * (beside - own);
            }
            new.set(0, x, T::from_f64(own + change));
        }
        None
    }
}
