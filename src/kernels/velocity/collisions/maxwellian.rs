//! A Maxwellian along one axis whose moments on the grid are exactly those asked for.

use std::array::from_fn;

use crate::kernels::legendre::{Profile, QUADRATURE, samples};
use crate::model::Axis;

/// A cell's six quadrature nodes and its two ends, which are worked on together.
type Lanes = [f64; 8];

/// exp(−c²/2) (α + βc + γc²) with c = (v − drift)/σ, of integral 1 and the given mean and
/// variance. `None` if the grid cannot hold one.
pub fn matched(axis: &Axis, drift: f64, variance: f64) -> Option<Profile> {
    let (sigma, h) = (variance.sqrt(), axis.cell_width());
    if !(sigma >= h / 4.0 && (axis.lower..axis.upper).contains(&drift)) {
        return None;
    }
    let within: Lanes =
        from_fn(|lane| QUADRATURE.get(lane).map_or(lane as f64 - 6.0, |(xi, _)| (xi + 1.0) / 2.0));
    let weights: Lanes = from_fn(|lane| QUADRATURE.get(lane).map_or(0.0, |(_, weight)| h * weight));
    let (first, step) = (within.map(|within| (axis.at(within) - drift) / sigma), h / sigma);
    let speeds = |cell: usize| first.map(|c| c + cell as f64 * step);

    // Outwards from the peak, each cell's bell is the last one's times a ratio that falls steadily.
    let peak = (((drift - axis.lower) / h) as usize).min(axis.cells - 1);
    let mut bells = vec![speeds(peak).map(|c| (-c * c / 2.0).exp()); axis.cells];
    let fall = (-step * step).exp();
    for (direction, count) in [(1, axis.cells - 1 - peak), (-1, peak)] {
        let mut ratio = speeds(peak).map(|c| (-step * (direction as f64 * c + step / 2.0)).exp());
        let mut bell = bells[peak];
        for distance in 1..=count as isize {
            (bell, ratio) =
                (from_fn(|lane| bell[lane] * ratio[lane]), ratio.map(|ratio| ratio * fall));
            bells[peak.wrapping_add_signed(direction * distance)] = bell;
        }
    }

    let mut sums = [[0.0; 8]; 5];
    for (cell, bell) in bells.iter().enumerate() {
        let (c, mut term) = (speeds(cell), *bell);
        for sum in &mut sums {
            (*sum, term) =
                (from_fn(|lane| sum[lane] + term[lane]), from_fn(|lane| term[lane] * c[lane]));
        }
    }
    let m = sums.map(|sum| sum.iter().zip(weights).map(|(sum, weight)| sum * weight).sum::<f64>());
    let [alpha, beta, gamma] = solve(m)?;

    let projection = samples(axis, 0).map(|(_, weights)| weights);
    let mut profile =
        Profile { ends: Vec::with_capacity(axis.cells + 1), cells: Vec::with_capacity(axis.cells) };
    for (cell, bell) in bells.iter().enumerate() {
        let c = speeds(cell);
        let f: Lanes = from_fn(|lane| bell[lane] * (alpha + c[lane] * (beta + c[lane] * gamma)));
        profile
            .cells
            .push(from_fn(|order| (0..6).map(|lane| f[lane] * projection[lane][order]).sum()));
        profile.ends.extend(&f[if cell == 0 { 6 } else { 7 }..]);
    }
    Some(profile)
}

/// The α, β and γ that give ∫ (1, c, c²) M = (1, 0, 1), from the bell's moments, by elimination.
fn solve(m: [f64; 5]) -> Option<[f64; 3]> {
    let (mean, square) = (m[1] / m[0], m[2] / m[0]);
    let (a, b, d) = (m[2] - mean * m[1], m[3] - mean * m[2], m[4] - square * m[2]);
    let gamma = (1.0 - square + mean * b / a) / (d - b * b / a);
    let beta = (-mean - b * gamma) / a;
    let factors = [1.0 / m[0] - mean * beta - square * gamma, beta, gamma];
    factors.iter().all(|factor| factor.is_finite()).then_some(factors)
}
