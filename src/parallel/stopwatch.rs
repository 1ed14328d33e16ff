//! Where the wall time goes.

use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub enum Phase {
    Setup,
    Accelerate,
    Stream,
    Halo,
    Moments,
    Fields,
    /// Waiting for the slowest rank.
    Wait,
    Output,
    Checkpoint,
}

const NAMES: [&str; 9] =
    ["setup", "accelerate", "stream", "halo", "moments", "fields", "wait", "output", "checkpoint"];

#[derive(Clone, Copy)]
pub struct Stopwatch {
    spent: [Duration; NAMES.len()],
    last_lap: Instant,
}

impl Stopwatch {
    pub fn started_at(start: Instant) -> Self {
        Self { spent: Default::default(), last_lap: start }
    }

    pub fn lap(&mut self, phase: Phase) -> Duration {
        let now = Instant::now();
        let spent = now.saturating_duration_since(std::mem::replace(&mut self.last_lap, now));
        self.spent[phase as usize] += spent;
        spent
    }

    pub fn seconds(&self) -> impl Iterator<Item = (&'static str, f64)> {
        NAMES.into_iter().zip(self.spent.map(|spent| spent.as_secs_f64()))
    }

    /// The seconds spent on time steps, without set-up, output and checkpoints.
    pub fn stepping(&self) -> f64 {
        let phases = &self.spent[Phase::Accelerate as usize..=Phase::Wait as usize];
        phases.iter().sum::<Duration>().as_secs_f64()
    }
}
