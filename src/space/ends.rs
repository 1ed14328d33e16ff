//! What comes in at an end: the mirror of what leaves a wall, the initial f at an open end, and
//! nothing at an absorbing one.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::stencil::SCALE;
use super::tile::{Column, Tile};
use crate::deck::Boundary;
use crate::simd::{Vector, splat, vectors};

/// An end's node, the midpoint next to it, and the sign of the speeds that come in there.
#[inline(always)]
fn locate<S: Simd, const N: usize>(column: &Column<S, N>, end: usize) -> (usize, usize, f64) {
    let last = column.own.shared().points() - 1;
    [(0, 1, 1.0), (last, last - 1, -1.0)][end]
}

/// Sets an end's node to the inflow for the speeds that come in, and adds `gain` to the cell's
/// scaled mean. The midpoint makes up the difference.
#[inline(always)]
fn set_inflow<S: Simd, const N: usize>(
    column: &mut Column<S, N>,
    end: usize,
    gain: [Vector<S>; N],
) {
    let (node_at, mid_at, sign) = locate(column, end);
    let (mut node, mut mid, inflow) =
        (column.load(node_at), column.load(mid_at), column.load_inflow(end));
    for stream in 0..N {
        let new =
            (column.courants[stream] * sign).simd_gt(0.0).select(inflow[stream], node[stream]);
        mid[stream] += (node[stream] - new).mul_add(0.25, gain[stream]);
        node[stream] = new;
    }
    column.store(node_at, node);
    column.store(mid_at, mid);
}

/// Before a sweep, since the force has moved the ends' f like any other.
#[simd]
pub fn prepare<S: Simd, const N: usize>(simd: S, tile: &mut Tile) {
    let ends = tile.ends;
    for at in vectors(simd, 0..tile.speeds.len()) {
        for end in (0..2).filter(|&end| ends[end].is_some()) {
            set_inflow(&mut tile.column::<S, N>(at), end, [splat(simd, 0.0); N]);
        }
    }
}

/// After a march, which let in the end cell's parabola: replaces that by the uniform inflow.
#[simd]
pub fn complete<S: Simd, const N: usize>(simd: S, tile: &mut Tile) {
    let (ends, zero) = (tile.ends, splat(simd, 0.0));
    for at in vectors(simd, 0..tile.speeds.len()) {
        for end in (0..2).filter(|&end| ends[end].is_some_and(|kind| kind != Boundary::Wall)) {
            let mut column = tile.column::<S, N>(at);
            let (node, _, sign) = locate(&column, end);
            let (inflow, outward) = (column.load_inflow(end), -sign as isize);
            let (near, far) = (
                column.load_any(node as isize + outward),
                column.load_any(node as isize + 2 * outward),
            );
            let (mut gain, mut flux) = ([zero; N], [zero; N]);
            for stream in 0..N {
                // The parabola f + 2bs + 3cs² let in s (f + bs + cs²), where s f was due.
                let (s, f) = ((column.courants[stream].fract() * sign).max(zero), inflow[stream]);
                let c = near[stream].mul_add(-2.0, f + far[stream]) * (2.0 / 3.0);
                let b = c.mul_add(-1.5, (far[stream] - f) * 0.5);
                gain[stream] = s * s * c.mul_add(s, b) * -SCALE;
                flux[stream] = gain[stream] * sign;
            }
            set_inflow(&mut column, end, gain);
            column.add_flux(node / 2, flux);
        }
    }
}
