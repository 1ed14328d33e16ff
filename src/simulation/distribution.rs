//! A species held on velocity grids, one block of values for each of this rank's points.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use fearless_simd::Level;
use rayon::prelude::*;

use crate::deck::{self, Deck};
use crate::error::Result;
use crate::simd::flushing_subnormals;
use crate::space::{Space, Stream, Sweep};
use crate::storage::Buffer;
use crate::velocity::{self, VelocityScheme};

/// Points go to a thread in batches of at least this many values, which outweigh the hand-over.
const BATCH_VALUES: usize = 1 << 14;

pub struct Distribution {
    pub scheme: Box<dyn VelocityScheme>,
    pub values: Buffer,
    /// One for each axis.
    pub sweeps: Vec<Sweep>,
    runs: Vec<Range<usize>>,
    /// One for each thread, unless the scheme needs none.
    scratch: Vec<Mutex<Buffer>>,
}

impl Distribution {
    /// With f = 0.
    pub fn empty(space: &Space, deck: &Deck, given: &deck::Species, level: Level) -> Result<Self> {
        let numerics = &deck.numerics;
        let ceiling = || deck::largest_f(given, &deck.grid);
        let scheme = velocity::scheme(numerics.method, &given.velocity, ceiling, level)?;
        let layout = scheme.layout();
        let sweep = |axis| {
            let strands = scheme.strands(axis, numerics.closure)?;
            Sweep::new(
                space,
                axis,
                Stream { layout, strands, scheme: numerics.space_scheme, dt: deck.time.dt, level },
            )
        };
        let scratch = |_| Buffer::zeros(scheme.scratch_len()).map(Mutex::new);
        Ok(Self {
            values: Buffer::zeros(space.len().saturating_mul(layout.block_len()))?,
            sweeps: (0..space.lines.len()).map(sweep).collect::<Result<_>>()?,
            runs: scheme.value_runs(),
            scratch: (0..rayon::current_num_threads().min(scheme.scratch_len()))
                .map(scratch)
                .collect::<Result<_>>()?,
            scheme,
        })
    }

    fn block_len(&self) -> usize {
        self.scheme.layout().block_len()
    }

    fn block(&self, point: usize) -> &[f64] {
        &self.values[point * self.block_len()..][..self.block_len()]
    }

    /// Runs `task` on every point in parallel, with its index, its block, its item, and scratch.
    pub fn update<T: Send>(
        &mut self,
        items: &mut [T],
        task: impl Fn(&dyn VelocityScheme, usize, &mut [f64], &mut T, &mut [f64]) + Sync,
    ) {
        let block_len = self.block_len();
        let batch = BATCH_VALUES.div_ceil(block_len);
        let batches = self.values.par_chunks_mut(batch * block_len);
        let batches = batches.zip(items.par_chunks_mut(batch)).enumerate();
        // Small jobs let a thread that is ahead take over from one that has more sub-steps.
        batches.with_max_len(8).for_each(|(index, (blocks, items))| {
            with_scratch(&self.scratch, |scratch| {
                for (offset, (block, item)) in blocks.chunks_mut(block_len).zip(items).enumerate() {
                    task(&*self.scheme, index * batch + offset, block, item, scratch);
                }
            });
        });
    }

    /// The cell means of some points after `change`, which is made to a copy.
    pub fn cell_means(
        &self,
        points: &[usize],
        change: impl Fn(&dyn VelocityScheme, usize, &mut [f64], &mut [f64]) + Sync,
        means: &mut [f64],
    ) {
        let cells = means.len() / points.len();
        means.par_chunks_mut(cells).zip(points).for_each(|(means, &point)| {
            with_scratch(&self.scratch, |scratch| {
                let copy = &mut self.block(point).to_vec();
                change(&*self.scheme, point, copy, scratch);
                self.scheme.cell_means(copy, means);
            });
        });
    }

    pub fn values_per_point(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    /// Copies out a point's values without their padding.
    pub fn pack(&self, point: usize, mut packed: &mut [f64]) {
        let block = self.block(point);
        for run in &self.runs {
            let part;
            (part, packed) = packed.split_at_mut(run.len());
            part.copy_from_slice(&block[run.clone()]);
        }
    }

    pub fn unpack(&mut self, point: usize, mut packed: &[f64]) {
        let start = point * self.block_len();
        for run in &self.runs {
            let part;
            (part, packed) = packed.split_at(run.len());
            self.values[start..][run.clone()].copy_from_slice(part);
        }
    }
}

/// A scheme that threads its own work has no scratch, as its thread may come back here meanwhile.
fn with_scratch(all: &[Mutex<Buffer>], kernel: impl FnOnce(&mut [f64])) {
    let own = all.get(rayon::current_thread_index().unwrap_or(0) % all.len().max(1));
    let mut scratch = own.map(|own| own.lock().unwrap_or_else(PoisonError::into_inner));
    flushing_subnormals(|| kernel(scratch.as_mut().map_or(&mut [], |buffer| buffer)));
}
