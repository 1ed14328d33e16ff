//! An acceleration as five shears, and the threading of passes over one point's grid.

use ndarray::{ArrayViewMut2, Axis as Along};
use rayon::prelude::*;

use super::Mma3d;
use super::lines::{self, Lines};
use crate::kernels::simd::{Chunk, LANES, dispatch, flushing_subnormals};
use crate::kernels::velocity::collisions::dougherty::Bath;
use crate::kernels::velocity::moments::turn_about;
use crate::kernels::velocity::{Push, Velocity};

/// A larger turn would shear the plasma out of the box on the way.
const RADIANS_PER_SUB_STEP: f64 = 0.5;
/// The lines along x that make one job for a thread, in chunks.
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

/// v → Rv + t as shears along x, y, z, y and x.
fn shears(turn: Velocity, [tx, ty, tz]: Velocity) -> [Shear; 5] {
    let [[xx, yx, zx], [xy, yy, zy], [xz, yz, zz]] =
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|unit| turn_about(unit, turn));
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

fn as_lines(chunks: &mut [Chunk], width: usize) -> Lines<'_> {
    let rows = chunks.len() / width;
    let view = ArrayViewMut2::from_shape((rows, width), &mut chunks[..rows * width]);
    view.expect("the slice was cut to the shape").insert_axis(Along(1))
}

impl Mma3d {
    /// `kernel` gets some of the lines along x, and the number of their first chunk.
    fn along_x(&self, block: &mut [f64], kernel: impl Fn(&mut Lines, usize) + Sync) {
        let mut all = as_lines(block.as_chunks_mut().0, self.shape.slab_chunks);
        let jobs: Vec<Lines> = all.axis_chunks_iter_mut(Along(2), JOB_CHUNKS).collect();
        jobs.into_par_iter().enumerate().for_each(|(job, mut lines)| {
            flushing_subnormals(|| kernel(&mut lines, job * JOB_CHUNKS))
        });
    }

    /// For each vx in turn, while its values are in the cache: `kernel` on the lines along y
    /// (stage 1), along z (stage 2) if `needs_z`, and along y again (stage 3).
    fn along_y_and_z(
        &self,
        block: &mut [f64],
        needs_z: bool,
        kernel: impl Fn(&mut Lines, usize, f64) + Sync,
    ) {
        let (shape, level) = (&self.shape, self.level);
        let turned_width = shape.counts[1].div_ceil(LANES);
        let slabs = block
            .as_chunks_mut()
            .0
            .par_chunks_mut(shape.slab_chunks)
            .zip(&self.offsets[0][..shape.counts[0]]);
        let room = || vec![[0.0; LANES]; shape.counts[2] * turned_width];
        slabs.for_each_init(room, |turned, (slab, &vx)| {
            flushing_subnormals(|| {
                let slab = &mut slab[..shape.counts[1] * shape.row_chunks];
                kernel(&mut as_lines(slab, shape.row_chunks), 1, vx);
                if needs_z {
                    dispatch!(level, simd => lines::transpose(simd, slab, shape.row_chunks, turned, turned_width));
                    kernel(&mut as_lines(turned, turned_width), 2, vx);
                    dispatch!(level, simd => lines::transpose(simd, turned, turned_width, slab, shape.row_chunks));
                }
                kernel(&mut as_lines(slab, shape.row_chunks), 3, vx);
            });
        });
    }

    fn shear_x(&self, block: &mut [f64], shear: &Shear) {
        let scale = self.axes[0].cell_width().recip();
        if !shear.does_nothing() {
            self.along_x(block, |lines, first| {
                let terms = [0, 1].map(|i| (scale * shear.factors[i + 1], &self.slab_offsets[i].as_chunks().0[first..]));
                dispatch!(self.level, simd => lines::shear(simd, lines, scale * shear.offset, terms));
            });
        }
    }

    pub(super) fn push(&self, block: &mut [f64], push: &Push) {
        let angle = push.turn.iter().fold(0.0, |norm: f64, part| norm.hypot(*part));
        // Whole turns change nothing, so a runaway field cannot ask for endless sub-steps.
        let reduced = angle.sin().atan2(angle.cos());
        let sub_steps = (reduced.abs() / RADIANS_PER_SUB_STEP).ceil().max(1.0);
        let turn = push.turn.map(|part| if angle > 3.0 { part * (reduced / angle) } else { part });
        // The turn is about the box's centre, and the shift makes up for it.
        let (turned, before) = (turn_about(self.centre, turn), turn_about(push.before, turn));
        let shift = [0, 1, 2].map(|i| turned[i] - self.centre[i] + before[i] + push.after[i]);
        for left in (0..sub_steps as usize).rev() {
            let shears =
                shears(turn.map(|part| part / sub_steps), if left == 0 { shift } else { [0.0; 3] });
            self.shear_x(block, &shears[0]);
            if !shears[1..4].iter().all(Shear::does_nothing) {
                self.along_y_and_z(block, !shears[2].does_nothing(), |lines, stage, vx| {
                    let (shear, (axis, across)) = (&shears[stage], if stage == 2 { (2, 1) } else { (1, 2) });
                    let (scale, lanes) = (self.axes[axis].cell_width().recip(), self.offsets[across].as_chunks().0);
                    let (offset, terms) = (shear.offset + shear.factors[0] * vx, [(scale * shear.factors[across], lanes), (0.0, lanes)]);
                    if !shear.does_nothing() {
                        dispatch!(self.level, simd => lines::shear(simd, lines, scale * offset, terms));
                    }
                });
            }
            self.shear_x(block, &shears[4]);
        }
    }

    /// The operators along the three axes commute, so they are taken one after another.
    pub(super) fn diffuse_each_axis(&self, block: &mut [f64], bath: &Bath) {
        // With the same sub-steps on each, their energies decay alike and the sum stays zero.
        let stiffness =
            (0..3).map(|axis| bath.stiffness(&self.axes[axis], axis)).fold(0.0, f64::max);
        let along = |lines: &mut Lines, axis: usize| dispatch!(self.level, simd => lines::diffuse(simd, lines, &self.axes[axis], axis, bath, stiffness));
        self.along_x(block, |lines, _| along(lines, 0));
        self.along_y_and_z(block, true, |lines, stage, _| {
            if stage < 3 {
                along(lines, stage);
            }
        });
    }
}
