//! What is done to lines of cells along one axis, with a different line in each vector lane.

use std::sync::LazyLock;

use fearless_simd::{f64x8, prelude::*};
use fearless_simd_macros::simd;
use ndarray::ArrayViewMut3;

use super::{NODES, WEIGHTS, to_gauss};
use crate::kernels::legendre::polynomials;
use crate::kernels::simd::{At, Chunk, LANES, Vector, splat, vectors};
use crate::kernels::strided::StridedMut;
use crate::kernels::velocity::collisions::dougherty::{Bath, STAGES, Site};
use crate::kernels::velocity::projection::LEAVING;
use crate::model::Axis;

type Cell<S> = [Vector<S>; 3];

/// By value along the axis, then a length of 1, then chunk of lines.
pub type Lines<'a> = ArrayViewMut3<'a, Chunk>;

/// `PASSED[i][j][p]` multiplies (s − ½)ᵖ in what value j of a cell gives to value i of the next,
/// under a shift of s cells. What it keeps is the same at 1 − s, mirrored.
static PASSED: LazyLock<[[[f64; 6]; 3]; 3]> = LazyLock::new(|| {
    let entry = |i: usize, j: usize| {
        let (to, from) = (polynomials::<3>(NODES[i]), polynomials::<3>(NODES[j]));
        let mut series = [0.0; 6];
        for (k, l) in (0..9).map(|index| (index / 3, index % 3)) {
            for power in 1..6 {
                series[power] +=
                    WEIGHTS[i] * to[k] * LEAVING[k][l][power - 1] * (2 * l + 1) as f64 * from[l];
            }
        }
        // Taylor's shift to s = ½, where the terms are small and the two halves share their work.
        for power in (0..5).flat_map(|lowest| (lowest..5).rev()) {
            series[power] += series[power + 1] / 2.0;
        }
        series
    };
    [0, 1, 2].map(|i| [0, 1, 2].map(|j| entry(i, j)))
});

/// Copies a column into `cells`, which has an empty cell at each end.
#[inline(always)]
fn read<S: Simd>(at: At<S>, column: &StridedMut<1>, cells: &mut [Cell<S>]) {
    let count = cells.len() - 2;
    for (index, cell) in cells[1..=count].iter_mut().enumerate() {
        for (node, value) in cell.iter_mut().enumerate() {
            *value = at.load(column.shared().get(3 * index + node, 0));
            column.shared().prefetch(3 * index + node, (0, 2));
        }
    }
}

/// Shifts each line by `offset` + Σ factor · (its coordinate), in cells, by exact projection.
#[simd]
pub fn shear<S: Simd>(simd: S, lines: &mut Lines, offset: f64, terms: [(f64, &[Chunk]); 2]) {
    let (count, zero, table) = (lines.dim().0 / 3, splat(simd, 0.0), &*PASSED);
    let (mut old, limit) = (vec![[zero; 3]; count + 2], (count + 1) as f64);
    for at in vectors(simd, 0..lines.dim().2) {
        let shift =
            at.get(terms[0].1).mul_add(terms[0].0, at.get(terms[1].1).mul_add(terms[1].0, offset));
        let shift = shift.max(-limit).min(limit);
        let (whole, mut column) = (shift.floor(), StridedMut::<1>::new(lines, at.chunk()));
        let t = shift - whole - 0.5;
        let (mut kept, mut passed, square) = ([[zero; 3]; 3], [[zero; 3]; 3], t * t);
        for (i, j) in (0..9).map(|index| (index / 3, index % 3)) {
            let [c0, c1, c2, c3, c4, c5] = table[i][j];
            let even = square.mul_add(c4, c2).mul_add(square, c0);
            let odd = square.mul_add(c5, c3).mul_add(square, c1) * t;
            (passed[i][j], kept[2 - i][2 - j]) = (even + odd, even - odd);
        }
        // The shares of a value must add up to 1 after rounding, or a steady field drains the number.
        for j in 0..3 {
            kept[j][j] = -(passed[0][j]
                + passed[1][j]
                + passed[2][j]
                + kept[(j + 1) % 3][j]
                + kept[(j + 2) % 3][j])
                + 1.0;
        }

        read(at, &column, &mut old);
        let (least, most) = (whole.reduce_min() as isize, whole.reduce_max() as isize);
        for cells in least..=most {
            let chosen = whole.simd_eq(cells as f64);
            let source =
                |index: usize| old[(index as isize - cells).clamp(0, count as isize + 1) as usize];
            let mut before = source(0);
            for index in 0..count {
                let own = source(index + 1);
                for i in 0..3 {
                    let (mut stays, mut comes) = (kept[i][0] * own[0], passed[i][0] * before[0]);
                    for j in 1..3 {
                        (stays, comes) = (
                            kept[i][j].mul_add(own[j], stays),
                            passed[i][j].mul_add(before[j], comes),
                        );
                    }
                    let target = column.get_mut(3 * index + i, 0);
                    let new = if cells == least {
                        stays + comes
                    } else {
                        chosen.select(stays + comes, at.load(target))
                    };
                    at.store(target, new);
                }
                before = own;
            }
        }
    }
}

/// Dougherty's operator along the lines, which are those of axis number `index`.
#[simd]
pub fn diffuse<S: Simd>(
    simd: S,
    lines: &mut Lines,
    axis: &Axis,
    index: usize,
    bath: &Bath,
    stiffness: f64,
) {
    let empty = vec![[splat(simd, 0.0); 3]; axis.cells + 2];
    let (mut g, mut from, mut to) = (empty.clone(), empty.clone(), empty);
    let (sub_steps, length) = bath.sub_steps(stiffness);
    let (drift, kappa) = (bath.drift[index], bath.kappa(axis));
    for at in vectors(simd, 0..lines.dim().2) {
        let mut column = StridedMut::<1>::new(lines, at.chunk());
        read(at, &column, &mut g);
        for cell in &mut g {
            let [slow, middle, fast] = *cell;
            *cell = [
                slow + middle + fast,
                (fast - slow) * (3.0 * NODES[2]),
                (slow + fast).mul_sub(2.0, middle * 2.5),
            ];
        }
        for _ in 0..sub_steps {
            from.copy_from_slice(&g);
            for share in STAGES {
                for cell in 1..=axis.cells {
                    let site = Site::<S>::new(splat(simd, (cell - 1) as f64), axis, drift, kappa);
                    let rates = site.rates([from[cell - 1], from[cell], from[cell + 1]]);
                    for order in 0..3 {
                        to[cell][order] = rates[order].mul_add(share * length, g[cell][order]);
                    }
                }
                std::mem::swap(&mut from, &mut to);
            }
            std::mem::swap(&mut g, &mut from);
        }
        for (cell, &moments) in g[1..=axis.cells].iter().enumerate() {
            for (node, value) in to_gauss(moments).into_iter().enumerate() {
                at.store(column.get_mut(3 * cell + node, 0), value);
            }
        }
    }
}

/// Writes the rows of `from` as the columns of `to`. Rows that either lacks count as zero.
#[simd]
pub fn transpose<S: Simd>(
    simd: S,
    from: &[Chunk],
    from_width: usize,
    to: &mut [Chunk],
    to_width: usize,
) {
    for row in 0..to_width {
        for column in 0..from_width {
            let mut tile = [f64x8::splat(simd, 0.0); LANES];
            for (lane, vector) in tile.iter_mut().enumerate() {
                if let Some(chunk) = from.get((LANES * row + lane) * from_width + column) {
                    *vector = f64x8::from_slice(simd, chunk);
                }
            }
            // Three perfect shuffles transpose eight vectors of eight.
            for _ in 0..3 {
                let old = tile;
                for pair in 0..4 {
                    (tile[2 * pair], tile[2 * pair + 1]) =
                        (old[pair].zip_low(old[pair + 4]), old[pair].zip_high(old[pair + 4]));
                }
            }
            for (lane, vector) in tile.into_iter().enumerate() {
                if let Some(chunk) = to.get_mut((LANES * column + lane) * to_width + row) {
                    vector.store_slice(chunk);
                }
            }
        }
    }
}
