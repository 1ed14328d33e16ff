//! Lines of cells along one axis, with a different line in each vector lane.

use std::cell::RefCell;

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use ndarray::ArrayViewMut3;

use crate::kernels::simd::{Chunk, LANES, Vector, flushing_subnormals, splat, vectors};

/// By cell along the axis, value within the cell, and chunk of lines.
pub type Lines<'a> = ArrayViewMut3<'a, Chunk>;

/// As many whole cells as `chunks` holds, in rows of `width`.
pub fn as_lines(chunks: &mut [Chunk], moments: usize, width: usize) -> Lines<'_> {
    let cells = chunks.len() / (moments * width);
    let view = Lines::from_shape((cells, moments, width), &mut chunks[..cells * moments * width]);
    view.expect("the slice was cut to the shape")
}

/// Calls a `#[simd]` kernel that is generic in the number of moments.
macro_rules! for_moments {
    ($grid:expr, $($kernel:ident)::+($($argument:expr),*)) => {
        match $grid.cell.nodes.len() {
            3 => dispatch!($grid.level, simd => $($kernel)::+::<_, 3>(simd, $($argument),*)),
            4 => dispatch!($grid.level, simd => $($kernel)::+::<_, 4>(simd, $($argument),*)),
            5 => dispatch!($grid.level, simd => $($kernel)::+::<_, 5>(simd, $($argument),*)),
            _ => dispatch!($grid.level, simd => $($kernel)::+::<_, 6>(simd, $($argument),*)),
        }
    };
}
pub(super) use for_moments;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Aligned(Chunk);

/// Runs a kernel with this thread's room for arrays of the given numbers of chunks, which hold
/// anything. The kernel must not hand work to other threads, as its own might come back here.
pub fn with_room<const N: usize>(lens: [usize; N], kernel: impl FnOnce([&mut [Chunk]; N])) {
    thread_local!(static ROOM: RefCell<Vec<Aligned>> = const { RefCell::new(Vec::new()) });
    ROOM.with_borrow_mut(|room| {
        room.resize(room.len().max(lens.iter().sum()), Aligned::zeroed());
        let mut rest: &mut [Chunk] = bytemuck::cast_slice_mut(room);
        let parts = lens.map(|len| rest.split_off_mut(..len).unwrap_or_default());
        flushing_subnormals(|| kernel(parts));
    });
}

/// Adds `scale` times the product of a column and a row to the first `rows`.
#[simd]
pub fn add_product<S: Simd>(simd: S, rows: &mut [Chunk], scale: f64, down: &[f64], across: &[Chunk]) {
    for (row, factor) in rows.chunks_exact_mut(across.len()).zip(down) {
        let factor = splat(simd, scale * factor);
        for at in vectors(simd, 0..across.len()) {
            at.set(row, at.get(across).mul_add(factor, at.get(row)));
        }
    }
}

/// Writes the rows of `from` as the columns of `to`. Each has a whole number of chunks of rows,
/// or else the rows that it lacks count as zero.
#[simd]
pub fn transpose<S: Simd>(
    simd: S,
    (from, from_width): (&[Chunk], usize),
    (to, to_width): (&mut [Chunk], usize),
) {
    let (len, from, to) = (Vector::<S>::LEN, from.as_flattened(), to.as_flattened_mut());
    let (from_width, to_width) = (from_width * LANES, to_width * LANES);
    for row in (0..to_width).step_by(len) {
        for column in (0..from_width).step_by(len) {
            let mut tile = [splat(simd, 0.0); LANES];
            for (lane, vector) in tile[..len].iter_mut().enumerate() {
                let start = (row + lane) * from_width + column;
                if let Some(values) = from.get(start..start + len) {
                    *vector = Vector::<S>::from_slice(simd, values);
                }
            }
            // log₂ n perfect shuffles transpose n vectors of n.
            for _ in 0..len.ilog2() {
                let old = tile;
                for pair in 0..len / 2 {
                    let (low, high) = (old[pair], old[pair + len / 2]);
                    (tile[2 * pair], tile[2 * pair + 1]) = (low.zip_low(high), low.zip_high(high));
                }
            }
            for (lane, vector) in tile[..len].iter().enumerate() {
                let start = (column + lane) * to_width + row;
                if let Some(values) = to.get_mut(start..start + len) {
                    vector.store_slice(values);
                }
            }
        }
    }
}
