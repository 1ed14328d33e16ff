//! What the fields do to velocities in a step.

use super::species::Kind;
use crate::deck::{Expression, Place};
use crate::space::Space;
use crate::velocity::{Moments, Push, Velocity};

/// Velocities are half a step behind positions and fields, except at the start.
#[derive(Clone, Copy, Debug)]
pub enum Stage {
    /// From a whole step to the half step after it.
    Leave,
    /// From one half step to the next.
    Cross,
    /// From a half step to the whole step after it.
    Arrive,
}

impl Stage {
    /// Its share of the half kick before the turn, of the turn, and of the half kick after it.
    pub fn shares(self) -> [f64; 3] {
        match self {
            Self::Leave => [0.0, 0.5, 1.0],
            Self::Cross => [1.0, 1.0, 1.0],
            Self::Arrive => [1.0, 0.5, 0.0],
        }
    }
}

/// Ex to Bz at each point.
type Components = [Vec<f64>; 6];

/// Fields that particles feel, and that Maxwell's equations know nothing of.
pub struct Driver {
    profiles: [Expression; 6],
    pub values: Components,
}

impl Driver {
    pub fn new(profiles: &[Expression; 6]) -> Self {
        Self { profiles: profiles.clone(), values: Components::default() }
    }

    /// A step's acceleration is centred on the time of the fields, so this keeps second order.
    pub fn set_time(&mut self, space: &Space, t: f64) {
        for (values, profile) in self.values.iter_mut().zip(&self.profiles) {
            let value = |point| {
                profile
                    .as_constant()
                    .unwrap_or_else(|| profile.eval(&Place { t, ..space.place(point) }))
            };
            values.clear();
            values.extend((0..space.len()).map(value));
        }
    }
}

/// An acceleration in the present fields.
#[derive(Clone, Copy)]
pub struct Force<'a> {
    pub space: &'a Space,
    pub fields: &'a Components,
    pub external: Option<&'a Components>,
    pub dt: f64,
    pub stage: Stage,
    pub filter_steps: u64,
}

impl Force<'_> {
    /// The half kick and the turn of a whole step at a point.
    pub fn impulse(&self, kind: &Kind, point: usize) -> [Velocity; 2] {
        let (rate, axes) = (kind.charge * self.dt / kind.mass, kind.axes.len());
        let field = |index: usize| {
            self.fields[index][point] + self.external.map_or(0.0, |external| external[index][point])
        };
        let (mut kick, mut turn) = ([0.0; 3], [0.0; 3]);
        for (axis, kick) in kick.iter_mut().enumerate().take(axes) {
            *kick = rate * field(axis) / 2.0;
        }
        for axis in [3..3, 2..3, 0..3][axes - 1].clone() {
            turn[axis] = -rate * field(3 + axis);
        }
        [kick, turn]
    }

    pub fn push(&self, kind: &Kind, point: usize) -> Push {
        let ([kick, axis], [before, turn, after]) =
            (self.impulse(kind, point), self.stage.shares());
        Push {
            before: kick.map(|part| before * part),
            turn: axis.map(|part| turn * part),
            after: kick.map(|part| after * part),
            filter_steps: self.filter_steps,
        }
    }

    /// The work of the external field at a point: what its part of each kick adds to the energy.
    pub fn work(&self, kind: &Kind, point: usize, before: &Moments, after: &Moments) -> f64 {
        if self.external.is_none() {
            return 0.0;
        }
        let (all, own) =
            (self.push(kind, point), Self { external: None, ..*self }.push(kind, point));
        let undone = |push: &Push| after.energy_after(push.after.map(|part| -part));
        kind.mass
            * (before.energy_after(all.before) - before.energy_after(own.before) + undone(&own)
                - undone(&all))
    }
}
