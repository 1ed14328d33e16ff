//! Sums over a 3V grid.

use fearless_simd::{f64x8, prelude::*};
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::{Mma3d, WEIGHTS};
use crate::kernels::simd::{Chunk, dispatch, flushing_subnormals, prefetch, total};
use crate::kernels::velocity::{Moments, Statistics};

const PREFETCH_CHUNKS: usize = 64;

/// Σ g · (1, y, z, y², z², yz) over the values of one vx.
#[simd]
fn slab_sums<S: Simd>(simd: S, grid: &Mma3d, slab: &[Chunk]) -> [f64; 6] {
    let zero = f64x8::splat(simd, 0.0);
    let (mut sums, speeds) = ([zero; 6], grid.offsets[2].as_chunks::<8>().0);
    for (row, &y) in slab.chunks_exact(speeds.len()).zip(&grid.offsets[1][..grid.shape.counts[1]]) {
        let (mut plain, mut first, mut second) = (zero, zero, zero);
        for (g, z) in row.iter().zip(speeds) {
            prefetch(std::ptr::from_ref(g).wrapping_add(PREFETCH_CHUNKS));
            let (g, z) = (f64x8::from_slice(simd, g), f64x8::from_slice(simd, z));
            (plain, first, second) = (plain + g, first + g * z, (g * z).mul_add(z, second));
        }
        let [n, by_y, by_z, by_yy, by_zz, by_yz] = sums;
        sums = [
            n + plain,
            plain.mul_add(y, by_y),
            by_z + first,
            plain.mul_add(y * y, by_yy),
            by_zz + second,
            first.mul_add(y, by_yz),
        ];
    }
    sums.map(|sum| total(sum.into()))
}

impl Mma3d {
    /// With the moments that mix the axes.
    pub(super) fn all_moments(&self, block: &[f64]) -> Moments {
        let of_slab = |slab| {
            flushing_subnormals(|| dispatch!(self.level, simd => slab_sums(simd, self, slab)))
        };
        let slabs: Vec<[f64; 6]> =
            block.as_chunks().0.par_chunks(self.shape.slab_chunks).map(of_slab).collect();
        let sum = |term: usize, power: i32| {
            let terms = slabs
                .iter()
                .zip(self.offsets[0].iter())
                .map(|(sums, x)| sums[term] * x.powi(power));
            self.cell_volume() * terms.sum::<f64>()
        };
        let (xy, xz, yz) = (sum(1, 1), sum(2, 1), sum(5, 0));
        let about_centre = Moments {
            density: sum(0, 0),
            first: [sum(0, 1), sum(1, 0), sum(2, 0)],
            second: [[sum(0, 2), xy, xz], [xy, sum(3, 0), yz], [xz, yz, sum(4, 0)]],
        };
        about_centre.shifted(self.centre)
    }

    pub(super) fn full_statistics(&self, block: &[f64]) -> Statistics {
        let mut means = vec![0.0; self.axes.iter().map(|axis| axis.cells).product()];
        self.sum_cells(block, &mut means);
        let mut squares = vec![0.0; self.shape.counts[2]];
        for (x, y, row) in self.shape.rows() {
            let scale = (WEIGHTS[x % 3] * WEIGHTS[y % 3]).recip();
            squares.iter_mut().zip(&block[row]).for_each(|(sum, g)| *sum += scale * g * g);
        }
        let second = self.all_moments(block).second;
        Statistics {
            mixed: [second[0][1], second[0][2], second[1][2]],
            l2: self.cell_volume()
                * squares
                    .iter()
                    .zip(WEIGHTS.iter().cycle())
                    .map(|(sum, weight)| sum / weight)
                    .sum::<f64>(),
            min_f: means.into_iter().fold(f64::INFINITY, f64::min),
        }
    }

    pub(super) fn sum_cells(&self, block: &[f64], means: &mut [f64]) {
        means.fill(0.0);
        for (x, y, row) in self.shape.rows() {
            let cells =
                means[self.shape.first_cell(x, y)..].iter_mut().zip(block[row].as_chunks::<3>().0);
            cells.for_each(|(mean, [slow, middle, fast])| *mean += slow + middle + fast);
        }
    }
}
