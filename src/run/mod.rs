//! `vlamma run`: from a deck to a folder of results.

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
    threads: usize,
    started: Instant,
}

/// Reads a deck on rank 0, so that all ranks see the same bytes, and checks it for `ranks`.
pub fn read_deck(world: &World, path: &Path, settings: &[String], ranks: usize) -> Result<Parsed> {
    let bytes = world.ask_root(|| Ok(Source::read(path)?))?;
    let parsed = Source::new(&path.to_string_lossy(), &bytes, settings).parse()?;
    match parsed.deck.grid.first().map(|axis| axis.cells) {
        None if ranks > 1 => {
            let message = format!(
                "a deck without a grid is a single point, which {ranks} ranks cannot share; use one rank"
            );
            Err(parsed.mistake("grid", &message).into())
        }
        Some(cells) if ranks > cells => {
            let message = format!(
                "{ranks} ranks are more than the {cells} cells; use at most {cells} ranks, with more threads each"
            );
            Err(parsed.mistake("grid.x.cells", &message).into())
        }
        _ => Ok(parsed),
    }
}

pub fn run(world: &World, options: &Options, signals: Signals, started: Instant) -> Result<()> {
    world.check_launcher()?;
    let parsed = read_deck(world, &options.deck, &options.settings, world.size)?;
    let simd = world.agree(simd::chosen_level().map_err(Error::Input))?;
    let threads = world.agree(Threads::choose(world, options.threads))?;

    let needed = cost::memory_per_rank(&parsed.deck, world.size, threads.count).min(1e15) as u64;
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
        folder: Folder {
            path: options.output.clone(),
        },
        simd,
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
    }
    Runner::new(&job, start, signals, warnings)?.run()
}
