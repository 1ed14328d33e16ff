//! How this process was started.

use std::env;

/// Variables in which launchers give the number of ranks.
const SIZES: [&str; 5] = [
    "OMPI_COMM_WORLD_SIZE",
    "PMI_SIZE",
    "MV2_COMM_WORLD_SIZE",
    "PALS_LOCAL_SIZE",
    "SLURM_STEP_NUM_TASKS",
];
const RANKS: [&str; 4] = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID"];
/// Launchers that give no size set one of these. `VLAMMA_MPI` is for any that is not known here.
const MARKS: [&str; 6] =
    ["PMIX_RANK", "PMI_RANK", "PMI_FD", "PMI_PORT", "ALPS_APP_PE", "VLAMMA_MPI"];

fn first_number(names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| env::var(name).ok()?.parse().ok())
}

/// A run that no launcher started leaves MPI alone, which saves its start-up and its daemon.
pub fn is_launched() -> bool {
    SIZES.iter().chain(&MARKS).any(|name| env::var_os(name).is_some())
}

/// The rank that the launcher meant this process to have.
pub fn intended_rank() -> usize {
    first_number(&RANKS).unwrap_or(0)
}

/// What is wrong if a launcher started several copies and MPI joined none of them.
pub fn mismatch(ranks_joined: usize) -> Option<String> {
    let copies = first_number(&SIZES).filter(|&copies| copies > 1 && ranks_joined == 1)?;
    Some(format!(
        "{copies} copies were started, but each is alone: the launcher does not belong to the MPI \
         that vlamma was built with ({}). Use that MPI's own mpirun, or give srun --mpi=pmix (Open \
         MPI) or --mpi=pmi2 (MPICH), or build vlamma again with the launcher's MPI",
        library_version()
    ))
}

/// What is wrong if this process has loaded two MPI libraries, whose handles do not mix.
pub fn second_library() -> Option<String> {
    let maps = std::fs::read_to_string("/proc/self/maps").ok()?;
    let mut paths = maps
        .lines()
        .filter_map(|line| Some(&line[line.find('/')?..]))
        .filter(|path| path.contains("/libmpi.so") || path.contains("/libmpich.so"));
    let first = paths.next()?;
    let second = paths.find(|path| *path != first)?;
    Some(format!(
        "two MPI libraries are loaded, {first} and {second}, so HDF5 was probably built with \
         another MPI and may crash. Load the MPI and HDF5 modules that vlamma was built with"
    ))
}

/// The MPI library's name and version, which can be had without starting it.
pub fn library_version() -> String {
    let text = mpi::environment::library_version().unwrap_or_default();
    let name = text.split([',', '\n', '\0']).next().unwrap_or_default();
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}
