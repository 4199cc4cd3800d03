//! Everything before the first step: geometry, checks, scales and the time step.

mod abilities;
mod build;
mod clock;
pub(crate) mod driving;
mod eddies;
mod flow_length;
mod heat;
mod inlets;
mod levels;
mod machine;
mod openings;
mod options;
mod outputs;
mod patches;
mod places;
mod prepared;
mod probes;
mod regions;
mod restart;
mod scales;
mod settling;
mod turbulence;
mod warnings;

pub use clock::Clock;
pub(crate) use heat::conductivity;
pub use levels::Level;
pub use machine::{default_threads, installed_memory};
pub(crate) use outputs::{MEAN, Q_CRITERION, REYNOLDS_STRESS, WALL_SHEAR, is_single};
pub use prepared::Setup;
pub(crate) use probes::{Outline, Probe, Target};
pub(crate) use regions::Region;
pub use restart::Restart;
