//! What is settled about a run before any state exists.

use std::path::PathBuf;
use std::rc::Rc;
use std::time::Instant;

use crate::deck::Deck;
use crate::output::Folder;
use crate::parallel::World;

/// Where a run writes and starts, and when it stops.
#[derive(Default)]
pub struct Options {
    pub output: PathBuf,
    pub process_grid: Option<Vec<usize>>,
    pub overwrite: bool,
    pub resume: bool,
    pub from: Option<PathBuf>,
    /// The earlier of `--max-wall-time` and the end of the Slurm job.
    pub deadline: Option<Instant>,
    /// Log nothing but the progress, for a run that is one of several.
    pub is_quiet: bool,
}

pub struct Job<'a> {
    pub world: &'a Rc<World>,
    pub options: &'a Options,
    pub deck: Deck,
    pub folder: Folder,
    pub simd: (&'static str, fearless_simd::Level),
    /// Along each axis.
    pub ranks: Vec<usize>,
    pub threads: usize,
    pub started: Instant,
}
