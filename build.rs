//! Refuses an HDF5 that cannot work, naming the cure, and records the libraries' paths and the commit.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

const CURE: &str = "\
Set HDF5_DIR to a parallel HDF5 that was built with your MPI, and build again.
On Debian or Ubuntu, with openmpi or mpich as your MPI:
  sudo apt install libhdf5-openmpi-dev
  export HDF5_DIR=/usr/lib/$(gcc -dumpmachine)/hdf5/openmpi
On a cluster, load the parallel HDF5 module that belongs to your MPI module.";

/// Whether the first file of one of these names holds `word`, if any can be read.
fn mentions(folders: &[PathBuf], names: &[&str], word: &str) -> Option<bool> {
    let bytes = folders
        .iter()
        .flat_map(|folder| names.iter().map(|name| folder.join(name)))
        .find_map(|path| fs::read(path).ok())?;
    Some(String::from_utf8_lossy(&bytes).contains(word))
}

fn hdf5_folders() -> Option<Vec<PathBuf>> {
    match env::var_os("HDF5_DIR") {
        Some(root) => Some(["lib", "lib64"].map(|name| PathBuf::from(&root).join(name)).into()),
        None => {
            Some(pkg_config::Config::new().cargo_metadata(false).probe("hdf5").ok()?.link_paths)
        }
    }
}

/// Lets the program find a module's libraries in a job that has not loaded the module.
fn record_library_paths() {
    let of_mpi = build_probe_mpi::probe().map(|mpi| mpi.lib_paths).unwrap_or_default();
    for folder in hdf5_folders().unwrap_or_default().into_iter().chain(of_mpi) {
        // The system's own need no path, and naming them would hide a module's other libraries.
        let is_systems =
            ["/usr/lib", "/usr/lib64", "/lib", "/lib64"].iter().any(|own| folder.starts_with(own));
        if folder.is_absolute() && folder.is_dir() && !is_systems {
            for word in ["-Xlinker", "-rpath", "-Xlinker", &folder.to_string_lossy()] {
                println!("cargo::rustc-link-arg={word}");
            }
        }
    }
}

/// Whether HDF5, and then MPI, is of Open MPI's family. The other is MPICH's, and their handles
/// differ, so a mixture links and then crashes.
fn are_open_mpi() -> Option<(bool, bool)> {
    let folders = hdf5_folders()?;
    let headers = build_probe_mpi::probe().ok()?.include_paths;
    Some((
        mentions(&folders, &["libhdf5.so", "libhdf5.dylib"], "ompi_mpi_")?,
        mentions(&headers, &["mpi.h"], "ompi_mpi_")?,
    ))
}

fn hdf5_problem() -> Option<String> {
    let place = env::var("DEP_HDF5_INCLUDE").ok()?;
    if env::var_os("DEP_HDF5_HAVE_PARALLEL").is_none() {
        return Some(format!("the HDF5 in {place} is serial, and vlamma needs a parallel one."));
    }
    if env::var_os("DEP_HDF5_VERSION_1_10_7").is_none() {
        return Some(format!("the HDF5 in {place} is older than 1.10.7, which vlamma needs."));
    }
    let (hdf5, mpi) = are_open_mpi().filter(|(hdf5, mpi)| hdf5 != mpi)?;
    let [hdf5, mpi] = [hdf5, mpi].map(|open| if open { "Open MPI" } else { "an MPICH" });
    Some(format!("the HDF5 in {place} was built with {hdf5}, but your MPI is {mpi}."))
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// A package has no repository, but cargo leaves its commit in a file.
fn commit() -> Option<String> {
    if let Ok(info) = fs::read_to_string(".cargo_vcs_info.json") {
        return Some(info.split("\"sha1\"").nth(1)?.split('"').nth(1)?.get(..10)?.to_owned());
    }
    // An unpacked copy may lie inside some other repository.
    fs::exists(".git").ok().filter(|&found| found)?;
    let log = git(&["rev-parse", "--git-path", "logs/HEAD"])
        .filter(|log| fs::exists(log).unwrap_or(false));
    log.inspect(|log| println!("cargo::rerun-if-changed={log}"));
    git(&["rev-parse", "--short=10", "HEAD"])
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if let Some(problem) = hdf5_problem() {
        for line in [&problem[..]].into_iter().chain(CURE.lines()) {
            println!("cargo::error={line}");
        }
    }
    record_library_paths();
    println!("cargo::rustc-env=VLAMMA_COMMIT={}", commit().unwrap_or("unknown".into()));
}
