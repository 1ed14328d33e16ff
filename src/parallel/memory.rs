//! Refusing a run that would be killed for its size.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use super::variable;
use crate::base::wording;

/// Says which limit a rank of `rank_bytes`, on a node whose ranks need `node_bytes`, would break.
pub fn check_memory(rank_bytes: u64, node_bytes: u64) -> Result<(), String> {
    let per_cpu = || variable("SLURM_MEM_PER_CPU")?.checked_mul(variable("SLURM_CPUS_ON_NODE")?);
    // Slurm counts in MiB, and 0 means all of the node.
    let slurm = variable("SLURM_MEM_PER_NODE").or_else(per_cpu).filter(|&mebibytes| mebibytes > 0);
    let limits = [
        (node_bytes, "on", available(), "it has free"),
        (node_bytes, "on", control_group_limit(), "its job or container may use"),
        (node_bytes, "on", slurm.map(|m| m.saturating_mul(1 << 20)), "Slurm gave the job"),
        (rank_bytes, "in each process on", getrlimit(Resource::As).current, "`ulimit -v` allows"),
    ];
    for (needed, place, limit, source) in limits {
        if let Some(limit) = limit.filter(|&limit| needed > limit) {
            let (needed, limit) = (wording::bytes(needed as f64), wording::bytes(limit as f64));
            let host = super::host();
            return Err(format!(
                "the run needs {needed} of memory {place} host {host}, but {source} {limit}"
            ));
        }
    }
    Ok(())
}

fn available() -> Option<u64> {
    let text = fs::read_to_string("/proc/meminfo").ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    line.split_whitespace().next()?.parse::<u64>().ok()?.checked_mul(1024)
}

/// The tightest limit of this process's control group and those above it, in either version.
fn control_group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| fs::read_to_string(Path::new(root).join(group).join(file)).ok();
        let limits = Path::new(group).ancestors().filter_map(read);
        limits.filter_map(|text| text.trim().parse::<u64>().ok()).min()
    };
    groups.lines().filter_map(limit_of).min()
}
