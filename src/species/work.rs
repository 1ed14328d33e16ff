//! Shares a task on every point's grid among threads.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::kernels::simd::flushing_subnormals;
use crate::kernels::storage::Buffer;
use crate::kernels::velocity::VelocityScheme;

/// Points go to a thread in batches of at least this many values, which outweigh the hand-over.
pub const BATCH_VALUES: usize = 1 << 14;

/// A task for each point, with what it needs.
pub struct Work<'a, F> {
    pub scheme: &'a dyn VelocityScheme,
    pub scratch: &'a [Mutex<Buffer>],
    pub task: F,
}

impl<F: Sync> Work<'_, F> {
    pub fn batch(&self) -> usize {
        BATCH_VALUES.div_ceil(self.scheme.layout().block_len())
    }

    /// On the points from `first` on, in parallel.
    pub fn on_all<T: Send>(&self, first: usize, values: &mut [f64], items: &mut [T])
    where
        F: Fn(&dyn VelocityScheme, usize, &mut [f64], &mut T, &mut [f64]),
    {
        let batch = self.batch();
        let batches = values.par_chunks_mut(batch * self.scheme.layout().block_len());
        // Small jobs let a thread that is ahead take over from one that has more sub-steps.
        let batches = batches.zip(items.par_chunks_mut(batch)).enumerate().with_max_len(8);
        batches.for_each(|(index, (blocks, items))| {
            self.on_batch(first + index * batch, blocks, items)
        });
    }

    pub fn on_batch<T>(&self, first: usize, blocks: &mut [f64], items: &mut [T])
    where
        F: Fn(&dyn VelocityScheme, usize, &mut [f64], &mut T, &mut [f64]),
    {
        let blocks = blocks.chunks_mut(self.scheme.layout().block_len());
        with_scratch(self.scratch, |scratch| {
            for ((block, item), point) in blocks.zip(items).zip(first..) {
                (self.task)(self.scheme, point, block, item, scratch);
            }
        });
    }
}

/// A scheme that threads its own work has no scratch, as its thread may come back here meanwhile.
pub fn with_scratch(all: &[Mutex<Buffer>], kernel: impl FnOnce(&mut [f64])) {
    let own = all.get(rayon::current_thread_index().unwrap_or(0) % all.len().max(1));
    let mut scratch = own.map(|own| own.lock().unwrap_or_else(PoisonError::into_inner));
    flushing_subnormals(|| kernel(scratch.as_mut().map_or(&mut [], |buffer| buffer)));
}
