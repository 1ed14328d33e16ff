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
pub use self::stop::Signals;
use crate::deck::{self, Parsed, Scales, Source};
use crate::error::{Error, Result};
use crate::machine::{Threads, check_memory};
use crate::output::Folder;
use crate::parallel::World;
use crate::{cost, simd};

pub struct Options {
    pub deck: PathBuf,
    pub settings: Vec<String>,
    pub output: PathBuf,
    pub threads: Option<usize>,
    pub process_grid: Option<Vec<usize>>,
    pub overwrite: bool,
    pub resume: bool,
    pub from: Option<PathBuf>,
    pub max_wall_time: Option<Duration>,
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

pub fn run(world: &World, options: &Options, signals: Signals, started: Instant) -> Result<()> {
    world.check_launcher()?;
    let parsed = read_deck(world, &options.deck, &options.settings)?;
    let ranks = layout::choose(&parsed, world.size, options.process_grid.as_deref())?;
    let simd = world.agree(simd::chosen_level().map_err(Error::Input))?;
    let threads = world.agree(Threads::choose(world, options.threads))?;

    let needed = cost::memory_per_rank(&parsed.deck, &ranks, threads.count).min(1e15) as u64;
    let mut on_node = [needed];
    world.sum_on_node(&mut on_node);
    world.agree(check_memory(needed, on_node[0]).map_err(|problem| {
        let cure = "use fewer cells, or more nodes; `vlamma check --ranks N` shows the memory of each rank";
        parsed.mistake("grid.x.cells", &format!("{problem}; {cure}")).into()
    }))?;
    world.agree(threads.start())?;

    let job = Job {
        world,
        options,
        parsed,
        folder: Folder { path: options.output.clone() },
        simd,
        ranks,
        threads: threads.count,
        started,
    };
    let Some(start) = start::prepare(&job)? else {
        return Ok(());
    };
    let mut warnings = Vec::new();
    if world.is_root() {
        warnings = deck::advice(&job.parsed.deck, &Scales::of(&job.parsed.deck));
        warnings.extend(threads.advice());
        warnings.extend(start.simulation.warning.clone());
    }
    Runner::new(&job, start, signals, warnings)?.run()
}
