//! Shifts each line by its own amount, by exact projection.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::cell::{Cell, MOST_TERMS};
use super::lines::Lines;
use crate::kernels::simd::{At, Chunk, Vector, splat, vectors};
use crate::kernels::strided::StridedMut;

/// In cells: `offset` + Σ factor · (a coordinate of the line).
pub struct Shifts<'a> {
    pub offset: f64,
    pub terms: [(f64, &'a [Chunk]); 2],
}

/// What a cell passes on and what it keeps, as `[i][j]` from value j to value i.
type Matrices<S, const M: usize> = [[[Vector<S>; M]; M]; 2];

/// `old` is room for a line and one more cell.
#[simd]
pub fn shear<S: Simd, const M: usize>(
    simd: S,
    cell: &Cell,
    lines: &mut Lines,
    shifts: &Shifts,
    old: &mut [Chunk],
) {
    let (count, _, chunks) = lines.dim();
    let (limit, [(a, first), (b, second)]) = ((count + 1) as f64, shifts.terms);
    let old = &mut old.as_chunks_mut::<M>().0[..count + 1];
    let mut matrices = [[[splat(simd, 0.0); M]; M]; 2];
    for at in vectors(simd, 0..chunks) {
        let shift = at.get(first).mul_add(a, at.get(second).mul_add(b, shifts.offset));
        let shift = shift.max(-limit).min(limit);
        let (whole, mut column) = (shift.floor(), StridedMut::<M>::new(lines, at.chunk()));
        read_moved(simd, at, &column, whole, old);
        set_matrices::<S, M>(cell, [shift - whole, whole + 1.0 - shift], &mut matrices);
        for first in (1..count).step_by(2) {
            project::<S, M, 2>(at, &matrices, old, &mut column, first - 1);
        }
        if count % 2 == 1 {
            project::<S, M, 1>(at, &matrices, old, &mut column, count - 1);
        }
    }
}

/// For a shift of s cells, given with 1 − s.
#[inline(always)]
fn set_matrices<S: Simd, const M: usize>(
    cell: &Cell,
    [s, rest]: [Vector<S>; 2],
    [passed, kept]: &mut Matrices<S, M>,
) {
    let (x, mut basis) = (s - rest, [s * rest; MOST_TERMS]);
    basis[1] *= x;
    for n in 2..2 * M - 2 {
        basis[n] = (x + x).mul_sub(basis[n - 1], basis[n - 2]);
    }
    for i in 0..M {
        for j in 0..M {
            if i + j >= M {
                continue;
            }
            let series = &cell.passed[i][j];
            let (mut even, mut odd) = (basis[0] * series[0], basis[1] * series[1]);
            for n in 1..M - 1 {
                even = basis[2 * n].mul_add(series[2 * n], even);
                odd = basis[2 * n + 1].mul_add(series[2 * n + 1], odd);
            }
            let (mut passes, keeps) = (even + odd, even - odd);
            if i == j {
                passes += s;
            }
            let (k, l, ratio) = (M - 1 - i, M - 1 - j, cell.weight_ratios[i][j]);
            (passed[l][k], kept[j][i]) = (passes * ratio, keeps * ratio);
            (passed[i][j], kept[k][l]) = (passes, keeps);
        }
    }
    // The shares of a value must add up to 1 after rounding, or a steady field drains the number.
    for j in 0..M {
        let mut given = passed[j][j];
        for i in 1..M {
            given += passed[(j + i) % M][j] + kept[(j + i) % M][j];
        }
        kept[j][j] = -given + 1.0;
    }
}

/// Copies a column moved by whole cells, from the cell before its first.
#[inline(always)]
fn read_moved<S: Simd, const M: usize>(
    simd: S,
    at: At<S>,
    column: &StridedMut<M>,
    whole: Vector<S>,
    old: &mut [[Chunk; M]],
) {
    let (least, most) = (whole.reduce_min() as isize, whole.reduce_max() as isize);
    let column = column.shared();
    for cells in least..most + 1 {
        let chosen = whole.simd_eq(cells as f64);
        for (index, slots) in old.iter_mut().enumerate() {
            let (source, mut values) = (index.wrapping_add_signed(-1 - cells), [splat(simd, 0.0); M]);
            if source < column.points() {
                for (node, value) in values.iter_mut().enumerate() {
                    *value = at.load(column.get(source, node));
                }
            }
            for (slot, value) in slots.iter_mut().zip(values) {
                at.store(slot, if cells == least { value } else { chosen.select(value, at.load(slot)) });
            }
        }
    }
}

/// Writes `N` cells from `first` on. Two at once share the loads of the matrices.
#[inline(always)]
fn project<S: Simd, const M: usize, const N: usize>(
    at: At<S>,
    matrices: &Matrices<S, M>,
    old: &[[Chunk; M]],
    column: &mut StridedMut<M>,
    first: usize,
) {
    let old = &old[first..first + N + 1];
    let mut new = [[at.load(&old[0][0]); M]; N];
    for (side, matrix) in matrices.iter().enumerate() {
        for j in 0..M {
            for i in 0..M {
                for cell in 0..N {
                    let value = at.load(&old[cell + side][j]);
                    new[cell][i] = match side + j {
                        0 => matrix[i][j] * value,
                        _ => matrix[i][j].mul_add(value, new[cell][i]),
                    };
                }
            }
        }
    }
    for (cell, values) in new.iter().enumerate() {
        for (node, value) in values.iter().enumerate() {
            at.store(column.get_mut(first + cell, node), *value);
        }
    }
}
