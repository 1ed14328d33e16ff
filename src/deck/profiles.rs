//! Looks for a place where a profile has a value that its key forbids.

use super::expression::{Expression, Place, Variable};
use super::keys::Bounds;
use super::model::Axis;
use super::sampling::{self, PhaseSpace};
use super::values::NOT_FINITE_CURE;
use super::wording::brief;

/// The problem and its cure. `velocity` is empty for a profile of position alone.
pub fn fault(
    profile: &Expression,
    bounds: Bounds,
    grid: &[Axis],
    velocity: &[Axis],
) -> Option<(String, String)> {
    if profile.uses(Variable::X) && grid.is_empty() {
        let problem = "uses `x`, but the deck has no [grid]";
        return Some((problem.into(), "add a [grid], or remove `x`".into()));
    }
    if profile.uses(Variable::Vy) && velocity.len() < 2 {
        let problem = "uses `vy`, but the species has no vy axis";
        return Some((problem.into(), "add a `vy` axis, or remove `vy`".into()));
    }
    let (place, value) = if velocity.is_empty() {
        let mut samples = sampling::along_x(profile, grid).into_iter();
        let (x, value) = samples.find(|(_, value)| !bounds.hold(*value))?;
        (Place { x, v: [0.0; 3] }, value)
    } else {
        let space = PhaseSpace::new(profile, grid, velocity);
        space.positions.iter().find_map(|&x| {
            let values = space.values(profile, x);
            let index = values.iter().position(|value| !bounds.hold(*value))?;
            let [vx, vy] = space.velocity(index);
            let v = [vx, vy, 0.0];
            Some((Place { x, v }, values[index]))
        })?
    };
    let coordinates: Vec<String> = (Variable::ALL.into_iter())
        .zip([place.x, place.v[0], place.v[1]])
        .filter(|(variable, _)| profile.uses(*variable))
        .map(|(variable, at)| format!("{} = {}", variable.name(), brief(at)))
        .collect();
    let (demand, place) = (bounds.demand(value), coordinates.join(", "));
    let problem = format!("must be {demand}, but is {} at {place}", brief(value));
    let cure = if value.is_finite() {
        "lower the perturbation, or put a floor under it with max(..., ...)"
    } else {
        NOT_FINITE_CURE
    };
    Some((problem, cure.to_owned()))
}
