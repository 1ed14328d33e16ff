//! The Maxwellian M that has exactly the number, momentum and energy of f on the grid.

use std::array::from_fn;

use super::{Moments, Push, Velocity, VelocityScheme};
use crate::kernels::legendre::{Profile, Sampling};
use crate::kernels::simd::Chunk;
use crate::model::Axis;

/// With fewer values across σ, moving M apart from the rest is unstable.
const LEAST_VALUES_PER_SIGMA: f64 = 2.0;
/// In σ. What lies beyond the box cannot be lost by formula, so it must be little.
const LEAST_REACH: f64 = 4.5;

/// Moves M by formula and only f − M on the grid, which leaves a small part of the error. Where
/// the grid does not hold M well, all of f moves on the grid.
pub fn accelerate_around_maxwellian(
    scheme: &dyn VelocityScheme,
    axes: &[Axis],
    moments: &Moments,
    block: &mut [f64],
    push: &Push,
    scratch: &mut [f64],
) -> Option<f64> {
    let count = scheme.multi_moment().map_or(0, |grid| grid.count());
    let (drift, variance) = (moments.bulk_velocity(), moments.variance(axes.len()));
    let sigma = variance.sqrt();
    let held = |drift: Velocity| {
        let holds = |(axis, drift): (&Axis, f64)| {
            sigma * count as f64 >= LEAST_VALUES_PER_SIGMA * axis.cell_width()
                && (drift - axis.lower).min(axis.upper - drift) >= LEAST_REACH * sigma
        };
        let is_held = moments.density > 0.0 && axes.iter().zip(drift).all(holds);
        is_held.then(|| factors(axes, count, drift, variance))?
    };
    let both = held(drift).and_then(|before| Some((before, held(push.applied_to(drift))?)));
    let Some((before, after)) = both else { return scheme.accelerate(block, push, scratch) };
    scheme.add_product(block, -moments.density, &before);
    let escaped = scheme.accelerate(block, push, scratch);
    scheme.add_product(block, moments.density, &after);
    escaped
}

/// M of unit density, as one factor for each axis of cells with `count` moments. `None` if the
/// grid cannot hold it.
pub fn factors(axes: &[Axis], count: usize, drift: Velocity, variance: f64) -> Option<Vec<Profile>> {
    let sampling = Sampling::of(count);
    axes.iter().zip(drift).map(|(axis, drift)| matched(axis, sampling, drift, variance)).collect()
}

/// exp(−c²/2) (α + βc + γc²) with c = (v − drift)/σ, of integral 1 and the given mean and variance.
fn matched(axis: &Axis, sampling: &Sampling, drift: f64, variance: f64) -> Option<Profile> {
    let (sigma, h) = (variance.sqrt(), axis.cell_width());
    if !(sigma >= h / 4.0 && (axis.lower..axis.upper).contains(&drift)) {
        return None;
    }
    let (within, weights) = (sampling.within, sampling.weights.map(|weights| h * weights[0]));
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

    for (cell, bell) in bells.iter_mut().enumerate() {
        let c: Chunk = speeds(cell);
        *bell = from_fn(|lane| bell[lane] * (alpha + c[lane] * (beta + c[lane] * gamma)));
    }
    Some(sampling.project(bells))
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
