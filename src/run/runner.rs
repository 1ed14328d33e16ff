//! The run loop.

use std::fs::File;

use super::outputs::{Due, Outputs};
use super::progress::Progress;
use super::start::{Origin, Start};
use super::stop::{Reason, Signals, Watch};
use super::{Job, report};
use crate::deck::Method;
use crate::diagnostics::{Baseline, Health, Totals, check_growth};
use crate::error::{Error, Result};
use crate::output::checkpoint::{self, Header};
use crate::output::{self, Series};
use crate::parallel::Traffic;
use crate::simulation::{Clock, Phase, Simulation, Stopwatch};

/// A test for growth takes a pass over f, so it is made this seldom, and before f is saved.
const GROWTH_STRIDE: u64 = 64;

pub struct Runner<'a> {
    pub job: &'a Job<'a>,
    pub simulation: Simulation<'a>,
    pub health: Health,
    pub stopwatch: Stopwatch,
    pub warnings: Vec<String>,
    /// Sent within time steps.
    pub traffic: Traffic,
    /// The first step of this folder, the first of this sitting, and the last of the run.
    first_step: u64,
    pub resumed_step: u64,
    pub last_step: u64,
    outputs: Outputs,
    /// What the run that wrote our checkpoint had due at its step.
    owed: Due,
    /// The step of the newest checkpoint.
    saved_step: Option<u64>,
    watch: Watch,
    _lock: Option<File>,
}

impl<'a> Runner<'a> {
    pub fn new(
        job: &'a Job<'a>,
        start: Start<'a>,
        signals: Signals,
        warnings: Vec<String>,
    ) -> Result<Self> {
        let Start { mut simulation, origin, lock } = start;
        let (deck, clock) = (&job.parsed.deck, simulation.clock);
        let outputs = Outputs::open(job, &simulation)?;
        let (mut first_step, mut owed, mut saved_step) = (clock.step, Due::default(), None);
        let baseline = match origin {
            Origin::Fresh => {
                let totals = outputs.recorder.measure(&mut simulation);
                Baseline::of(&simulation, &totals)
            }
            Origin::Branch(header) => header.baseline,
            Origin::Resumed(header, earlier) => {
                (first_step, saved_step) = (header.first_step, Some(clock.step));
                owed = Due::under(&earlier, &clock, clock.step == first_step);
                header.baseline
            }
        };
        // Many ranks write faster than one, though not in proportion.
        let checkpoint_bytes =
            8.0 * simulation.stored_values() as f64 / (job.world.size as f64).sqrt();
        let watch = Watch::new(
            signals,
            job.world.is_root().then(|| job.folder.stop_file()),
            job.options.max_wall_time.and_then(|limit| job.started.checked_add(limit)),
            deck.checkpoint.wall_interval,
            checkpoint_bytes,
        );
        Ok(Self {
            job,
            simulation,
            health: Health::new(deck, baseline),
            stopwatch: Stopwatch::started_at(job.started),
            warnings,
            traffic: Traffic::default(),
            first_step,
            resumed_step: clock.step,
            last_step: clock.last_step(&deck.time),
            outputs,
            owed,
            saved_step,
            watch,
            _lock: lock,
        })
    }

    pub fn run(mut self) -> Result<Option<Reason>> {
        if !self.job.options.is_quiet {
            report::announce(&self);
        }
        self.stopwatch.lap(Phase::Setup);
        let ending = self.advance();
        let reported = report::conclude(&self, &ending);
        ending.and_then(|reason| reported.map(|()| reason))
    }

    /// Steps until the end, or until there is a reason to stop.
    fn advance(&mut self) -> Result<Option<Reason>> {
        let (world, deck) = (self.job.world, &self.job.parsed.deck);
        let mut progress = Progress::new(self.resumed_step, self.last_step);
        let checkpoint_stride = deck.time.stride(deck.checkpoint.interval);
        let mut before_step = None;
        loop {
            let (stop, overdue) = self.agree_on_next_move()?;
            self.traffic.add_since(before_step, world.traffic());
            let clock = self.simulation.clock;
            let due = self.due(&clock).or(std::mem::take(&mut self.owed));
            let totals = self.outputs.write(&mut self.simulation, due)?;
            self.examine(totals);
            self.stopwatch.lap(Phase::Output);

            let finished = clock.step >= self.last_step;
            let scheduled =
                checkpoint_stride.is_some_and(|stride| clock.steps_taken().is_multiple_of(stride));
            // A branch saves its first step, so that its folder can be resumed on its own.
            let wanted =
                if clock.step == self.first_step { clock.step > 0 } else { scheduled || overdue };
            if wanted || finished || stop.is_some() || clock.step.is_multiple_of(GROWTH_STRIDE) {
                self.check_growth()?;
            }
            if wanted || if finished { deck.checkpoint.at_end } else { stop.is_some() } {
                self.save()?;
            }
            if finished || stop.is_some() {
                return self.close(stop, finished, due);
            }

            before_step = Some(world.traffic());
            let next = self.due(&Clock { step: clock.step + 1, ..clock });
            self.simulation.step(next.history || next.fields, &mut self.stopwatch)?;
            progress.show(&self.simulation.clock);
        }
    }

    fn due(&self, clock: &Clock) -> Due {
        let first_or_last = clock.step == self.first_step || clock.step == self.last_step;
        Due::under(&self.job.parsed.deck, clock, first_or_last)
    }

    /// The one global operation that every step has: all ranks learn of a failure, a reason to
    /// stop, or a checkpoint that is due by the wall clock.
    fn agree_on_next_move(&mut self) -> Result<(Option<Reason>, bool)> {
        let finite = self.simulation.check_finite(self.simulation.clock.step < self.last_step);
        let (stop, overdue) = self.watch.poll();
        let mut flags = [u64::from(finite.is_err()), stop, u64::from(overdue)];
        self.job.world.maximise(&mut flags);
        self.stopwatch.lap(Phase::Wait);
        if flags[0] != 0 {
            self.job.world.agree(finite).map_err(|error| self.with_last_checkpoint(error))?;
        }
        Ok((Reason::from_code(flags[1]), flags[2] != 0))
    }

    fn check_growth(&mut self) -> Result<()> {
        let numerics = &self.job.parsed.deck.numerics;
        // The ∫f² of particles is that of their noise.
        if !numerics.stop_on_growth || numerics.method == Method::Pic {
            return Ok(());
        }
        let sound = check_growth(&mut self.simulation, &self.health.baseline);
        sound.map_err(|error| self.with_last_checkpoint(error))
    }

    fn with_last_checkpoint(&self, error: Error) -> Error {
        let Some(step) = self.saved_step else { return error };
        let path = self.job.folder.file(Series::Checkpoints, step);
        Error::Failure(format!("{error}. The last good checkpoint is kept: {}", path.display()))
    }

    fn examine(&mut self, totals: Option<Totals>) {
        for warning in totals.map_or(Vec::new(), |totals| self.health.examine(&totals)) {
            if !self.job.options.is_quiet {
                log::warn!("{warning}");
            }
            self.warnings.push(warning);
        }
    }

    fn save(&mut self) -> Result<()> {
        let (job, clock) = (self.job, self.simulation.clock);
        if self.saved_step.replace(clock.step) == Some(clock.step) {
            return Ok(());
        }
        let header = Header {
            deck: job.parsed.to_toml(),
            clock,
            background: self.simulation.background,
            first_step: self.first_step,
            baseline: self.health.baseline.clone(),
        };
        job.world.agree(self.outputs.sync())?;
        checkpoint::write(
            &self.simulation,
            &header,
            &job.folder.file(Series::Checkpoints, clock.step),
        )?;
        job.world
            .on_root(|| job.folder.keep_newest_checkpoints(job.parsed.deck.checkpoint.keep))?;
        self.watch.note_checkpoint(self.stopwatch.lap(Phase::Checkpoint));
        Ok(())
    }

    fn close(
        &mut self,
        stop: Option<Reason>,
        finished: bool,
        written: Due,
    ) -> Result<Option<Reason>> {
        if !written.history {
            let totals = self.outputs.recorder.measure(&mut self.simulation);
            self.examine(Some(totals));
        }
        self.job.world.agree(self.outputs.sync())?;
        if stop == Some(Reason::StopFile) {
            self.job.world.on_root(|| output::remove(&self.job.folder.stop_file()))?;
        }
        self.stopwatch.lap(Phase::Output);
        Ok(stop.filter(|_| !finished))
    }
}
