//! Sums over a 2V grid.

use fearless_simd::{f64x8, prelude::*};
use fearless_simd_macros::simd;

use super::cell::{CornerRows, biquadratic, moments_at};
use super::grid::{A00, A01, A02, A10, A20, CORNERS, Grid};
use crate::kernels::simd::{Chunk, LANES, row, splat, total, vectors};
use crate::kernels::velocity::{Moments, Statistics};

#[inline(always)]
fn moment_rows<'a>(grid: &Grid, block: &'a [f64]) -> [&'a [Chunk]; 5] {
    let (len, n) = (grid.shape.plane_len, grid.shape.cell_chunks);
    [
        row(block, A00 * len, n),
        row(block, A10 * len, n),
        row(block, A20 * len, n),
        row(block, A01 * len, n),
        row(block, A02 * len, n),
    ]
}

/// In cells from the pivot, a cell at x has ∫ v f = x a0 + a1/6 and
/// ∫ v² f = (x² + 1/12) a0 + x a1/3 + a2/30.
#[simd]
pub fn moments<S: Simd>(simd: S, grid: &Grid, block: &[f64]) -> Moments {
    let n = grid.shape.cell_chunks;
    let [a00, a10, a20, a01, a02] = moment_rows(grid, block);
    let axes = [(row(&grid.cell_x, 0, n), a10, a20), (row(&grid.cell_y, 0, n), a01, a02)];
    let zero = f64x8::splat(simd, 0.0);
    let (mut density, mut first, mut second, mut curvature) =
        (zero, [zero; 2], [zero; 2], [zero; 2]);
    for chunk in 0..n {
        let a0 = f64x8::from_slice(simd, &a00[chunk]);
        density += a0;
        for axis in 0..2 {
            let (x, a1, a2) = axes[axis];
            let x = f64x8::from_slice(simd, &x[chunk]);
            let a1 = f64x8::from_slice(simd, &a1[chunk]) * (1.0 / 6.0);
            let flux = x.mul_add(a0, a1);
            first[axis] += flux;
            second[axis] = x.mul_add(flux + a1, second[axis]);
            curvature[axis] += f64x8::from_slice(simd, &a2[chunk]);
        }
    }
    let area = grid.widths[0] * grid.widths[1];
    let (density, pivot) = (area * total(density.into()), grid.pivot_velocity());
    let mut moments = Moments { density, ..Moments::default() };
    for (axis, h) in grid.widths.into_iter().enumerate() {
        let first = area * h * total(first[axis].into());
        let second = total(second[axis].into()) + total(curvature[axis].into()) / 30.0;
        let second = h * h * (area * second + density / 12.0);
        moments.first[axis] = first + pivot[axis] * density;
        moments.second[axis][axis] = second + pivot[axis] * (first + moments.first[axis]);
    }
    moments
}

#[simd]
pub fn statistics<S: Simd>(simd: S, grid: &Grid, block: &[f64]) -> Statistics {
    let shape = &grid.shape;
    let (n, zero) = (shape.cell_chunks, splat(simd, 0.0));
    let rows = moment_rows(grid, block);
    let corners = CornerRows::new(&block[CORNERS * shape.plane_len..], shape.stride, n);
    let (cell_x, cell_y) = (row(&grid.cell_x, 0, n), row(&grid.cell_y, 0, n));
    let ([hx, hy], pivot) = (grid.widths, grid.pivot_velocity());
    let (mut mixed, mut squares, mut lowest) = ([0.0; LANES], [0.0; LANES], [f64::INFINITY; LANES]);
    for at in vectors(simd, 0..n) {
        let padding = at.get(cell_x).simd_eq(zero);
        let a = biquadratic(moments_at(at, &rows), corners.sums(at));

        let (x, y) = (at.get(cell_x) + pivot[0] / hx, at.get(cell_y) + pivot[1] / hy);
        let mean = y.mul_add(a[0][0], a[0][1] * (1.0 / 6.0));
        let slope = y.mul_add(a[1][0], a[1][1] * (1.0 / 6.0));
        let sum = at.load(&mixed) + padding.select(zero, x.mul_add(mean, slope * (1.0 / 6.0)));
        at.store(&mut mixed, sum);

        let mut square = zero;
        for (k, a) in a.into_iter().enumerate() {
            let along_y = (a[2] * a[2]).mul_add(0.2, (a[1] * a[1]).mul_add(1.0 / 3.0, a[0] * a[0]));
            square = along_y.mul_add(1.0 / (2 * k + 1) as f64, square);
        }
        let sum = at.load(&squares) + padding.select(zero, square);
        at.store(&mut squares, sum);

        let so_far = at.load(&lowest);
        at.store(&mut lowest, padding.select(so_far, so_far.min(a[0][0])));
    }
    Statistics {
        mixed: [(hx * hy).powi(2) * total(mixed), 0.0, 0.0],
        l2: hx * hy * total(squares),
        min_f: lowest.into_iter().fold(f64::INFINITY, f64::min),
    }
}
