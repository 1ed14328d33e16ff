//! Runs the real binary on a deck in a temporary folder, alone or under `mpirun`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use tempfile::TempDir;

use crate::process::{Outcome, Process};
pub use crate::results::Results;

pub const BINARY: &str = env!("CARGO_BIN_EXE_vlamma");

/// A path in the repository.
pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A command line of `vlamma run`. Each option gives a changed copy in the same temporary folder.
#[derive(Clone)]
pub struct Run {
    place: Arc<TempDir>,
    command: &'static str,
    ranks: usize,
    flags: Vec<String>,
    output: Option<String>,
    prelude: String,
    wrapper: Vec<String>,
}

impl Run {
    /// On one rank and one thread.
    pub fn new(deck: &str) -> Self {
        let place = TempDir::new().unwrap();
        fs::write(place.path().join("case.toml"), deck).unwrap();
        Self {
            place: Arc::new(place),
            command: "run",
            ranks: 1,
            flags: Vec::new(),
            output: None,
            prelude: String::new(),
            wrapper: Vec::new(),
        }
    }

    /// The deck `inputs/<name>.toml`.
    pub fn input(name: &str) -> Self {
        Self::new(&fs::read_to_string(source(&format!("inputs/{name}.toml"))).unwrap())
    }

    pub fn landau() -> Self {
        Self::new(include_str!("landau.toml"))
    }

    /// Twenty quick steps that use all of the state and write every kind of file.
    pub fn small() -> Self {
        Self::new(include_str!("small.toml"))
    }

    /// The same, without a grid.
    pub fn single_point() -> Self {
        let deck = include_str!("small.toml").replace("[grid]\nx =", "#");
        Self::new(&deck.replace("(x)", "(1)").replace("modes = [1]", ""))
    }

    fn changed(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut run = self.clone();
        change(&mut run);
        run
    }

    /// More than one rank runs under `mpirun`.
    pub fn ranks(&self, ranks: usize) -> Self {
        self.changed(|run| run.ranks = ranks)
    }

    pub fn flags(&self, flags: &[&str]) -> Self {
        self.changed(|run| run.flags.extend(flags.iter().map(|&flag| flag.into())))
    }

    /// Adds `--set` for each `KEY=VALUE`.
    pub fn set(&self, settings: &[&str]) -> Self {
        let add = |run: Self, setting: &&str| run.flags(&["--set", setting]);
        settings.iter().fold(self.clone(), add)
    }

    /// Ends at this step, in a deck that has the constant `dt`.
    pub fn steps(&self, steps: u64) -> Self {
        self.set(&[&format!("time.end={steps} * dt")])
    }

    /// `vlamma converge` in place of `vlamma run`.
    pub fn check(&self) -> Self {
        Self { command: "check", ..self.clone() }
    }

    pub fn converge(&self) -> Self {
        self.changed(|run| run.command = "converge")
    }

    pub fn resume(&self) -> Self {
        self.flags(&["--resume"])
    }

    /// Names the output folder. Without a name, each start gets a new one.
    pub fn output(&self, name: &str) -> Self {
        self.changed(|run| run.output = Some(name.into()))
    }

    /// Shell commands that each rank runs first, with `$rank` set.
    pub fn after(&self, prelude: &str) -> Self {
        self.changed(|run| run.prelude = prelude.into())
    }

    /// A command that is given the whole command line as its last arguments.
    pub fn tampering(&self, file: &str, calls: &str, how: &str) -> Self {
        let trace =
            format!("-P {file} -P \"$PWD/{file}\" -e trace={calls} -e inject={calls}:{how}");
        self.after(&format!(
            "[ $rank != 0 ] || set -- strace --quiet=all -o /dev/null {trace} \"$@\""
        ))
    }

    pub fn inside(&self, wrapper: &[&str]) -> Self {
        self.changed(|run| run.wrapper = wrapper.iter().map(|&word| word.into()).collect())
    }

    /// A path in the folder where the command runs.
    pub fn path(&self, name: &str) -> PathBuf {
        self.place.path().join(name)
    }

    /// The named output folder, as it is now.
    pub fn results(&self) -> Results {
        let name = self.output.as_ref().expect("a named output folder");
        Results::new(self.path(name), Arc::clone(&self.place))
    }

    fn named(&self) -> Self {
        let new = || TempDir::new_in(self.path("")).unwrap().path().to_owned();
        match self.output {
            Some(_) => self.clone(),
            None => self.output(new().to_str().unwrap()),
        }
    }

    pub fn start(&self) -> Process {
        let mut words = self.wrapper.clone();
        if self.ranks > 1 {
            let launcher = source("scripts/local-mpirun.sh").display().to_string();
            words.extend([launcher, "-n".into(), self.ranks.to_string()]);
        }
        let script = format!(
            "rank=${{OMPI_COMM_WORLD_RANK:-${{PMI_RANK:-0}}}}\n\
             echo $$ >\"$TMPDIR/rank$rank\"\n{}\nexec \"$@\"",
            self.prelude
        );
        words.extend(
            ["bash", "-c", &script, "bash", BINARY, self.command, "case.toml"].map(Into::into),
        );
        if self.command != "check" {
            words.extend(["--output".into(), self.named().output.unwrap()]);
        }
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args(&self.flags);
        Process::start(command.current_dir(self.path("")))
    }

    pub fn attempt(&self) -> Outcome {
        self.start().wait()
    }

    /// Runs to a clean exit.
    #[track_caller]
    pub fn finish(&self) -> Results {
        let run = self.named();
        run.attempt().exits(0);
        run.results()
    }
}

/// A number below `limit` that depends only on the seeds.
pub fn seeded(seeds: impl std::hash::Hash, limit: u64) -> u64 {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    BuildHasherDefault::<DefaultHasher>::default().hash_one(seeds) % limit
}

/// In size. A NaN is larger than any number.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}
