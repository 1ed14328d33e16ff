//! What depends only on a cell's number of moments: its nodes, and the matrices of a shift.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::OnceLock;

use crate::kernels::legendre::{combine, polynomials, quadrature};
use crate::kernels::simd::{Chunk, LANES};
use crate::model::MOMENTS;

const MOST: usize = *MOMENTS.end();
pub const MOST_TERMS: usize = 2 * MOST - 2;

pub struct Cell {
    /// ξ ∈ (−1, 1), and the weights that give a mean.
    pub nodes: Vec<(f64, f64)>,
    /// What each Legendre coefficient adds to each weighted value.
    pub to_values: [Chunk; MOST],
    /// What each weighted value adds to each coefficient.
    pub to_coefficients: [Chunk; MOST],
    /// Under a shift of s cells, value j of a cell gives to value i of the next
    /// s δᵢⱼ + s(1 − s) Σₙ `passed[i][j][n]` Tₙ(2s − 1). What it keeps is the same at 1 − s, mirrored.
    pub passed: [[[f64; MOST_TERMS]; MOST]; MOST],
    /// wⱼ/wᵢ. Times this, entry (i, j) of either matrix is also entry (−j, −i), counted from the end.
    pub weight_ratios: [[f64; MOST]; MOST],
}

impl Cell {
    pub fn with(moments: usize) -> &'static Self {
        static ALL: [OnceLock<Cell>; MOST + 1] = [const { OnceLock::new() }; MOST + 1];
        ALL[moments].get_or_init(|| Self::new(moments))
    }

    fn new(moments: usize) -> Self {
        let nodes = quadrature(moments);
        let weight = |node: usize| nodes.get(node).map_or(0.0, |(_, weight)| *weight);
        let p = |node: usize, order: usize| match nodes.get(node) {
            Some(&(xi, _)) if order < moments => polynomials::<LANES>(xi)[order],
            _ => 0.0,
        };
        let to_values = from_fn(|order| from_fn(|node| weight(node) * p(node, order)));
        let to_coefficients =
            from_fn(|node| from_fn(|order| (2 * order + 1) as f64 * p(node, order)));

        // f at ξ for a weighted value of 1 at a node.
        let basis = |node: usize, xi: f64| {
            combine(&to_coefficients[node], &polynomials::<LANES>(xi).map(|p| [p; LANES]))[0]
        };
        let passed_at = |i: usize, j: usize, s: f64| {
            let overlap = |&(xi, share): &(f64, f64)| {
                let arrival = s * (xi + 1.0) - 1.0;
                share * s * basis(i, arrival) * basis(j, arrival + 2.0 - 2.0 * s)
            };
            weight(i) * nodes.iter().map(overlap).sum::<f64>()
        };
        let terms = 2 * moments - 2;
        let series = |i: usize, j: usize| {
            let mut series = [0.0; MOST_TERMS];
            for angle in (0..terms).map(|k| PI * (k as f64 + 0.5) / terms as f64) {
                let s = (angle.cos() + 1.0) / 2.0;
                let rest = (passed_at(i, j, s) - s * f64::from(i == j)) / (s * (1.0 - s));
                for (n, term) in series[..terms].iter_mut().enumerate() {
                    *term += rest * (n as f64 * angle).cos() * (1 + n.min(1)) as f64 / terms as f64;
                }
            }
            series
        };
        Self {
            passed: from_fn(|i| from_fn(|j| series(i, j))),
            weight_ratios: from_fn(|i| from_fn(|j| weight(j) / weight(i))),
            to_values,
            to_coefficients,
            nodes,
        }
    }

    /// Writes the weighted values of cells with these coefficients, one cell after another and then
    /// zeros. It needs a chunk more than they fill.
    #[inline(always)]
    pub fn write_values(&self, cells: &[Chunk], values: &mut [f64]) {
        for (index, cell) in cells.iter().enumerate() {
            let own = combine(cell, &self.to_values);
            values[index * self.nodes.len()..][..LANES].copy_from_slice(&own);
        }
        values[cells.len() * self.nodes.len()..].fill(0.0);
    }
}
