//! exp(τL) for Dougherty's operator L along one axis, at a cost that does not grow with τ.
//!
//! It is a polynomial in W = (1 − σL)⁻¹, so one banded factorisation serves every term. L has the
//! eigenvalues 0, −1, −2, …, and the polynomial is exact for the first few, which are those of the
//! number, the stress and the heat flux. It vanishes for the stiffest.

use fearless_simd::prelude::*;

use super::dougherty::{Bath, Site};
use crate::kernels::simd::{At, Chunk, LANES, Vector, splat, vectors};
use crate::model::Axis;

/// The closest that the points of interpolation may be in τL, lest their differences lose digits.
const CLOSEST: f64 = 0.02;

/// For lines whose cells have `M` numbers each.
pub struct Propagator {
    /// How far the matrix reaches on each side of its diagonal.
    reach: usize,
    /// The rows of the two factors of 1 − σL, with the inverse of each pivot in the middle.
    rows: Vec<f64>,
    /// Newton's form of the polynomial over W: each node, and each coefficient.
    terms: Vec<(f64, f64)>,
    repeats: usize,
}

impl Propagator {
    /// For cells with `M` moments along an axis with this drift.
    #[inline(always)]
    pub fn of_moments<S: Simd, const M: usize>(
        simd: S,
        axis: &Axis,
        drift: f64,
        bath: &Bath,
    ) -> Self {
        let mut own = Self::new(axis.cells * M, 2 * M - 1, bath.tau);
        for column in 0..3 * M {
            let mut cells = [[splat(simd, 0.0); M]; 3];
            cells[column / M][column % M] = splat(simd, 1.0);
            for at in vectors(simd, 0..axis.cells.div_ceil(LANES)) {
                let site = site_at(at, axis, drift, bath);
                let faces = [site.face(0, cells[0], cells[1]), site.face(1, cells[1], cells[2])];
                for (order, rate) in site.rates_within(cells[1], faces).into_iter().enumerate() {
                    own.enter(at, rate, [M, order, column + M - 1 - order]);
                }
            }
        }
        own.factorise(bath.tau)
    }

    /// For cells that have only a mean along it.
    #[inline(always)]
    pub fn of_means<S: Simd>(simd: S, axis: &Axis, drift: f64, bath: &Bath) -> Self {
        let mut own = Self::new(axis.cells, 2, bath.tau);
        for column in 0..5 {
            let mut cells = [splat(simd, 0.0); 5];
            cells[column] = splat(simd, 1.0);
            for at in vectors(simd, 0..axis.cells.div_ceil(LANES)) {
                own.enter(at, site_at(at, axis, drift, bath).mean_rate(cells), [1, 0, column]);
            }
        }
        own.factorise(bath.tau)
    }

    fn new(len: usize, reach: usize, tau: f64) -> Self {
        let repeats = if tau > 1.0 { 2 } else { 1 };
        Self { reach, rows: vec![0.0; len * (2 * reach + 1)], terms: Vec::new(), repeats }
    }

    /// Sets one diagonal of L in one row of each cell of a vector.
    #[inline(always)]
    fn enter<S: Simd>(
        &mut self,
        at: At<S>,
        rate: Vector<S>,
        [per_cell, order, diagonal]: [usize; 3],
    ) {
        let width = 2 * self.reach + 1;
        for (cell, rate) in (at.offset()..).zip(rate.as_slice()) {
            if let Some(entry) = self.rows.get_mut((cell * per_cell + order) * width + diagonal) {
                *entry = *rate;
            }
        }
    }

    #[inline(always)]
    fn factorise(mut self, tau: f64) -> Self {
        let (tau, reach, width) = (tau / self.repeats as f64, self.reach, 2 * self.reach + 1);
        // These keep it stable for any L that damps.
        let (count, sigma) = if tau <= 0.1 { (4, 0.25 * tau) } else { (6, 0.2 * tau.min(2.0)) };
        for index in 0..count {
            let rate = index as f64 * (CLOSEST / tau).max(1.0);
            let node = (1.0 + sigma * rate).recip();
            let difference =
                |value: f64, &(earlier, term): &(f64, f64)| (value - term) / (node - earlier);
            self.terms.push((node, self.terms.iter().fold((-rate * tau).exp() / node, difference)));
        }
        self.rows.iter_mut().for_each(|entry| *entry *= -sigma);
        for row in 0..self.rows.len() / width {
            let (done, own) = self.rows[..(row + 1) * width].split_at_mut(row * width);
            own[reach] += 1.0;
            for back in (1..=reach.min(row)).rev() {
                let above = &done[(row - back) * width + reach..][..=reach];
                let (factor, rest) =
                    (own[reach - back] * above[0], &mut own[reach - back..][..=reach]);
                rest.iter_mut().zip(above).for_each(|(entry, above)| *entry -= factor * above);
                rest[0] = factor;
            }
            own[reach] = own[reach].recip();
        }
        self
    }

    /// The vectors of room that `advance` needs.
    pub fn room(&self) -> usize {
        2 * self.rows.len() / (2 * self.reach + 1) + 2 * self.reach
    }

    /// A line in each lane. The room must start as zeros.
    #[inline(always)]
    pub fn advance<S: Simd>(&self, line: &mut [Vector<S>], room: &mut [Vector<S>]) {
        let (sum, solved) = room.split_at_mut(line.len());
        for _ in 0..self.repeats {
            sum.fill(solved[0]);
            for (index, &(node, term)) in self.terms.iter().enumerate().rev() {
                if index + 1 < self.terms.len() {
                    self.solve::<S>(sum, solved);
                }
                for ((sum, start), solved) in sum.iter_mut().zip(&*line).zip(&solved[self.reach..])
                {
                    let rest = if index + 1 < self.terms.len() {
                        sum.mul_add(-node, *solved)
                    } else {
                        *sum
                    };
                    *sum = start.mul_add(term, rest);
                }
            }
            self.solve::<S>(sum, solved);
            line.copy_from_slice(&solved[self.reach..][..line.len()]);
        }
    }

    /// Puts W times a line between the zeros at each end of `solved`.
    #[inline(always)]
    fn solve<S: Simd>(&self, line: &[Vector<S>], solved: &mut [Vector<S>]) {
        match self.reach {
            2 => self.solve_within::<S, 2>(line, solved),
            5 => self.solve_within::<S, 5>(line, solved),
            _ => self.solve_within::<S, 0>(line, solved),
        }
    }

    /// A constant reach lets the loops be unrolled; 0 stands for any.
    #[inline(always)]
    fn solve_within<S: Simd, const REACH: usize>(
        &self,
        line: &[Vector<S>],
        solved: &mut [Vector<S>],
    ) {
        let reach = if REACH > 0 { REACH } else { self.reach };
        let rows = self.rows.chunks_exact(2 * reach + 1);
        for (index, (row, &start)) in rows.clone().zip(line).enumerate() {
            let (near, mut value) = (&mut solved[index..][..=reach], start);
            for before in 0..reach {
                value = near[before].mul_add(-row[before], value);
            }
            near[reach] = value;
        }
        for (index, row) in rows.enumerate().rev() {
            let near = &mut solved[index + reach..][..=reach];
            let mut value = near[0];
            for after in (1..=reach).rev() {
                value = near[after].mul_add(-row[reach + after], value);
            }
            near[0] = value * row[reach];
        }
    }

    /// So many lines of a block, a stride apart, given the places of the first one's numbers.
    #[inline(always)]
    pub fn advance_lines<S: Simd>(
        &self,
        simd: S,
        block: &mut [f64],
        (lines, stride): (usize, usize),
        places: &[usize],
    ) {
        let mut room = vec![splat(simd, 0.0); places.len() + self.room()];
        let (line, room) = room.split_at_mut(places.len());
        for first in (0..lines).step_by(Vector::<S>::LEN) {
            let lanes = (lines - first).min(Vector::<S>::LEN);
            for (value, place) in line.iter_mut().zip(places) {
                for (lane, value) in value.as_mut_slice()[..lanes].iter_mut().enumerate() {
                    *value = block[place + (first + lane) * stride];
                }
            }
            self.advance::<S>(line, room);
            for (value, place) in line.iter().zip(places) {
                for (lane, value) in value.as_slice()[..lanes].iter().enumerate() {
                    block[place + (first + lane) * stride] = *value;
                }
            }
        }
    }
}

#[inline(always)]
fn site_at<S: Simd>(at: At<S>, axis: &Axis, drift: f64, bath: &Bath) -> Site<S> {
    const WITHIN: Chunk = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    Site::new(at.load(&WITHIN) + (at.chunk() * LANES) as f64, axis, drift, bath.kappa(axis))
}
