//! Fields that particles feel, and that Maxwell's equations know nothing of.

use rayon::prelude::*;

use super::Clock;
use crate::deck::{Expression, Variable};
use crate::space::Space;

/// Fewer points than this are not worth another thread.
const BATCH_POINTS: usize = 128;

pub struct Driver {
    profiles: [Expression; 6],
    /// For Ex to Bz, the means over the half steps before and after the present time: at each
    /// point, or once for all if the component is uniform.
    means: [Vec<[f64; 2]>; 6],
}

impl Driver {
    pub fn new(profiles: &[Expression; 6]) -> Self {
        Self { profiles: profiles.clone(), means: Default::default() }
    }

    pub fn set_time(&mut self, space: &Space, clock: &Clock) {
        let (now, half) = (clock.time(), clock.dt / 2.0);
        let earlier = if clock.steps_taken() > 0 { now - half } else { now };
        for (means, profile) in self.means.iter_mut().zip(&self.profiles) {
            if !means.is_empty() && !profile.uses(Variable::T) {
                continue;
            }
            let points = if profile.varies_in_space() { space.len() } else { 1 };
            let at = |point| {
                let place = space.place(point);
                [[earlier, now], [now, now + half]].map(|times| profile.mean(&place, times))
            };
            (0..points).into_par_iter().with_min_len(BATCH_POINTS).map(at).collect_into_vec(means);
        }
    }

    pub fn means(&self, component: usize, point: usize) -> [f64; 2] {
        let means = &self.means[component];
        means[point.min(means.len() - 1)]
    }

    /// A component and a point at which it is not finite. The half step to come counts only if
    /// the run `goes_on`, since a profile need not be defined after the end.
    pub fn first_not_finite(&self, goes_on: bool) -> Option<(usize, usize)> {
        let is_bad =
            |[before, after]: &[f64; 2]| !before.is_finite() || goes_on && !after.is_finite();
        let mut components = self.means.iter().enumerate();
        components.find_map(|(component, means)| Some((component, means.iter().position(is_bad)?)))
    }
}
