//! A child process that a test can watch and signal, and that cannot outlive it.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

/// Only a hang takes this long, even on a loaded machine.
const PATIENCE: Duration = Duration::from_secs(300);

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < PATIENCE, "waited in vain");
        let pause = (started.elapsed() / 500).max(Duration::from_micros(200));
        std::thread::sleep(pause);
    }
}

pub struct Process {
    child: Child,
    /// Holds what it prints, the ids of its ranks, and MPI's session files.
    scratch: TempDir,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let scratch = TempDir::new().unwrap();
        let file = |name| File::create(scratch.path().join(name)).unwrap();
        let child = command
            .env("TMPDIR", scratch.path())
            .env("OMPI_MCA_btl_vader_backing_directory", scratch.path())
            .env("RAYON_NUM_THREADS", "1")
            .env_remove("RUST_LOG")
            .stdin(Stdio::null())
            .stdout(file("printed"))
            .stderr(file("log"))
            .spawn()
            .unwrap();
        Self { child, scratch }
    }

    fn read(&self, name: &str) -> String {
        let bytes = fs::read(self.scratch.path().join(name)).unwrap();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    pub fn log(&self) -> String {
        self.read("log")
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Waits for something that must happen while the process runs.
    #[track_caller]
    pub fn reaches(&mut self, mut condition: impl FnMut(&Self) -> bool) {
        wait_until(|| self.has_ended() || condition(self));
        assert!(!self.has_ended(), "it ended early:\n{}", self.log());
    }

    /// Signals the launcher, or the program if it runs alone.
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn rank(&self, rank: usize) -> Pid {
        Pid::from_raw(self.read(&format!("rank{rank}")).trim().parse().unwrap()).unwrap()
    }

    pub fn wait(mut self) -> Outcome {
        wait_until(|| self.has_ended());
        let status = self.child.wait().unwrap();
        Outcome {
            status: status.code().or(status.signal().map(|signal| -signal)),
            printed: self.read("printed"),
            log: self.log(),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if !self.has_ended() {
            // A launcher needs the chance to end its ranks.
            self.signal(Signal::TERM);
            let asked = Instant::now();
            wait_until(|| self.has_ended() || asked.elapsed().as_secs() > 10);
            let _ = self.child.kill();
        }
    }
}

pub struct Outcome {
    /// The exit status, or minus the fatal signal.
    pub status: Option<i32>,
    pub printed: String,
    pub log: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        Process::start(command).wait()
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        assert_eq!(self.status, Some(status), "\n{}{}", self.printed, self.log);
        assert!(!self.log.contains("panicked"), "{}", self.log);
        self
    }

    /// The log holds `text` exactly once.
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        let count = self.log.matches(text).count();
        assert_eq!(count, 1, "{text:?} in:\n{}", self.log);
        self
    }

    #[track_caller]
    pub fn never_says(&self, text: &str) -> &Self {
        assert!(!self.log.contains(text), "{text:?} in:\n{}", self.log);
        self
    }

    #[track_caller]
    pub fn prints(&self, text: &str) -> &Self {
        assert!(self.printed.contains(text), "{text:?} in:\n{}", self.printed);
        self
    }
}
