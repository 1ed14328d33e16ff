//! MMA in 3V: every moment up to second order along each axis, and no corners.
//!
//! A cell's 27 moments are held as f at its 3 × 3 × 3 Gauss points, each times its quadrature
//! weight, so they add up to the cell's mean. A block is by vx, vy and vz, three values a cell.

mod integrals;
mod lines;
mod passes;

use std::ops::{Add, Mul, Range, Sub};

use fearless_simd::Level;

use super::collisions::dougherty::Bath;
use super::{
    Footprint, Layout, Moments, MultiMoment, Push, Sampler, Statistics, Strand, Velocity,
    VelocityScheme,
};
use crate::base::error::Result;
use crate::kernels::legendre::{GAUSS_NODE, Profile, samples};
use crate::kernels::simd::LANES;
use crate::kernels::storage::Buffer;
use crate::model::Direction;
use crate::model::{Axis, Closure};

const NODES: [f64; 3] = [-GAUSS_NODE, 0.0, GAUSS_NODE];
const WEIGHTS: [f64; 3] = [5.0 / 18.0, 8.0 / 18.0, 5.0 / 18.0];

/// The weighted Gauss values of a cell with the coefficients a₀, a₁ and a₂.
#[inline(always)]
fn to_gauss<V: Copy + Add<Output = V> + Sub<Output = V> + Mul<f64, Output = V>>(
    [a0, a1, a2]: [V; 3],
) -> [V; 3] {
    let (outer, tilt) = ((a0 + a2 * 0.4) * WEIGHTS[0], a1 * (GAUSS_NODE * WEIGHTS[0]));
    [outer - tilt, a0 - (outer + outer), outer + tilt]
}

#[derive(Clone, Copy)]
struct Shape {
    /// Of values along each axis.
    counts: [usize; 3],
    row_chunks: usize,
    /// Odd, so that a line along x spreads over the sets of the cache.
    slab_chunks: usize,
}

impl Shape {
    fn new(axes: &[Axis]) -> Self {
        let counts = [0, 1, 2].map(|axis| 3 * axes[axis].cells);
        let row_chunks = counts[2].div_ceil(LANES);
        Self { counts, row_chunks, slab_chunks: (counts[1] * row_chunks) | 1 }
    }

    fn block_len(&self) -> usize {
        self.counts[0] * self.slab_chunks * LANES
    }

    fn row(&self, x: usize, y: usize) -> Range<usize> {
        let start = (x * self.slab_chunks + y * self.row_chunks) * LANES;
        start..start + self.counts[2]
    }

    fn rows(&self) -> impl Iterator<Item = (usize, usize, Range<usize>)> {
        (0..self.counts[0])
            .flat_map(move |x| (0..self.counts[1]).map(move |y| (x, y, self.row(x, y))))
    }

    /// The number of the first cell that a row passes through.
    fn first_cell(&self, x: usize, y: usize) -> usize {
        (x / 3 * (self.counts[1] / 3) + y / 3) * (self.counts[2] / 3)
    }
}

pub struct Mma3d {
    axes: [Axis; 3],
    shape: Shape,
    level: Level,
    centre: Velocity,
    /// Each value's speed along each axis, from the box's centre. Padding repeats the last.
    offsets: [Buffer; 3],
    /// The same along y and z, for every number in a slab of fixed vx.
    slab_offsets: [Buffer; 2],
}

pub fn footprint(axes: &[Axis]) -> Footprint {
    let shape = Shape::new(axes);
    Footprint {
        values: shape.counts.iter().product(),
        block: shape.block_len(),
        scratch: 0,
        tables: 2 * shape.block_len(),
    }
}

impl Mma3d {
    pub fn new(axes: [Axis; 3], level: Level) -> Result<Self> {
        let shape = Shape::new(&axes);
        let offset = |axis: usize, index: usize| {
            let (index, half) = (index.min(shape.counts[axis] - 1), axes[axis].cells as f64 / 2.0);
            ((index / 3) as f64 + 0.5 - half + NODES[index % 3] / 2.0) * axes[axis].cell_width()
        };
        let offsets = |axis: usize| {
            Buffer::from_fn(shape.counts[axis].next_multiple_of(LANES), |index| offset(axis, index))
        };
        let (slab_len, row_len) = (shape.slab_chunks * LANES, shape.row_chunks * LANES);
        Ok(Self {
            axes,
            shape,
            level,
            centre: axes.map(|axis| (axis.lower + axis.upper) / 2.0),
            offsets: [offsets(0)?, offsets(1)?, offsets(2)?],
            slab_offsets: [
                Buffer::from_fn(slab_len, |index| offset(1, index / row_len))?,
                Buffer::from_fn(slab_len, |index| offset(2, index % row_len))?,
            ],
        })
    }

    fn cell_volume(&self) -> f64 {
        self.axes.iter().map(Axis::cell_width).product()
    }

    fn add_row(&self, block: &mut [f64], [x, y]: [usize; 2], scale: f64, along_z: &[f64]) {
        block[self.shape.row(x, y)]
            .iter_mut()
            .zip(along_z)
            .for_each(|(value, factor)| *value += scale * factor);
    }
}

fn gauss_values(profile: &Profile) -> Vec<f64> {
    profile.cells.iter().copied().flat_map(to_gauss).collect()
}

impl VelocityScheme for Mma3d {
    fn layout(&self) -> Layout {
        Layout { planes: 1, plane_len: self.shape.block_len() }
    }

    fn value_runs(&self) -> Vec<Range<usize>> {
        self.shape.rows().map(|(_, _, row)| row).collect()
    }

    fn strands(&self, axis: Direction, closure: Closure) -> Result<Vec<Strand>> {
        let mut speeds = vec![0.0; self.shape.block_len()];
        for (x, y, row) in self.shape.rows() {
            let index = [x, y][axis];
            let index = if closure == Closure::Gauss { index } else { index / 3 * 3 + 1 };
            speeds[row].fill(self.centre[axis] + self.offsets[axis][index]);
        }
        Ok(vec![Strand::single(&speeds, self.cell_volume())?])
    }

    fn mirror(&self, block: &[f64], mirrored: &mut [f64]) {
        let slab_len = self.shape.slab_chunks * LANES;
        mirrored
            .chunks_mut(slab_len)
            .zip(block.rchunks(slab_len))
            .for_each(|(to, from)| to.copy_from_slice(from));
    }

    fn add_product(&self, block: &mut [f64], scale: f64, factors: &[Profile]) {
        let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| gauss_values(&factors[axis]));
        for (x, y, _) in self.shape.rows() {
            self.add_row(block, [x, y], scale * along_x[x] * along_y[y], &along_z);
        }
    }

    fn add_sampled(&self, block: &mut [f64], f: &mut Sampler) {
        let nodes = |axis: usize| {
            let of_cell = move |cell| {
                samples(&self.axes[axis], cell)
                    .map(|(speed, weights)| (3 * cell, speed, to_gauss(weights)))
            };
            (0..self.axes[axis].cells).flat_map(of_cell)
        };
        for (x, vx, x_weights) in nodes(0) {
            for (y, vy, y_weights) in nodes(1) {
                let along_z = gauss_values(&Profile::of(&self.axes[2], |speeds, values| {
                    f([vx, vy, 0.0], speeds, values)
                }));
                for (i, j) in (0..9).map(|index| (index / 3, index % 3)) {
                    self.add_row(block, [x + i, y + j], x_weights[i] * y_weights[j], &along_z);
                }
            }
        }
    }

    /// The passes are threaded, so each makes its own small room.
    fn scratch_len(&self) -> usize {
        0
    }

    fn accelerate(&self, block: &mut [f64], push: &Push, _: &mut [f64]) -> Option<f64> {
        self.push(block, push);
        None
    }

    fn moments(&self, block: &[f64]) -> Moments {
        self.all_moments(block)
    }

    fn statistics(&self, block: &[f64]) -> Statistics {
        self.full_statistics(block)
    }

    fn cell_means(&self, block: &[f64], means: &mut [f64]) {
        self.sum_cells(block, means);
    }

    fn multi_moment(&self) -> Option<&dyn MultiMoment> {
        Some(self)
    }
}

impl MultiMoment for Mma3d {
    fn diffuse(&self, block: &mut [f64], bath: &Bath, _: &mut [f64]) {
        self.diffuse_each_axis(block, bath);
    }

    fn scale_cells(&self, block: &mut [f64], factors: &[f64]) {
        for (x, y, row) in self.shape.rows() {
            let cells = block[row]
                .as_chunks_mut::<3>()
                .0
                .iter_mut()
                .zip(&factors[self.shape.first_cell(x, y)..]);
            cells.for_each(|(values, factor)| *values = values.map(|value| value * factor));
        }
    }
}
