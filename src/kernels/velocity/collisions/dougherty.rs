//! Dougherty's operator along one axis, ∂g/∂τ = ∂/∂v ((v − u) g + θ ∂g/∂v), on cell moments.
//!
//! The value and slope at a face are those of the quintic that has both cells' moments. The drag
//! is upwind. Nothing passes the edge of the box. The operator is linear, so third-order
//! Runge-Kutta is g + L(g + L(g + Lg/3)/2).

use fearless_simd::prelude::*;

use crate::kernels::simd::{At, Chunk, Vector};
use crate::kernels::velocity::Velocity;
use crate::model::Axis;

/// The share of a sub-step that each stage takes.
pub const STAGES: [f64; 3] = [1.0 / 3.0, 0.5, 1.0];

/// What the remainder g collides with, and for how many collision times.
#[derive(Clone, Copy)]
pub struct Bath {
    pub drift: Velocity,
    pub variance: f64,
    pub tau: f64,
}

impl Bath {
    /// θ/h²
    pub fn kappa(&self, axis: &Axis) -> f64 {
        self.variance / axis.cell_width().powi(2)
    }

    /// A bound on the operator's eigenvalues along axis number `index`.
    pub fn stiffness(&self, axis: &Axis, index: usize) -> f64 {
        let farthest = (axis.upper - self.drift[index]).max(self.drift[index] - axis.lower);
        33.0 * self.kappa(axis) + 8.0 * farthest / axis.cell_width()
    }

    /// The number of stable sub-steps, and their length.
    pub fn sub_steps(&self, stiffness: f64) -> (usize, f64) {
        let count = (self.tau * stiffness / 2.4).ceil().max(1.0);
        (count as usize, self.tau / count)
    }

    /// What is left of the difference between end values and those that the moments imply.
    pub fn end_memory(&self, widest: &Axis) -> f64 {
        (-33.0 * self.tau * self.kappa(widest)).exp()
    }
}

/// Cells' three moments along an axis, from a row of each.
#[inline(always)]
pub fn cell_at<S: Simd>(at: At<S>, [a0, a1, a2]: [&[Chunk]; 3]) -> [Vector<S>; 3] {
    [at.get(a0), at.get(a1), at.get(a2)]
}

/// g at the face between two cells.
#[inline(always)]
pub fn face_value<S: Simd>(low: [Vector<S>; 3], high: [Vector<S>; 3]) -> Vector<S> {
    (low[2] + high[2])
        .mul_add(7.0 / 32.0, (low[1] - high[1]).mul_add(13.0 / 32.0, (low[0] + high[0]) * 0.5))
}

/// A cell along an axis.
#[derive(Clone, Copy)]
pub struct Site<S: Simd> {
    /// (v − u)/h at its centre.
    pub speed: Vector<S>,
    /// For its lower and upper face: 1 if that is inside the box, else 0.
    pub open: [Vector<S>; 2],
    pub kappa: f64,
}

impl<S: Simd> Site<S> {
    /// From the cell's index, which may be that of padding.
    #[inline(always)]
    pub fn new(index: Vector<S>, axis: &Axis, drift: f64, kappa: f64) -> Self {
        let is_positive = |x: Vector<S>| x.max(0.0).min(1.0);
        Self {
            speed: index + (axis.at(0.5) - drift) / axis.cell_width(),
            open: [is_positive(index), is_positive(-index + (axis.cells - 1) as f64)],
            kappa,
        }
    }

    /// The rates of the three moments, from those of the cells below, here and above.
    #[inline(always)]
    pub fn rates(&self, cells: [[Vector<S>; 3]; 3]) -> [Vector<S>; 3] {
        let (mut flux, mut value, [a0, a1, a2]) = (self.open, self.open, cells[1]);
        for face in 0..2 {
            let (low, high, speed) =
                (cells[face], cells[face + 1], self.speed + (face as f64 - 0.5));
            let upwind =
                speed.simd_gt(0.0).select(high[0] - high[1] + high[2], low[0] + low[1] + low[2]);
            let slope = (high[2] - low[2])
                .mul_add(1.2, (high[1] + low[1]).mul_add(-2.75, (high[0] - low[0]) * 3.75));
            flux[face] *= slope.mul_add(self.kappa, speed * upwind);
            value[face] *= face_value::<S>(low, high) * self.kappa;
        }
        let net = flux[1] - flux[0];
        [
            net,
            (flux[1] + flux[0])
                .mul_sub(3.0, self.speed.mul_add(a0, value[1] - value[0]).mul_add(6.0, a1)),
            a0.mul_add(60.0 * self.kappa - 5.0, net * 5.0)
                - (value[1] + value[0]).mul_add(30.0, (self.speed * a1).mul_add(10.0, a2 + a2)),
        ]
    }

    /// The rate of a quantity that has only a mean along this axis, from five cells.
    #[inline(always)]
    pub fn mean_rate(&self, cells: [Vector<S>; 5]) -> Vector<S> {
        let mut flux = self.open;
        for face in 0..2 {
            let (a, b, c, d) = (cells[face], cells[face + 1], cells[face + 2], cells[face + 3]);
            let speed = self.speed + (face as f64 - 0.5);
            let upwind =
                speed.simd_gt(0.0).select(c.mul_add(5.0, b + b - d), b.mul_add(5.0, c + c - a));
            flux[face] *= (c - b)
                .mul_add(15.0, a - d)
                .mul_add(self.kappa / 12.0, speed * upwind * (1.0 / 6.0));
        }
        flux[1] - flux[0]
    }
}
