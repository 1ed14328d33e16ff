//! Runs the real binary on a deck in a temporary folder, alone or under `mpirun`.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use tempfile::TempDir;

pub use crate::results::Results;

pub const BINARY: &str = env!("CARGO_BIN_EXE_vlamma");

/// Lets Open MPI run as root and on more ranks than cores. Other MPIs ignore these.
const MPI_SETTINGS: [(&str, &str); 7] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    // Skips the search for network cards, which is most of the start-up.
    ("OMPI_MCA_pml", "ob1"),
];

/// A path in the repository.
pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A command line of `vlamma run`. Each option gives a changed copy in the same temporary folder.
#[derive(Clone)]
pub struct Run {
    place: Arc<TempDir>,
    ranks: usize,
    flags: Vec<String>,
}

impl Run {
    /// On one rank and one thread.
    pub fn new(deck: &str) -> Self {
        let place = TempDir::new().unwrap();
        fs::write(place.path().join("case.toml"), deck).unwrap();
        Self {
            place: Arc::new(place),
            ranks: 1,
            flags: Vec::new(),
        }
    }

    /// The deck `inputs/<name>.toml`.
    pub fn input(name: &str) -> Self {
        Self::new(&fs::read_to_string(source(&format!("inputs/{name}.toml"))).unwrap())
    }

    /// More than one rank runs under `mpirun`.
    pub fn ranks(&self, ranks: usize) -> Self {
        Self {
            ranks,
            ..self.clone()
        }
    }

    pub fn flags(&self, flags: &[&str]) -> Self {
        let mut run = self.clone();
        run.flags.extend(flags.iter().map(|&flag| flag.into()));
        run
    }

    /// Adds `--set` for each `KEY=VALUE`.
    pub fn set(&self, settings: &[&str]) -> Self {
        let add = |run: Self, setting: &&str| run.flags(&["--set", setting]);
        settings.iter().fold(self.clone(), add)
    }

    /// Runs to a clean exit, into a new folder.
    #[track_caller]
    pub fn finish(&self) -> Results {
        let folder = TempDir::new_in(self.place.path()).unwrap().keep();
        let log = folder.with_extension("log");
        let mut command = Command::new(if self.ranks > 1 { "mpirun" } else { BINARY });
        if self.ranks > 1 {
            command.args(["-n", &self.ranks.to_string(), BINARY]);
        }
        let status = command
            .args(["run", "case.toml", "--output"])
            .arg(&folder)
            .args(&self.flags)
            .current_dir(self.place.path())
            .envs(MPI_SETTINGS)
            .env("TMPDIR", self.place.path())
            .env("RAYON_NUM_THREADS", "1")
            .stdin(Stdio::null())
            .stderr(File::create(&log).unwrap())
            .status()
            .unwrap();
        let log = fs::read_to_string(log).unwrap();
        assert!(status.success(), "{status}\n{log}");
        Results::new(folder, Arc::clone(&self.place))
    }
}
