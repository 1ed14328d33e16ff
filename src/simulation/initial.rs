//! The distribution at time zero, from the deck's expressions.

use std::f64::consts::TAU;
use std::sync::{Mutex, PoisonError};

use super::species::{Kind, Species};
use crate::deck::{self, Expression, Maxwellian, Place, Variable};
use crate::legendre::Profile;
use crate::random;
use crate::space::Space;

/// A value that no plasma can have. The deck's reader samples profiles; this sees every point.
#[derive(Debug)]
pub struct BadValue {
    pub key: String,
    pub message: String,
}

pub fn fill(
    species: &mut Species,
    given: &deck::Species,
    space: &Space,
    seed: u64,
) -> Result<(), BadValue> {
    let first_bad: Mutex<Option<(usize, BadValue)>> = Mutex::new(None);
    species.update(|kind, index, block, _, _| {
        let point = space.points.start + index;
        let x = space.position(point);
        let mut maxwellians = given.maxwellians.iter().zip(0..);
        let filled = maxwellians
            .try_for_each(|(maxwellian, number)| {
                let noise = random::uniform(random::derive(seed, number), point as u64);
                add_maxwellian(kind, block, maxwellian, x, 1.0 + maxwellian.noise * noise)
                    .map_err(|(key, problem)| (format!("maxwellian.{number}.{key}"), problem))
            })
            .and_then(|()| {
                given
                    .f
                    .iter()
                    .try_for_each(|f| add_expression(kind, block, f, x))
            });
        if let Err((key, problem)) = filled {
            let mut first = first_bad.lock().unwrap_or_else(PoisonError::into_inner);
            if first.as_ref().is_none_or(|(earlier, _)| point < *earlier) {
                let key = format!("species.{}.{key}", kind.name);
                let message = format!("{}, {problem}", space.describe(point));
                *first = Some((point, BadValue { key, message }));
            }
        }
    });
    let first_bad = first_bad
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner);
    first_bad.map_or(Ok(()), |(_, bad)| Err(bad))
}

fn add_maxwellian(
    kind: &Kind,
    block: &mut [f64],
    maxwellian: &Maxwellian,
    x: f64,
    noise_factor: f64,
) -> Result<(), (&'static str, String)> {
    let value = |key, expression: &Expression, allowed: fn(f64) -> bool, rule: &str| {
        let value = expression.eval(&Place { x, v: [0.0; 3] });
        let problem = || (key, format!("the {key} is {value:e}; it must be {rule}"));
        (value.is_finite() && allowed(value))
            .then_some(value)
            .ok_or_else(problem)
    };
    let density = value(
        "density",
        &maxwellian.density,
        |n| n >= 0.0,
        "finite and not negative",
    )?;
    let mut factors = Vec::new();
    for (index, axis) in kind.axes.iter().enumerate() {
        let temperature = &maxwellian.temperature[index];
        let variance = value(
            "temperature",
            temperature,
            |t| t > 0.0,
            "finite and positive",
        )? / kind.mass;
        let drift = value("drift", &maxwellian.drift[index], |_| true, "finite")?;
        let peak = 1.0 / (TAU * variance).sqrt();
        factors.push(Profile::of(axis, |speeds, values| {
            for (value, speed) in values.iter_mut().zip(speeds) {
                *value = peak * (-(speed - drift).powi(2) / (2.0 * variance)).exp();
            }
        }));
    }
    kind.scheme
        .add_product(block, density * noise_factor, &factors);
    Ok(())
}

fn add_expression(
    kind: &Kind,
    block: &mut [f64],
    f: &Expression,
    x: f64,
) -> Result<(), (String, String)> {
    let last = kind.axes.len() - 1;
    let variable = [Variable::Vx, Variable::Vy][last];
    let mut problem = None;
    kind.scheme
        .add_sampled(block, &mut |mut v, speeds, values| {
            f.eval_along(&Place { x, v }, variable, speeds, values);
            let bad = values
                .iter()
                .position(|value| !value.is_finite() || *value < 0.0);
            if let Some(bad) = bad.filter(|_| problem.is_none()) {
                v[last] = speeds[bad];
                let (v, value) = (&v[..=last], values[bad]);
                problem = Some(format!(
                    "f is {value:e} at v = {v:.6?}; it must be finite and not negative"
                ));
            }
        });
    problem.map_or(Ok(()), |problem| Err(("f".into(), problem)))
}
