//! `vlamma run`: from a deck to a folder of results.

pub mod layout;
mod outputs;
mod progress;
mod report;
mod restart;
mod runner;
mod start;
mod stop;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use self::progress::without_bar;
use self::runner::Runner;
pub use self::stop::{Reason, Signals};
use crate::deck::{self, Parsed, Scales, Source};
use crate::error::{Error, Result};
use crate::machine::{Threads, check_memory};
use crate::output::Folder;
use crate::parallel::World;
use crate::{cost, simd};

/// Where a run writes and starts, and when it stops.
#[derive(Default)]
pub struct Options {
    pub output: PathBuf,
    pub process_grid: Option<Vec<usize>>,
    pub overwrite: bool,
    pub resume: bool,
    pub from: Option<PathBuf>,
    pub max_wall_time: Option<Duration>,
    /// Log nothing but the progress, for a run that is one of several.
    pub is_quiet: bool,
}

/// What this process has for any number of runs.
pub struct Session<'a> {
    pub world: &'a World,
    pub simd: (&'static str, fearless_simd::Level),
    pub threads: Threads,
    signals: Signals,
}

/// What is settled before any state exists.
pub struct Job<'a> {
    world: &'a World,
    options: &'a Options,
    parsed: Parsed,
    folder: Folder,
    simd: (&'static str, fearless_simd::Level),
    /// Along each axis.
    ranks: Vec<usize>,
    threads: usize,
    started: Instant,
}

/// Reads a deck on rank 0, so that all ranks see the same bytes.
pub fn read_deck(world: &World, path: &Path, settings: &[String]) -> Result<Parsed> {
    let bytes = world.ask_root(|| Ok(Source::read(path)?))?;
    Ok(Source::new(&path.to_string_lossy(), &bytes, settings).parse()?)
}

impl<'a> Session<'a> {
    pub fn start(world: &'a World, threads: Option<usize>, signals: Signals) -> Result<Self> {
        let simd = world.agree(simd::chosen_level().map_err(Error::Input))?;
        let threads = world.agree(Threads::choose(world, threads))?;
        world.agree(threads.start())?;
        Ok(Self { world, simd, threads, signals })
    }

    /// The ranks along each axis, if the deck fits them and their memory.
    pub fn lay_out(&self, parsed: &Parsed, asked: Option<&[usize]>) -> Result<Vec<usize>> {
        let ranks = layout::choose(parsed, self.world.size, asked)?;
        let needed =
            cost::memory_per_rank(&parsed.deck, &ranks, self.threads.count).min(1e15) as u64;
        let mut on_node = [needed];
        self.world.sum_on_node(&mut on_node);
        self.world.agree(check_memory(needed, on_node[0]).map_err(|problem| {
            let cure = "use fewer cells, or more nodes; `vlamma check --ranks N` shows the memory of each rank";
            parsed.mistake("grid.x.cells", &format!("{problem}; {cure}")).into()
        }))?;
        Ok(ranks)
    }

    /// Returns the reason if the run was stopped before its end.
    pub fn run(
        &self,
        mut parsed: Parsed,
        options: &Options,
        started: Instant,
    ) -> Result<Option<Reason>> {
        let (world, folder) = (self.world, Folder { path: options.output.clone() });
        // The default step depends on the end and on the release, so a run keeps its first one.
        if options.resume
            && parsed.deck.time.dt_is_default
            && let Some(dt) = restart::earlier_step(world, &folder)?
        {
            parsed = parsed.with(&[format!("time.dt={dt:e}")])?;
        }
        let ranks = self.lay_out(&parsed, options.process_grid.as_deref())?;
        let (simd, threads) = (self.simd, self.threads.count);
        let job = Job { world, options, parsed, folder, simd, ranks, threads, started };
        let Some(start) = start::prepare(&job)? else {
            return Ok(None);
        };
        let mut warnings = Vec::new();
        if world.is_root() {
            warnings = deck::advice(&job.parsed.deck, &Scales::of(&job.parsed.deck));
            warnings.extend(self.threads.advice());
            warnings.extend(start.simulation.warning.clone());
        }
        Runner::new(&job, start, self.signals.clone(), warnings)?.run()
    }
}
