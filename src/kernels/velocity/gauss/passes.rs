//! An acceleration as up to five shears, and the threading of passes over one point's grid.

use ndarray::Axis as Along;
use rayon::prelude::*;

use super::lines::{self, Lines, as_lines, for_moments, with_room};
use super::shear::{self, Shifts};
use super::{GaussGrid, diffuse};
use crate::kernels::simd::{Chunk, LANES, dispatch};
use crate::kernels::velocity::collisions::dougherty::Bath;
use crate::kernels::velocity::moments::{length, rotation};
use crate::kernels::velocity::projection::slide;
use crate::kernels::velocity::{MultiMoment, Push, Velocity};

/// A larger turn would shear the plasma out of the box on the way.
const RADIANS_PER_SUB_STEP: f64 = 0.5;
/// The lines across slabs that make one job for a thread, in chunks.
const JOB_CHUNKS: usize = 32;

/// Adds to one component `offset` + Σ factorᵢ · vᵢ, with v measured from the box's centre.
#[derive(Clone, Copy)]
struct Shear {
    offset: f64,
    factors: Velocity,
}

impl Shear {
    fn does_nothing(&self) -> bool {
        self.offset == 0.0 && self.factors == [0.0; 3]
    }
}

/// v → Rv + t as shears along x, y, z, y and x. The middle three are a turn about x.
fn shears(turn: Velocity, [tx, ty, tz]: Velocity) -> [Shear; 5] {
    let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = rotation(turn);
    let (a2, b2) = (-yx / (1.0 + xx), -zx / (1.0 + xx));
    let (a1, b1) = (xy - a2 * yy - b2 * zy, xz - a2 * yz - b2 * zz);
    let (sin, cos) = (zy - zx * a1, yy - yx * a1);
    let d = -sin / (1.0 + cos);
    [
        (0.0, [0.0, a1, b1]),
        (0.0, [0.0, 0.0, d]),
        (tz, [zx, sin, 0.0]),
        (ty - d * tz, [yx - d * zx, 0.0, d]),
        (tx - a2 * ty - b2 * tz, [0.0, a2, b2]),
    ]
    .map(|(offset, factors)| Shear { offset, factors })
}

impl GaussGrid {
    /// Room for a line along any axis, and one more cell.
    fn line_chunks(&self) -> usize {
        self.shape.counts.iter().max().map_or(0, |most| most + self.count())
    }

    /// `kernel` gets some of the lines across slabs, the number of their first chunk, and room.
    fn across_slabs(&self, block: &mut [f64], kernel: impl Fn(&mut Lines, usize, &mut [Chunk]) + Sync) {
        let mut all = as_lines(block.as_chunks_mut().0, self.count(), self.shape.slab_chunks);
        let jobs: Vec<Lines> = all.axis_chunks_iter_mut(Along(2), JOB_CHUNKS).collect();
        jobs.into_par_iter().enumerate().for_each(|(job, mut lines)| {
            with_room([self.line_chunks()], |[room]| kernel(&mut lines, job * JOB_CHUNKS, room));
        });
    }

    /// For each slab in turn, while it is in the cache: `kernel` on the lines across its rows
    /// (stage 1), along them (stage 2), and across them again (stage 3), as far as `wanted`. It also
    /// gets the slab's speed, and room.
    fn within_slabs(
        &self,
        block: &mut [f64],
        wanted: [bool; 3],
        kernel: impl Fn(&mut Lines, usize, f64, &mut [Chunk]) + Sync,
    ) {
        let (shape, level, moments) = (&self.shape, self.level, self.count());
        let (width, turned_width) = (shape.row_chunks, shape.counts[1].div_ceil(LANES));
        let pass = |(slab, &speed): (&mut [Chunk], &f64)| {
            with_room([self.line_chunks(), shape.counts[2] * turned_width], |[room, turned]| {
                let slab = &mut slab[..shape.counts[1] * width];
                for stage in (1..=3).filter(|stage| wanted[stage - 1]) {
                    if stage != 2 {
                        kernel(&mut as_lines(slab, moments, width), stage, speed, room);
                        continue;
                    }
                    dispatch!(level, simd => lines::transpose(simd, (slab, width), (turned, turned_width)));
                    kernel(&mut as_lines(turned, moments, turned_width), stage, speed, room);
                    dispatch!(level, simd => lines::transpose(simd, (turned, turned_width), (slab, width)));
                }
            });
        };
        let slabs = block.as_chunks_mut().0;
        match &self.offsets[0][..shape.counts[0]] {
            _ if wanted == [false; 3] => {}
            [speed] => pass((slabs, speed)),
            speeds => slabs.par_chunks_mut(shape.slab_chunks).zip(speeds).for_each(pass),
        }
    }

    fn shear_across_slabs(&self, block: &mut [f64], shear: &Shear) {
        if shear.does_nothing() || self.shape.first_axis > 0 {
            return;
        }
        let scale = self.axes[0].cell_width().recip();
        self.across_slabs(block, |lines, first, room| {
            let terms = [0, 1].map(|i| {
                (scale * shear.factors[i + 1], &self.slab_offsets[i].as_chunks().0[first..])
            });
            let shifts = &Shifts { offset: scale * shear.offset, terms };
            for_moments!(self, shear::shear(self.cell, lines, shifts, room));
        });
    }

    /// A 1V grid has one line. It is cut into a piece for each lane, with a cell of overlap.
    fn shift_row(&self, row: &mut [f64], cells: f64) {
        let (moments, whole) = (self.count(), cells.trunc());
        slide(row, (whole as isize).saturating_mul(moments as isize));
        let piece = self.axes[2].cells.div_ceil(LANES) * moments;
        let lens = [piece + 2 * moments, piece + 3 * moments];
        with_room(lens, |[pieces, room]| {
            for (index, chunk) in pieces.iter_mut().enumerate() {
                let source = |lane: usize| (lane * piece + index).wrapping_sub(moments);
                *chunk = std::array::from_fn(|lane| row.get(source(lane)).map_or(0.0, |g| *g));
            }
            let shifts = &Shifts { offset: cells - whole, terms: [(0.0, &[[0.0; LANES]]); 2] };
            for_moments!(self, shear::shear(self.cell, &mut as_lines(pieces, moments, 1), shifts, room));
            for (lane, values) in row.chunks_mut(piece).enumerate() {
                values.iter_mut().zip(&pieces[moments..]).for_each(|(g, chunk)| *g = chunk[lane]);
            }
        });
    }

    pub(super) fn push(&self, block: &mut [f64], push: &Push) {
        // The turn is about the box's centre, and the shift makes up for it.
        let moved = self.stored(push.applied_to(self.named(self.centre)));
        let shift = match push.turn == [0.0; 3] {
            true => self.stored([0, 1, 2].map(|i| push.before[i] + push.after[i])),
            false => [0, 1, 2].map(|i| moved[i] - self.centre[i]),
        };
        if self.shape.first_axis == 2 {
            let row = &mut block[self.shape.row(0, 0)];
            return self.shift_row(row, shift[2] / self.axes[2].cell_width());
        }
        // Whole turns change nothing, so a runaway field cannot ask for endless sub-steps.
        let angle = length(push.turn);
        let share = if angle > 3.0 { angle.sin().atan2(angle.cos()) / angle } else { 1.0 };
        let sub_steps = ((share * angle).abs() / RADIANS_PER_SUB_STEP).ceil().max(1.0);
        let turn = self.stored(push.turn.map(|part| part * share / sub_steps));
        for left in (0..sub_steps as usize).rev() {
            let shears = shears(turn, if left == 0 { shift } else { [0.0; 3] });
            self.shear_across_slabs(block, &shears[0]);
            let wanted = [1, 2, 3].map(|stage| !shears[stage].does_nothing());
            self.within_slabs(block, wanted, |lines, stage, speed, room| {
                let (shear, (axis, across)) = (&shears[stage], if stage == 2 { (2, 1) } else { (1, 2) });
                let (scale, lanes) = (self.axes[axis].cell_width().recip(), self.offsets[across].as_chunks().0);
                let offset = scale * (shear.offset + shear.factors[0] * speed);
                let shifts = &Shifts { offset, terms: [(scale * shear.factors[across], lanes), (0.0, lanes)] };
                for_moments!(self, shear::shear(self.cell, lines, shifts, room));
            });
            self.shear_across_slabs(block, &shears[4]);
        }
    }

    /// The operators along the axes commute, so they are taken one after another.
    pub(super) fn diffuse_each_axis(&self, block: &mut [f64], bath: &Bath) {
        let (first, drift) = (self.shape.first_axis, self.stored(bath.drift));
        // With the same sub-steps on each, their energies decay alike and the sum stays zero.
        let bounds = (first..3).map(|axis| bath.stiffness(&self.axes[axis], axis - first, self.count()));
        let stiffness = bounds.fold(0.0, f64::max);
        let along = |lines: &mut Lines, axis: usize| {
            let used = [usize::MAX, self.shape.counts[2], self.shape.counts[1]][axis];
            let bath = &Bath { drift: [drift[axis]; 3], ..*bath };
            for_moments!(self, diffuse::diffuse(self.cell, (lines, used), &self.axes[axis], bath, stiffness));
        };
        if first == 0 {
            self.across_slabs(block, |lines, _, _| along(lines, 0));
        }
        self.within_slabs(block, [first < 2, true, false], |lines, stage, _, _| along(lines, stage));
    }
}
