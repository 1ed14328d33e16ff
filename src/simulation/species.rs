//! One species' distribution on this rank's points, and its ledger.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use fearless_simd::Level;
use rayon::prelude::*;

use crate::deck::{self, Deck};
use crate::error::Result;
use crate::fields::Fields;
use crate::parallel::World;
use crate::simd::flushing_subnormals;
use crate::space::{Space, Sweep};
use crate::storage::Buffer;
use crate::velocity::{self, Moments, Push, Survey, VelocityScheme};

/// Points go to a thread in batches of at least this many values, which outweigh the hand-over.
const BATCH_VALUES: usize = 1 << 14;

/// What is known of a point beside its distribution.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub moments: Moments,
    pub survey: Survey,
    /// The density that has left the velocity box here. Its charge stays as a background.
    pub lost_density: f64,
    pub lost_energy: f64,
}

/// Velocities are half a step behind positions and fields, except at the start.
#[derive(Clone, Copy, Debug)]
pub enum Stage {
    /// From a whole step to the half step after it.
    Leave,
    /// From one half step to the next.
    Cross,
    /// From a half step to the whole step after it.
    Arrive,
}

/// An acceleration in the present fields.
#[derive(Clone, Copy)]
pub struct Force<'a> {
    pub fields: &'a Fields,
    pub dt: f64,
    pub stage: Stage,
    pub filter_steps: u64,
}

/// What a species' values mean.
pub struct Kind {
    pub name: String,
    pub charge: f64,
    pub mass: f64,
    pub axes: Vec<deck::Axis>,
    pub scheme: Box<dyn VelocityScheme>,
}

impl Kind {
    pub fn push(&self, force: &Force, point: usize) -> Push {
        let rate = self.charge * force.dt / self.mass;
        let (ex, fields) = (force.fields.ex[point], force.fields);
        let (ey, bz) = match self.axes.len() {
            1 => (0.0, 0.0),
            _ => (fields.ey[point], fields.bz[point]),
        };
        let (kick, angle) = ([rate * ex / 2.0, rate * ey / 2.0, 0.0], -rate * bz);
        let (before, angle, after) = match force.stage {
            Stage::Leave => ([0.0; 3], angle / 2.0, kick),
            Stage::Cross => (kick, angle, kick),
            Stage::Arrive => (kick, angle / 2.0, [0.0; 3]),
        };
        Push {
            before,
            angle,
            after,
            filter_steps: force.filter_steps,
        }
    }
}

pub struct Species {
    pub kind: Kind,
    /// One block for each point.
    pub values: Buffer,
    pub points: Vec<Point>,
    sweep: Option<Sweep>,
    /// For each thread: the scheme's scratch, then room for a copy of a block.
    scratch: Vec<Mutex<Buffer>>,
}

impl Species {
    /// A species with f = 0.
    pub fn empty(
        world: &World,
        space: &Space,
        deck: &Deck,
        given: &deck::Species,
        level: Level,
    ) -> Result<Self> {
        let scheme = velocity::scheme(&given.velocity, level)?;
        let layout = scheme.layout();
        let sweep = |axis| {
            let strands = (layout, scheme.strands(deck.numerics.closure)?);
            Sweep::new(
                world,
                axis,
                strands,
                deck.numerics.space_scheme,
                deck.time.dt,
                level,
            )
        };
        let scratch = |_| Buffer::zeros(scheme.scratch_len() + layout.block_len()).map(Mutex::new);
        Ok(Self {
            values: Buffer::zeros(space.points.len().saturating_mul(layout.block_len()))?,
            points: vec![Point::default(); space.points.len()],
            sweep: space.axis.as_ref().map(sweep).transpose()?,
            scratch: (0..rayon::current_num_threads())
                .map(scratch)
                .collect::<Result<_>>()?,
            kind: Kind {
                name: given.name.clone(),
                charge: given.charge,
                mass: given.mass,
                axes: given.velocity.clone(),
                scheme,
            },
        })
    }

    pub fn block_len(&self) -> usize {
        self.kind.scheme.layout().block_len()
    }

    /// Runs `task` on every point, in parallel, with the point's index, block and scratch.
    pub fn update(
        &mut self,
        task: impl Fn(&Kind, usize, &mut [f64], &mut Point, &mut [f64]) + Sync,
    ) {
        let block_len = self.block_len();
        let batch = BATCH_VALUES.div_ceil(block_len);
        let batches = self.values.par_chunks_mut(batch * block_len);
        let batches = batches.zip(self.points.par_chunks_mut(batch)).enumerate();
        // Small jobs let a thread that is ahead take over from one that has more sub-steps.
        batches
            .with_max_len(8)
            .for_each(|(index, (blocks, points))| {
                with_scratch(&self.scratch, |scratch| {
                    for (offset, (block, point)) in
                        blocks.chunks_mut(block_len).zip(points).enumerate()
                    {
                        task(&self.kind, index * batch + offset, block, point, scratch);
                    }
                });
            });
    }

    /// Takes the moments of every point, and with `survey` also what only output needs.
    pub fn measure(&mut self, survey: bool) {
        self.update(|kind, _, block, point, _| {
            point.moments = kind.scheme.moments(block);
            if survey {
                point.survey = kind.scheme.survey(block);
            }
        });
    }

    pub fn accelerate(&mut self, force: &Force) {
        if self.kind.charge == 0.0 {
            return;
        }
        self.update(|kind, index, block, point, scratch| {
            let push = kind.push(force, index);
            kind.scheme.accelerate(block, &push, scratch);
            // A turn keeps the energy, so what is missing between the two kicks has left the box.
            let (before, after) = (point.moments, kind.scheme.moments(block));
            let missing =
                before.energy_after(push.before) - after.energy_after(push.after.map(|v| -v));
            point.lost_density += before.density - after.density;
            point.lost_energy += kind.mass * missing;
            point.moments = after;
        });
    }

    /// Streams through a step, adds the charge through each node to `crossed`, and returns the
    /// time spent on halos.
    pub fn stream(&mut self, world: &World, crossed: &mut [f64]) -> Result<Duration> {
        let Some(sweep) = &mut self.sweep else {
            return Ok(Duration::ZERO);
        };
        let exchanging = sweep.advance(world, &mut self.values)?;
        for (node, crossed) in crossed.iter_mut().enumerate() {
            *crossed += self.kind.charge * sweep.crossed(node);
        }
        Ok(exchanging)
    }

    pub fn values_per_point(&self) -> usize {
        velocity::footprint(&self.kind.axes).values
    }

    pub fn velocity_cells(&self) -> usize {
        self.kind.axes.iter().map(|axis| axis.cells).product()
    }

    /// The largest cell mean on this rank.
    pub fn peak(&self) -> f64 {
        let mut means = vec![0.0; self.velocity_cells()];
        self.values
            .chunks(self.block_len())
            .fold(0.0, |peak, block| {
                self.kind.scheme.cell_means(block, &mut means);
                means.iter().copied().fold(peak, f64::max)
            })
    }

    /// The moments of a point as they would be after `force`, without touching the state.
    pub fn moments_after(&self, force: Option<&Force>, index: usize) -> Moments {
        let Point {
            mut moments,
            survey,
            ..
        } = self.points[index];
        (moments.second[0][1], moments.second[1][0]) = (survey.mixed, survey.mixed);
        let Some(push) = force.map(|force| self.kind.push(force, index)) else {
            return moments;
        };
        let kicked = moments.shifted(push.before);
        if push.angle == 0.0 {
            kicked
        } else {
            kicked.turned(push.angle)
        }
    }

    /// The cell means of some points as they would be after `force`, without touching the state.
    pub fn cell_means_after(&self, force: Option<&Force>, points: Range<usize>, means: &mut [f64]) {
        let (scheme, block_len) = (&self.kind.scheme, self.block_len());
        means
            .par_chunks_mut(self.velocity_cells())
            .zip(points)
            .for_each(|(means, index)| {
                with_scratch(&self.scratch, |scratch| {
                    let (scratch, copy) = scratch.split_at_mut(scheme.scratch_len());
                    copy.copy_from_slice(&self.values[index * block_len..][..block_len]);
                    if let Some(force) = force {
                        scheme.accelerate(copy, &self.kind.push(force, index), scratch);
                    }
                    scheme.cell_means(copy, means);
                });
            });
    }
}

fn with_scratch(all: &[Mutex<Buffer>], kernel: impl FnOnce(&mut [f64])) {
    let own = &all[rayon::current_thread_index().unwrap_or(0) % all.len()];
    let mut scratch = own.lock().unwrap_or_else(PoisonError::into_inner);
    flushing_subnormals(|| kernel(&mut scratch));
}
