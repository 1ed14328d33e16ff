//! Streams a tile by the whole part of its Courant numbers, which is exact.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::tile::Tile;
use crate::kernels::simd::{Vector, splat, vectors};

#[simd]
pub fn shift<S: Simd, const N: usize>(simd: S, tile: &mut Tile) {
    let (points, zero) = (tile.points() as isize, splat(simd, 0.0));
    let mut line: Vec<[Vector<S>; N]> = Vec::new();
    for at in vectors(simd, 0..tile.speeds.len()) {
        let mut column = tile.column::<S, N>(at);
        let mut shifts = column.courants;
        let (mut least, mut most) = (isize::MAX, isize::MIN);
        for shift in &mut shifts {
            *shift = shift.trunc();
            least = least.min(shift.reduce_min() as isize);
            most = most.max(shift.reduce_max() as isize);
        }
        if (least, most) == (0, 0) {
            continue;
        }
        let (below, above) = (most.max(0), (-least).max(0));
        line.clear();
        for point in -2 * below..=points / 2 * 2 + 2 * above {
            line.push(column.load_any(point));
        }
        let index = |point: isize| (point + 2 * below) as usize;

        for point in 0..points {
            let mut moved = [zero; N];
            for cells in least..=most {
                let source = &line[index(point - 2 * cells)];
                for stream in 0..N {
                    let chosen = shifts[stream].simd_eq(cells as f64);
                    moved[stream] = chosen.select(source[stream], moved[stream]);
                }
            }
            column.store(point as usize, moved);
        }

        // The cell `offset` from a node crosses it if its centre ends up on the other side.
        for node in 0..column.fluxes.len() {
            let mut flux = [zero; N];
            for offset in -below..above {
                let cell = &line[index(2 * (node as isize + offset))..][..3];
                let (centre, sign) = (offset as f64 + 0.5, if offset < 0 { 1.0 } else { -1.0 });
                for stream in 0..N {
                    let mean = (cell[0][stream] + cell[2][stream]).mul_add(0.25, cell[1][stream]);
                    let crosses = ((shifts[stream] + centre) * sign).simd_gt(zero);
                    flux[stream] += crosses.select(mean * sign, zero);
                }
            }
            column.add_flux(node, flux);
        }
    }
}
