//! The distribution at time zero, from the model's expressions.

use std::f64::consts::TAU;

use crate::base::random;
use crate::kernels::legendre::Profile;
use crate::kernels::velocity::{Velocity, VelocityScheme};
use crate::model::{Expression, Place, Species, Variable};
use crate::parallel::Space;

/// A value that no plasma can have. The deck's reader samples profiles; this sees every point.
#[derive(Clone, Debug)]
pub struct BadValue {
    pub key: String,
    pub message: String,
}

pub struct Initial<'a> {
    pub species: &'a Species,
    pub space: &'a Space,
    pub seed: u64,
}

impl Initial<'_> {
    pub fn at_point(&self, point: usize) -> Result<Local<'_>, BadValue> {
        self.near_point(point, self.space.place(point))
    }

    /// The noise is that of the point.
    pub fn near_point(&self, point: usize, place: Place) -> Result<Local<'_>, BadValue> {
        Local::at(self.species, self.space, place, self.seed, self.space.global(point))
    }
}

#[derive(Clone, Copy)]
struct Bell {
    drift: f64,
    variance: f64,
    peak: f64,
}

impl Bell {
    fn value(&self, speed: f64) -> f64 {
        self.peak * (-(speed - self.drift).powi(2) / (2.0 * self.variance)).exp()
    }
}

/// A species' f at one position.
pub struct Local<'a> {
    given: &'a Species,
    space: &'a Space,
    place: Place,
    /// The density of each Maxwellian, and its factor along each axis.
    maxwellians: Vec<(f64, Vec<Bell>)>,
}

impl<'a> Local<'a> {
    /// The noise is that of the point with this global index.
    fn at(
        given: &'a Species,
        space: &'a Space,
        place: Place,
        seed: u64,
        point: usize,
    ) -> Result<Self, BadValue> {
        let mut local = Self { given, space, place, maxwellians: Vec::new() };
        for (maxwellian, number) in given.maxwellians.iter().zip(0..) {
            let value = |key, expression: &Expression, allowed: fn(f64) -> bool, rule: &str| {
                let value = expression.eval(&place);
                let bad = || {
                    local.bad(
                        &format!("maxwellian.{number}.{key}"),
                        &format!("the {key} is {value:e}; it must be {rule}"),
                    )
                };
                (value.is_finite() && allowed(value)).then_some(value).ok_or_else(bad)
            };
            let density =
                value("density", &maxwellian.density, |n| n >= 0.0, "finite and not negative")?;
            let bell = |(temperature, drift)| {
                let variance =
                    value("temperature", temperature, |t| t > 0.0, "finite and positive")?
                        / given.mass;
                Ok(Bell {
                    drift: value("drift", drift, |_| true, "finite")?,
                    variance,
                    peak: 1.0 / (TAU * variance).sqrt(),
                })
            };
            let bells = maxwellian
                .temperature
                .iter()
                .zip(&maxwellian.drift)
                .map(bell)
                .collect::<Result<_, _>>()?;
            let noise =
                maxwellian.noise * random::uniform(random::derive(seed, number), point as u64);
            local.maxwellians.push((density * (1.0 + noise), bells));
        }
        Ok(local)
    }

    fn bad(&self, key: &str, problem: &str) -> BadValue {
        BadValue {
            key: format!("species.{}.{key}", self.given.name),
            message: format!("{}, {problem}", self.space.describe(self.place)),
        }
    }

    fn checked(&self, f: f64, v: Velocity) -> Result<f64, BadValue> {
        let v = &v[..self.given.velocity.len()];
        let bad = || {
            self.bad("f", &format!("f is {f:e} at v = {v:.6?}; it must be finite and not negative"))
        };
        (f.is_finite() && f >= 0.0).then_some(f).ok_or_else(bad)
    }

    pub fn value(&self, v: Velocity) -> Result<f64, BadValue> {
        let part = |(density, bells): &(f64, Vec<Bell>)| {
            density * bells.iter().zip(v).map(|(bell, speed)| bell.value(speed)).product::<f64>()
        };
        let f = self.given.f.as_ref().map_or(0.0, |f| f.eval(&Place { v, ..self.place }));
        Ok(self.checked(f, v)? + self.maxwellians.iter().map(part).sum::<f64>())
    }

    pub fn fill(&self, scheme: &dyn VelocityScheme, block: &mut [f64]) -> Result<(), BadValue> {
        let axes = &self.given.velocity;
        for (density, bells) in &self.maxwellians {
            let factor = |(axis, bell): (_, &Bell)| {
                Profile::of(axis, self.given.moments, |speeds, values| {
                    values
                        .iter_mut()
                        .zip(speeds)
                        .for_each(|(value, &speed)| *value = bell.value(speed));
                })
            };
            scheme.add_product(
                block,
                *density,
                &Vec::from_iter(axes.iter().zip(bells).map(factor)),
            );
        }
        let (last, mut outcome) = (axes.len() - 1, Ok(()));
        if let Some(f) = &self.given.f {
            scheme.add_sampled(block, &mut |mut v, speeds, values| {
                f.eval_along(&Place { v, ..self.place }, Variable::VELOCITY[last], speeds, values);
                if outcome.is_ok() {
                    outcome = speeds.iter().zip(values).try_for_each(|(&speed, &mut value)| {
                        v[last] = speed;
                        self.checked(value, v).map(drop)
                    });
                }
            });
        }
        outcome
    }
}
