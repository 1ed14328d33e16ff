//! Streams a tile by the fractional part of its Courant numbers, in place.
//!
//! Each vector of velocities marches along the axis with its window in registers. A long axis
//! is taken in segments, so that neighbouring vectors read memory while it is still near.

use std::ops::Range;

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::stencil::{Finished, Weights, Window, reach};
use super::tile::Tile;
use crate::simd::{At, LANES, Vector, prefetch, vectors};

const SEGMENT_CELLS: usize = 16;
/// Vectors that take turns on a segment.
const GROUP: usize = 16;

#[simd]
pub fn march<S: Simd, const N: usize, const QUARTIC: bool>(simd: S, tile: &mut Tile) {
    let (cells, chunks) = (tile.points() / 2, tile.speeds.len());
    if cells <= SEGMENT_CELLS {
        for at in vectors(simd, 0..chunks) {
            Marcher::<S, N, QUARTIC>::start(simd, tile, at).advance(tile, 0..cells);
        }
        return;
    }
    let group_chunks = GROUP * Vector::<S>::LEN / LANES;
    let mut group = ArrayVec::<Marcher<S, N, QUARTIC>, GROUP>::new();
    for first in (0..chunks).step_by(group_chunks) {
        group.clear();
        for at in vectors(simd, first..chunks.min(first + group_chunks)) {
            group.push(Marcher::start(simd, tile, at));
        }
        for start in (0..cells).step_by(SEGMENT_CELLS) {
            for marcher in &mut group {
                marcher.advance(tile, start..cells.min(start + SEGMENT_CELLS));
            }
        }
    }
}

/// One vector of each of `N` streams on its way along the axis.
struct Marcher<S: Simd, const N: usize, const QUARTIC: bool> {
    at: At<S>,
    weights: [Weights<S>; N],
    windows: [Window<S>; N],
    /// The points above this rank's. On a single rank they are the first, which get overwritten.
    above: [[Vector<S>; N]; 5],
}

impl<S: Simd, const N: usize, const QUARTIC: bool> Marcher<S, N, QUARTIC> {
    const REACH: usize = reach(QUARTIC);

    /// Reads up to the cells that the first node needs, and updates that node.
    #[inline(always)]
    fn start(simd: S, tile: &mut Tile, at: At<S>) -> Self {
        let reach = Self::REACH as isize;
        let (courants, lowest) = (tile.courants::<S, N>(at), tile.any::<S, N>(at, -2 * reach));
        let mut weights = [Weights::new::<QUARTIC>(simd, courants[0].fract()); N];
        let mut windows = [Window::starting_at(lowest[0]); N];
        for stream in 1..N {
            weights[stream] = Weights::new::<QUARTIC>(simd, courants[stream].fract());
            windows[stream] = Window::starting_at(lowest[stream]);
        }
        let mut above = [lowest; 5];
        for (offset, point) in above.iter_mut().enumerate().take(2 * Self::REACH + 1) {
            *point = tile.any(at, (tile.points() + offset) as isize);
        }
        let mut flux = lowest;
        for cell in -reach..reach {
            let (mid, node) = (tile.any(at, 2 * cell + 1), tile.any(at, 2 * cell + 2));
            [_, _, flux] = Self::push(&mut windows, &weights, mid, node);
        }
        tile.add_flux(at, 0, flux);
        Self {
            at,
            weights,
            windows,
            above,
        }
    }

    #[inline(always)]
    fn advance(&mut self, tile: &mut Tile, cells: Range<usize>) {
        let (at, points, mut windows) = (self.at, tile.points(), self.windows);
        for cell in cells {
            let ahead = 2 * (cell + Self::REACH) + 1;
            let (mid, node) = if ahead + 1 < points {
                (tile.own(at, ahead), tile.own(at, ahead + 1))
            } else if ahead < points {
                (tile.own(at, ahead), self.above[0])
            } else {
                (self.above[ahead - points], self.above[ahead + 1 - points])
            };
            let next_segment = ahead + 2 * SEGMENT_CELLS;
            if next_segment + 1 < points {
                for plane in 0..N {
                    prefetch(&tile.values[[next_segment, plane, at.chunk]]);
                    prefetch(&tile.values[[next_segment + 1, plane, at.chunk]]);
                }
            }
            let [node, mid, flux] = Self::push(&mut windows, &self.weights, mid, node);
            tile.store(at, 2 * cell, node);
            tile.store(at, 2 * cell + 1, mid);
            tile.add_flux(at, cell + 1, flux);
        }
        self.windows = windows;
    }

    /// The finished nodes, midpoints and fluxes of all streams.
    #[inline(always)]
    fn push(
        windows: &mut [Window<S>; N],
        weights: &[Weights<S>; N],
        mids: [Vector<S>; N],
        nodes: [Vector<S>; N],
    ) -> [[Vector<S>; N]; 3] {
        let mut out = [nodes; 3];
        for stream in 0..N {
            let Finished { node, mid, flux } =
                windows[stream].push::<QUARTIC>(&weights[stream], mids[stream], nodes[stream]);
            (out[0][stream], out[1][stream], out[2][stream]) = (node, mid, flux);
        }
        out
    }
}
