//! The biquadratic in one cell, from five moments and four corner values.

use fearless_simd::prelude::*;

use crate::kernels::simd::{At, Chunk, Vector, row};

/// The four corners of every cell, as rows.
#[derive(Clone, Copy)]
pub struct CornerRows<'a>([&'a [Chunk]; 4]);

impl<'a> CornerRows<'a> {
    #[inline(always)]
    pub fn new(corners: &'a [f64], stride: usize, chunks: usize) -> Self {
        Self([
            row(corners, 0, chunks),
            row(corners, 1, chunks),
            row(corners, stride, chunks),
            row(corners, stride + 1, chunks),
        ])
    }

    #[inline(always)]
    pub fn sums<S: Simd>(&self, at: At<S>) -> CornerSums<S> {
        let [a, b, c, d] = self.0;
        let (low_low, low_high, high_low, high_high) = (at.get(a), at.get(b), at.get(c), at.get(d));
        let (left, right) = (low_high + low_low, high_high + high_low);
        let (left_rise, right_rise) = (low_high - low_low, high_high - high_low);
        CornerSums {
            all: right + left,
            x: right - left,
            y: right_rise + left_rise,
            xy: right_rise - left_rise,
        }
    }
}

/// Σ f, Σ ξf, Σ ηf and Σ ξηf over a cell's corners, where ξ and η are ±1.
#[derive(Clone, Copy)]
pub struct CornerSums<S: Simd> {
    pub all: Vector<S>,
    pub x: Vector<S>,
    pub y: Vector<S>,
    pub xy: Vector<S>,
}

/// `a[k][l]` multiplies Pₖ(ξ) Pₗ(η). The moments come as a00, a10, a20, a01, a02.
#[inline(always)]
pub fn biquadratic<S: Simd>(
    [a00, a10, a20, a01, a02]: [Vector<S>; 5],
    corners: CornerSums<S>,
) -> [[Vector<S>; 3]; 3] {
    let a11 = corners.xy * 0.25;
    let a12 = corners.x.mul_sub(0.25, a10);
    let a21 = corners.y.mul_sub(0.25, a01);
    let a22 = corners.all.mul_sub(0.25, a00 + a20 + a02);
    [[a00, a01, a02], [a10, a11, a12], [a20, a21, a22]]
}

/// The biquadratic where P₁ and P₂ take the values `along_x` and `along_y`.
#[inline(always)]
pub fn value<S: Simd>(
    a: &[[Vector<S>; 3]; 3],
    along_x: [Vector<S>; 2],
    along_y: [Vector<S>; 2],
) -> Vector<S> {
    let rows = [series::<S>(a[0], along_y), series::<S>(a[1], along_y), series::<S>(a[2], along_y)];
    series::<S>(rows, along_x)
}

#[inline(always)]
fn series<S: Simd>([a0, a1, a2]: [Vector<S>; 3], [p1, p2]: [Vector<S>; 2]) -> Vector<S> {
    a2.mul_add(p2, a1.mul_add(p1, a0))
}

/// The five stored moments of every cell, as rows in the order a00, a10, a20, a01, a02.
#[inline(always)]
pub fn moments_at<S: Simd>(at: At<S>, rows: &[&[Chunk]; 5]) -> [Vector<S>; 5] {
    let [a, b, c, d, e] = rows;
    [at.get(a), at.get(b), at.get(c), at.get(d), at.get(e)]
}
