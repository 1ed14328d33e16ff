//! The ranks of a run, and what they do together.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence, Root};

use super::stopwatch::{Phase, Stopwatch};
use super::{ExactSum, launcher};
use crate::base::error::{Error, Result};

static OTHERS_ARE_WAITING: AtomicBool = AtomicBool::new(false);

/// Ends every rank at once. For a failure that the others cannot be told about in good order.
pub fn abort() -> ! {
    if OTHERS_ARE_WAITING.load(Ordering::Relaxed) {
        // MPICH's launcher drops what it has not yet passed on, such as the reason for this.
        std::thread::sleep(Duration::from_millis(500));
        SimpleCommunicator::world().abort(1);
    }
    std::process::exit(1)
}

/// What this rank has sent, and how many global operations it has joined.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    pub messages: u64,
    pub bytes: u64,
    pub collectives: u64,
}

impl Traffic {
    /// Adds what happened between two readings.
    pub fn add_since(&mut self, before: Option<Self>, now: Self) {
        let before = before.unwrap_or(now);
        self.messages += now.messages - before.messages;
        self.bytes += now.bytes - before.bytes;
        self.collectives += now.collectives - before.collectives;
    }
}

pub struct World {
    /// `None` on a single rank.
    pub(super) others: Option<SimpleCommunicator>,
    pub(super) traffic: Cell<Traffic>,
    /// Whoever finishes a piece of work books it here, with `lap`.
    pub stopwatch: Cell<Stopwatch>,
    pub rank: usize,
    pub size: usize,
    _mpi: Option<Universe>,
}

impl Drop for World {
    fn drop(&mut self) {
        if self.others.is_some() {
            OTHERS_ARE_WAITING.store(false, Ordering::Relaxed);
        }
    }
}

impl World {
    pub fn alone() -> Self {
        let stopwatch = Cell::new(Stopwatch::started_at(Instant::now()));
        Self { others: None, traffic: Cell::default(), stopwatch, rank: 0, size: 1, _mpi: None }
    }

    /// Joins the other ranks, if a launcher started this process.
    pub fn join() -> Result<Self> {
        if !launcher::is_launched() {
            return Ok(Self::alone());
        }
        if let Some(problem) = launcher::second_library().filter(|_| launcher::intended_rank() == 0)
        {
            log::warn!("{problem}");
        }
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::Failure("MPI was already started".into()))?;
        let all = universe.world();
        let (rank, size) = (all.rank() as usize, all.size() as usize);
        OTHERS_ARE_WAITING.store(size > 1, Ordering::Relaxed);
        Ok(Self {
            others: (size > 1).then_some(all),
            traffic: Cell::default(),
            stopwatch: Cell::new(Stopwatch::started_at(Instant::now())),
            rank,
            size,
            _mpi: Some(universe),
        })
    }

    /// Refuses copies that were meant to be ranks of one run, as they would share a folder.
    pub fn check_launcher(&self) -> Result<()> {
        launcher::mismatch(self.size).map_or(Ok(()), |cure| Err(Error::Failure(cure)))
    }

    pub fn is_root(&self) -> bool {
        self.rank == 0
    }

    pub fn traffic(&self) -> Traffic {
        self.traffic.get()
    }

    /// Books the time since the last lap to `phase`, and returns it.
    pub fn lap(&self, phase: Phase) -> Duration {
        let mut stopwatch = self.stopwatch.get();
        let spent = stopwatch.lap(phase);
        self.stopwatch.set(stopwatch);
        spent
    }

    /// For parallel HDF5.
    pub fn raw_communicator(&self) -> Option<mpi::ffi::MPI_Comm> {
        self.others.as_ref().map(AsRaw::as_raw)
    }

    fn collective(&self) -> Option<&SimpleCommunicator> {
        let others = self.others.as_ref()?;
        self.traffic.update(|traffic| Traffic { collectives: traffic.collectives + 1, ..traffic });
        Some(others)
    }

    fn reduce<T: Equivalence + Copy>(&self, values: &mut [T], operation: fn() -> SystemOperation) {
        if let Some(others) = self.collective() {
            let own = values.to_vec();
            others.all_reduce_into(&own[..], values, operation());
        }
    }

    /// Replaces each value by the largest on any rank.
    pub fn maximise<T: Equivalence + Copy>(&self, values: &mut [T]) {
        self.reduce(values, SystemOperation::max);
    }

    pub fn sum_counts<T: Equivalence + Copy + Ord>(&self, counts: &mut [T]) {
        self.reduce(counts, SystemOperation::sum);
    }

    /// The totals over all ranks, which do not depend on how the terms were shared out.
    pub fn totals(&self, sums: &mut [ExactSum]) -> Vec<f64> {
        sums.iter_mut().for_each(ExactSum::carry);
        self.reduce::<i64>(bytemuck::cast_slice_mut(sums), SystemOperation::sum);
        sums.iter().map(ExactSum::value).collect()
    }

    /// The total over the ranks below this one.
    pub fn total_below(&self, mut own: ExactSum) -> ExactSum {
        let mut below = [ExactSum::default()];
        if let Some(others) = self.collective() {
            own.carry();
            let own: &[i64] = bytemuck::cast_slice(std::slice::from_ref(&own));
            let result: &mut [i64] = bytemuck::cast_slice_mut(&mut below);
            others.exclusive_scan_into(own, result, SystemOperation::sum());
        }
        if self.is_root() { ExactSum::default() } else { below[0] }
    }

    fn broadcast(&self, from: usize, mut bytes: Vec<u8>) -> Vec<u8> {
        if let Some(others) = self.collective() {
            let source = others.process_at_rank(from as i32);
            let mut len = bytes.len() as u64;
            source.broadcast_into(&mut len);
            bytes.resize(len as usize, 0);
            // No bytes have the address 1, which Open MPI takes for MPI_IN_PLACE.
            if len > 0 {
                source.broadcast_into(&mut bytes[..]);
            }
        }
        bytes
    }

    /// Every rank gets the error of the lowest rank that has one, so all take the same path.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let mut lowest = [if result.is_err() { self.size - self.rank } else { 0 } as u64];
        self.maximise(&mut lowest);
        if lowest[0] == 0 {
            return result;
        }
        let failed = self.size - lowest[0] as usize;
        let own = result.err().map_or_else(Vec::new, |error| {
            [&[error.exit_status()], error.to_string().as_bytes()].concat()
        });
        let bytes = self.broadcast(failed, own);
        let text = String::from_utf8_lossy(&bytes[1..]).into_owned();
        Err(match (bytes[0], failed) {
            (2, _) => Error::Input(text),
            (_, 0) => Error::Failure(text),
            (_, rank) => Error::Failure(format!("rank {rank}: {text}")),
        })
    }

    /// Runs `task` on rank 0 alone. The others wait for it, and share its failure.
    pub fn on_root<T: Default>(&self, task: impl FnOnce() -> Result<T>) -> Result<T> {
        self.agree(if self.is_root() { task() } else { Ok(T::default()) })
    }

    /// Runs `task` on rank 0 alone, and gives its answer to all.
    pub fn ask_root<T: bytemuck::Pod>(
        &self,
        task: impl FnOnce() -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let bytes = self.broadcast(0, bytemuck::cast_slice(&self.on_root(task)?).to_vec());
        let items = bytes.chunks_exact(size_of::<T>());
        Ok(items.map(bytemuck::pod_read_unaligned).collect())
    }

    /// Replaces each count by its sum over the ranks that share this node.
    pub fn sum_on_node(&self, counts: &mut [u64]) {
        if let Some(others) = self.collective() {
            let own = counts.to_vec();
            let node = others.split_shared(self.rank as i32);
            node.all_reduce_into(&own[..], counts, SystemOperation::sum());
        }
    }
}
