//! Preconditioned conjugate gradients. Its sums are exact, so no bit depends on the layout.

use crate::parallel::World;

const MOST_ITERATIONS: usize = 5000;

/// Solves A x = r to a relative `tolerance`, for an A that is symmetric and positive under the
/// weights. If it cannot, x is not a number.
pub fn conjugate_gradients(
    world: &World,
    (mut residual, weights): (Vec<f64>, &[f64]),
    tolerance: f64,
    apply: impl Fn(&[f64]) -> Vec<f64>,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| {
        world.totals(&mut [a.iter().zip(b).zip(weights).map(|((a, b), w)| a * b * w).collect()])[0]
    };
    let (mut solution, mut direction) = (vec![0.0; residual.len()], precondition(&residual));
    let mut size = dot(&residual, &direction);
    let goal = (tolerance.powi(2) * size).max(f64::MIN_POSITIVE / f64::EPSILON);
    for _ in 0..MOST_ITERATIONS {
        if size <= goal {
            return solution;
        }
        let response = apply(&direction);
        let length = size / dot(&direction, &response);
        if length.is_nan() {
            break;
        }
        solution.iter_mut().zip(&direction).for_each(|(x, d)| *x += length * d);
        residual.iter_mut().zip(&response).for_each(|(r, change)| *r -= length * change);
        let fresh = precondition(&residual);
        let earlier = std::mem::replace(&mut size, dot(&residual, &fresh));
        direction.iter_mut().zip(fresh).for_each(|(d, fresh)| *d = fresh + size / earlier * *d);
    }
    vec![f64::NAN; solution.len()]
}
