//! Legendre polynomials on a cell's own coordinate ξ ∈ [−1, 1], and projection onto them.

use crate::model::Axis;

/// The outer nodes of three-point Gauss quadrature are at ±√0.6.
pub const GAUSS_NODE: f64 = 0.774_596_669_241_483_4;

/// Nodes and weights of six-point Gauss quadrature, scaled to give a mean.
pub const QUADRATURE: [(f64, f64); 6] = [
    (-0.932_469_514_203_152, 0.085_662_246_189_585_17),
    (-0.661_209_386_466_264_5, 0.180_380_786_524_069_3),
    (-0.238_619_186_083_196_9, 0.233_956_967_286_345_53),
    (0.238_619_186_083_196_9, 0.233_956_967_286_345_53),
    (0.661_209_386_466_264_5, 0.180_380_786_524_069_3),
    (0.932_469_514_203_152, 0.085_662_246_189_585_17),
];

/// P₀(ξ) to P_{N−1}(ξ).
#[inline(always)]
pub fn polynomials<const N: usize>(xi: f64) -> [f64; N] {
    let square = xi * xi;
    let all = [
        1.0,
        xi,
        1.5 * square - 0.5,
        (2.5 * square - 1.5) * xi,
        (4.375 * square - 3.75) * square + 0.375,
    ];
    std::array::from_fn(|order| all[order])
}

/// Where a cell is sampled, and what each sample adds to the coefficients a₀, a₁ and a₂.
pub fn samples(axis: &Axis, cell: usize) -> [(f64, [f64; 3]); 6] {
    QUADRATURE.map(|(xi, weight)| {
        let [_, p1, p2] = polynomials(xi);
        let place = axis.at(cell as f64 + 0.5 + 0.5 * xi);
        (place, [weight, 3.0 * weight * p1, 5.0 * weight * p2])
    })
}

/// A function of one coordinate as a grid holds it.
pub struct Profile {
    /// Values at the cell ends.
    pub ends: Vec<f64>,
    /// a₀, a₁ and a₂ of each cell.
    pub cells: Vec<[f64; 3]>,
}

impl Profile {
    /// `evaluate` fills its second slice with the function at the places in its first.
    pub fn of(axis: &Axis, evaluate: impl FnOnce(&[f64], &mut [f64])) -> Self {
        let inner = (0..axis.cells).flat_map(|cell| samples(axis, cell).map(|(place, _)| place));
        let ends = (0..=axis.cells).map(|end| axis.at(end as f64));
        let places: Vec<f64> = inner.chain(ends).collect();
        let mut values = vec![0.0; places.len()];
        evaluate(&places, &mut values);

        let ends = values.split_off(QUADRATURE.len() * axis.cells);
        let weights = samples(axis, 0).map(|(_, weights)| weights);
        let project = |cell: &[f64]| {
            [0, 1, 2].map(|order| cell.iter().zip(&weights).map(|(f, w)| f * w[order]).sum())
        };
        let cells = values.chunks(QUADRATURE.len()).map(project).collect();
        Self { ends, cells }
    }
}
