//! This process's place among the ranks.

use std::sync::OnceLock;

#[derive(Clone, Copy)]
pub(super) struct World {
    pub(super) rank: usize,
    pub(super) count: usize,
    /// Those on this machine.
    pub(super) neighbours: usize,
}

pub(super) static WORLD: OnceLock<World> = OnceLock::new();

fn world() -> World {
    WORLD.get().copied().unwrap_or(World { rank: 0, count: 1, neighbours: 1 })
}

/// This process's place among them.
pub fn rank() -> usize {
    world().rank
}

/// How many there are.
pub fn count() -> usize {
    world().count
}

/// How many share this machine.
pub fn neighbours() -> usize {
    world().neighbours
}

/// This process's place, and their number, if a launcher says that it has started several.
pub(super) fn launched() -> Option<[usize; 2]> {
    let names = [
        ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
        ["PMI_RANK", "PMI_SIZE"],
        ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
    ];
    let number = |name| std::env::var(name).ok()?.parse::<usize>().ok();
    let told = names.into_iter().find_map(|[rank, count]| Some([number(rank)?, number(count)?]));
    told.filter(|[_, count]| *count > 1 && std::env::var_os("KROOK_ALONE").is_none())
}
