//! Dougherty's operator on a 2V grid. Along each axis, that axis's three moments use the 1V form,
//! and the other axis's two are treated as cell means.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::grid::{Grid, Plane, Scratch};
use crate::kernels::simd::{At, Chunk, Vector, row, splat, vectors};
use crate::kernels::velocity::collisions::dougherty::{Bath, STAGES, Site, cell_at, face_value};

/// Where each axis's moments are, in the order a00, a10, a20, a01, a02.
const MOMENTS: [[usize; 3]; 2] = [[0, 1, 2], [0, 3, 4]];

#[inline(always)]
fn moments<'a>(
    planes: &'a [Plane; 5],
    axis: usize,
    offset: isize,
    chunks: usize,
) -> [&'a [Chunk]; 3] {
    let [a0, a1, a2] = MOMENTS[axis];
    [
        planes[a0].beside(offset, chunks),
        planes[a1].beside(offset, chunks),
        planes[a2].beside(offset, chunks),
    ]
}

#[simd]
pub fn diffuse<S: Simd>(simd: S, grid: &Grid, block: &mut [f64], bath: &Bath, scratch: &mut [f64]) {
    let (shape, n, [vx, vy]) = (&grid.shape, grid.shape.cell_chunks, &grid.axes);
    let [a20, a10, a00, a01, a02, mut corners] = shape.planes(block);
    let Scratch { cells: [a, b, c, d, e, f, g, h, i, j, ..], corners: mut spare } =
        shape.scratch(scratch);
    let (mut state, mut from, mut to) =
        ([a00, a10, a20, a01, a02], [a, b, c, d, e], [f, g, h, i, j]);
    copy(&mut from, &state, n);
    add_implied_corners(simd, grid, &mut corners, &from, &mut spare, -1.0);
    let memory = bath.end_memory(if vx.cell_width() > vy.cell_width() { vx } else { vy });
    corners.values().iter_mut().for_each(|corner| *corner *= memory);

    let (sub_steps, length) = bath.sub_steps(bath.stiffness(vx, 0, 3) + bath.stiffness(vy, 1, 3));
    for _ in 0..sub_steps {
        for share in STAGES {
            copy(&mut to, &state, n);
            add_rates(simd, grid, bath, 0, share * length, &from, &mut to);
            add_rates(simd, grid, bath, 1, share * length, &from, &mut to);
            std::mem::swap(&mut from, &mut to);
        }
        copy(&mut state, &from, n);
    }
    add_implied_corners(simd, grid, &mut corners, &from, &mut spare, 1.0);
}

#[inline(always)]
fn copy(to: &mut [Plane; 5], from: &[Plane; 5], chunks: usize) {
    for (to, from) in to.iter_mut().zip(from) {
        to.write(chunks).copy_from_slice(from.read(chunks));
    }
}

/// Adds `time` times the rates along one axis.
#[inline(always)]
fn add_rates<S: Simd>(
    simd: S,
    grid: &Grid,
    bath: &Bath,
    axis: usize,
    time: f64,
    from: &[Plane; 5],
    to: &mut [Plane; 5],
) {
    let (n, step, zero) =
        (grid.shape.cell_chunks, [grid.shape.stride as isize, 1][axis], splat(simd, 0.0));
    let centres = row([&grid.cell_x, &grid.cell_y][axis], 0, n);
    let cells =
        [moments(from, axis, -step, n), moments(from, axis, 0, n), moments(from, axis, step, n)];
    let [_, first, second] = MOMENTS[1 - axis];
    let offsets = [-2 * step, -step, step, 2 * step];
    let others = [
        (from[first].all_beside(offsets, n), from[first].read(n)),
        (from[second].all_beside(offsets, n), from[second].read(n)),
    ];
    let [t00, t10, t20, t01, t02] = to;
    let out = match axis {
        0 => [t00.write(n), t10.write(n), t20.write(n), t01.write(n), t02.write(n)],
        _ => [t00.write(n), t01.write(n), t02.write(n), t10.write(n), t20.write(n)],
    };
    for at in vectors(simd, 0..n) {
        let (centre, along) = (at.get(centres), &grid.axes[axis]);
        let site = Site::<S>::new(
            centre + (grid.pivot[axis] as f64 - 0.5),
            along,
            bath.drift[axis],
            bath.kappa(along),
        );
        let [r0, r1, r2] =
            site.rates([cell_at(at, cells[0]), cell_at(at, cells[1]), cell_at(at, cells[2])]);
        let mut rates = [r0, r1, r2, zero, zero];
        for other in 0..2 {
            let ([a, b, d, e], own) = others[other];
            rates[3 + other] =
                site.mean_rate([at.get(a), at.get(b), at.get(own), at.get(d), at.get(e)]);
        }
        for moment in 0..5 {
            at.set(
                out[moment],
                centre.simd_eq(zero).select(zero, rates[moment].mul_add(time, at.get(out[moment]))),
            );
        }
    }
}

/// The value at a face from four cell means.
#[inline(always)]
fn interpolate<S: Simd>(at: At<S>, [a, b, c, d]: [&[Chunk]; 4]) -> Vector<S> {
    (at.get(b) + at.get(c)).mul_sub(7.0, at.get(a) + at.get(d)) * (1.0 / 12.0)
}

/// Adds `scale` times the corners inside the box that the moments imply: Iy Vx + Ix Vy − Ix Iy a00,
/// where V is the face value from three moments and I that from means.
#[inline(always)]
fn add_implied_corners<S: Simd>(
    simd: S,
    grid: &Grid,
    corners: &mut Plane,
    g: &[Plane; 5],
    spare: &mut [Plane; 2],
    scale: f64,
) {
    let (n, stride) = (grid.shape.corner_chunks, grid.shape.stride as isize);
    let around = |step: isize| [-2 * step, -step, 0, step];
    let means = g[0].all_beside(around(stride), n);
    for (axis, step) in [stride, 1].into_iter().enumerate() {
        let (below, above, faces) =
            (moments(g, axis, -step, n), moments(g, axis, 0, n), spare[axis].write(n));
        for at in vectors(simd, 0..n) {
            let value = face_value::<S, 3>(cell_at(at, below), cell_at(at, above));
            at.set(faces, if axis == 0 { value - interpolate(at, means) } else { value });
        }
    }
    let (x_faces, y_faces) =
        (spare[0].all_beside(around(1), n), spare[1].all_beside(around(stride), n));
    let (places, corners) =
        ([row(&grid.corner_x, 0, n), row(&grid.corner_y, 0, n)], corners.write(n));
    for at in vectors(simd, 0..n) {
        let mut new =
            (interpolate(at, x_faces) + interpolate(at, y_faces)).mul_add(scale, at.get(corners));
        for (axis, places) in places.into_iter().enumerate() {
            let index = at.get(places) + grid.pivot[axis] as f64;
            new = (index.simd_gt(0.0) & index.simd_lt(grid.axes[axis].cells as f64))
                .select(new, at.get(corners));
        }
        at.set(corners, new);
    }
}
