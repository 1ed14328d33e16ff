//! A few columns of a strand, along the whole of this rank's axis: the unit of work in a sweep.

use fearless_simd::prelude::*;
use ndarray::{ArrayView3, ArrayViewMut3};

use crate::simd::{At, Chunk, Vector};

/// The outer nodes of three-point Gauss quadrature are at ±√0.6.
const GAUSS_NODE: f64 = 0.774_596_669_241_483_4;

pub struct Tile<'a> {
    /// By point, plane and chunk.
    pub values: ArrayViewMut3<'a, Chunk>,
    /// The points below this rank's, and then those above. `None` if it has the whole axis.
    pub halo: Option<ArrayView3<'a, Chunk>>,
    pub halo_below: usize,
    pub speeds: &'a [Chunk],
    pub spread: f64,
    /// Δt/Δx
    pub courant_per_speed: f64,
    /// The flux of the cell means through each node, to add to. Empty if there are no means.
    pub fluxes: &'a mut [Chunk],
}

impl Tile<'_> {
    #[inline(always)]
    pub fn points(&self) -> usize {
        self.values.dim().0
    }

    /// The Courant number of each of the `N` streams.
    #[inline(always)]
    pub fn courants<S: Simd, const N: usize>(&self, at: At<S>) -> [Vector<S>; N] {
        let mut courants = [at.get(self.speeds); N];
        for (stream, courant) in courants.iter_mut().enumerate() {
            let offset = self.spread * (stream as f64 - (N / 2) as f64);
            *courant = (*courant + offset) * self.courant_per_speed;
        }
        courants
    }

    /// The streams at one of this rank's points.
    #[inline(always)]
    pub fn own<S: Simd, const N: usize>(&self, at: At<S>, point: usize) -> [Vector<S>; N] {
        streams(at, self.values.view(), point)
    }

    /// The streams at any point within the halo's reach.
    #[inline(always)]
    pub fn any<S: Simd, const N: usize>(&self, at: At<S>, point: isize) -> [Vector<S>; N] {
        let points = self.points() as isize;
        match self.halo {
            _ if (0..points).contains(&point) => self.own(at, point as usize),
            Some(halo) => {
                let beyond = if point < 0 { point } else { point - points };
                streams(at, halo, self.halo_below.wrapping_add_signed(beyond))
            }
            None => {
                let once_round = point - point.signum() * points;
                let in_range = (0..points).contains(&once_round);
                let point = if in_range {
                    once_round
                } else {
                    point.rem_euclid(points)
                };
                self.own(at, point as usize)
            }
        }
    }

    #[inline(always)]
    pub fn store<S: Simd, const N: usize>(
        &mut self,
        at: At<S>,
        point: usize,
        streams: [Vector<S>; N],
    ) {
        for (plane, value) in to_planes::<S, N>(streams).into_iter().enumerate() {
            at.store(&mut self.values[[point, plane, at.chunk]], value);
        }
    }

    #[inline(always)]
    pub fn add_flux<S: Simd, const N: usize>(
        &mut self,
        at: At<S>,
        node: usize,
        streams: [Vector<S>; N],
    ) {
        if let Some(total) = self.fluxes.get_mut(node) {
            at.store(total, at.load(total) + to_planes::<S, N>(streams)[N - 1]);
        }
    }
}

/// One plane streams as it is. The planes a₂, a₁, a₀ stream as values at the three Gauss speeds.
#[inline(always)]
fn streams<S: Simd, const N: usize>(
    at: At<S>,
    values: ArrayView3<Chunk>,
    point: usize,
) -> [Vector<S>; N] {
    let mut streams = [at.load(&values[[point, 0, at.chunk]]); N];
    if let [slow, middle, fast] = &mut streams[..] {
        let a2 = *slow;
        let a1 = at.load(&values[[point, 1, at.chunk]]);
        let a0 = at.load(&values[[point, 2, at.chunk]]);
        let outer = a2.mul_add(0.4, a0);
        *slow = a1.mul_add(-GAUSS_NODE, outer);
        *middle = a2.mul_add(-0.5, a0);
        *fast = a1.mul_add(GAUSS_NODE, outer);
    }
    streams
}

/// The inverse of `streams`, by differences so that rounding cannot scale the mean.
#[inline(always)]
fn to_planes<S: Simd, const N: usize>(mut values: [Vector<S>; N]) -> [Vector<S>; N] {
    if let [first, second, third] = &mut values[..] {
        let (slow, middle, fast) = (*first, *second, *third);
        let a2 = middle.mul_add(-2.0, slow + fast) * (1.0 / 1.8);
        *first = a2;
        *second = (fast - slow) * (0.5 / GAUSS_NODE);
        *third = a2.mul_add(0.5, middle);
    }
    values
}
