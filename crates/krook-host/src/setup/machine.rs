//! What the machine has.

use krook_sdk::Values;

/// The machine's memory in bytes, or a container's share of it; divided among the ranks on it.
pub fn installed_memory() -> u64 {
    let bytes = sysinfo::System::new().map(|mut system| {
        system.refresh_memory();
        system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory)
    });
    // Where the system does not tell, only an absurd size is refused.
    bytes.ok().filter(|&bytes| bytes > 0).unwrap_or(1 << 40) / crate::ranks::neighbours() as u64
}

/// The threads of a rank that shares its machine with others; otherwise 0, for one on each core.
pub fn default_threads() -> usize {
    let (neighbours, allowed) =
        (crate::ranks::neighbours(), std::thread::available_parallelism().map_or(1, usize::from));
    let cores = || sysinfo::System::physical_core_count().unwrap_or(0).max(allowed);
    if neighbours > 1 { (cores() / neighbours).clamp(1, allowed) } else { 0 }
}

/// Adds `core_cache` and `shared_cache`, where the system tells: the bytes of a core's second-level
/// cache, and of its share of the last level.
pub(super) fn with_caches(mut parameters: Values) -> Values {
    let caches: Vec<_> = (0..8).map_while(cache).collect();
    let Some(&(_, own, siblings)) = caches.iter().find(|(level, ..)| *level == 2) else {
        return parameters;
    };
    parameters =
        parameters.with("core_cache", own / siblings.min(rayon::current_num_threads() as f64));
    match caches.last() {
        Some(&(_, bytes, sharers)) => parameters.with(
            "shared_cache",
            bytes / sharers.min((rayon::current_num_threads() * crate::ranks::neighbours()) as f64),
        ),
        None => parameters,
    }
}

/// The level of one of Linux's caches, its bytes, and the processors that share it.
fn cache(index: usize) -> Option<(u32, f64, f64)> {
    let read = |name: &str| {
        std::fs::read_to_string(format!("/sys/devices/system/cpu/cpu0/cache/index{index}/{name}"))
            .ok()
    };
    let sharers: u32 = read("shared_cpu_map")?
        .chars()
        .filter_map(|digit| digit.to_digit(16))
        .map(u32::count_ones)
        .sum();
    let kilobytes: f64 = read("size")?.trim().strip_suffix('K')?.parse().ok()?;
    Some((read("level")?.trim().parse().ok()?, 1024.0 * kilobytes, f64::from(sharers.max(1))))
}
