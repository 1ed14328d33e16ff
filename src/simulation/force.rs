//! What the fields do to velocities in a step.

use super::driver::Driver;
use super::species::Kind;
use crate::fields::Fields;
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

/// An acceleration in the present fields.
#[derive(Clone, Copy)]
pub struct Force<'a> {
    pub space: &'a Space,
    pub fields: &'a Fields,
    pub external: Option<&'a Driver>,
    pub dt: f64,
    pub stage: Stage,
    pub filter_steps: u64,
}

impl Force<'_> {
    /// The mean of an external component over this stage.
    fn external(&self, component: usize, point: usize) -> f64 {
        let Some(driver) = self.external else { return 0.0 };
        let [before, after] = driver.means(component, point);
        match self.stage {
            Stage::Leave => after,
            Stage::Cross => (before + after) / 2.0,
            Stage::Arrive => before,
        }
    }

    /// Half of the change of velocity that an electric field gives in a whole step.
    fn half_kick(&self, kind: &Kind, field: impl Fn(usize) -> f64) -> Velocity {
        let rate = kind.charge * self.dt / kind.mass;
        std::array::from_fn(
            |axis| if axis < kind.axes.len() { rate * field(axis) / 2.0 } else { 0.0 },
        )
    }

    /// The half kick and the turn of a whole step at a point.
    pub fn impulse(&self, kind: &Kind, point: usize) -> [Velocity; 2] {
        let field = |index: usize| self.fields.felt[index][point] + self.external(index, point);
        let mut turn = [0.0; 3];
        for axis in [3..3, 2..3, 0..3][kind.axes.len() - 1].clone() {
            turn[axis] = -(kind.charge * self.dt / kind.mass) * field(3 + axis);
        }
        let mut kick = self.half_kick(kind, field);
        // On a wall Ex may be round-off, whose sign would pick the cell that feeds a corner.
        if kick[0].abs() < 1e-13 * kind.axes[0].cell_width() && self.space.is_on_wall(point) {
            kick[0] = 0.0;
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

    /// The work at a point of the external and the held fields, which nothing in the run pays for:
    /// what their part of each kick adds to the energy.
    pub fn work(&self, kind: &Kind, point: usize, before: &Moments, after: &Moments) -> f64 {
        let held = self.fields.held.as_ref();
        if self.external.is_none() && held.is_none() {
            return 0.0;
        }
        let own =
            |axis: usize| self.fields.felt[axis][point] - held.map_or(0.0, |e| e[axis][point]);
        let [first, _, last] = self.stage.shares();
        let gain = |kick: Velocity| {
            before.energy_after(kick.map(|part| first * part))
                - after.energy_after(kick.map(|part| -last * part))
        };
        kind.mass * (gain(self.impulse(kind, point)[0]) - gain(self.half_kick(kind, own)))
    }
}
