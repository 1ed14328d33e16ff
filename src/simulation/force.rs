//! What the fields do to velocities in a step.

use crate::fields::Fields;
use crate::velocity::Push;

use super::species::Kind;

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

/// An acceleration in the present fields.
#[derive(Clone, Copy)]
pub struct Force<'a> {
    pub fields: &'a Fields,
    pub dt: f64,
    pub stage: Stage,
    pub filter_steps: u64,
}

impl Force<'_> {
    /// The half kick along x and y, and the angle, of a whole step at a point.
    pub fn impulse(&self, kind: &Kind, point: usize) -> [f64; 3] {
        let (rate, fields) = (kind.charge * self.dt / kind.mass, self.fields);
        let (ey, bz) = match kind.axes.len() {
            1 => (0.0, 0.0),
            _ => (fields.ey[point], fields.bz[point]),
        };
        [rate * fields.ex[point] / 2.0, rate * ey / 2.0, -rate * bz]
    }

    pub fn push(&self, kind: &Kind, point: usize) -> Push {
        let ([x, y, angle], [before, turn, after]) =
            (self.impulse(kind, point), self.stage.shares());
        Push {
            before: [before * x, before * y, 0.0],
            angle: turn * angle,
            after: [after * x, after * y, 0.0],
            filter_steps: self.filter_steps,
        }
    }
}
