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
    if profile.uses(Variable::Y) && grid.len() < 2 {
        let problem = "uses `y`, but the deck has no grid.y";
        return Some((
            problem.into(),
            "add `y` to [grid], or remove it here".into(),
        ));
    }
    let mut missing = Variable::VELOCITY.into_iter().skip(velocity.len());
    if let Some(name) = missing.find(|axis| profile.uses(*axis)).map(Variable::name) {
        let problem = format!("uses `{name}`, but the species has no {name} axis");
        return Some((problem, format!("add a `{name}` axis, or remove `{name}`")));
    }
    let (place, value) = if velocity.is_empty() {
        let mut samples = sampling::over_grid(profile, grid).into_iter();
        samples.find(|(_, value)| !bounds.hold(*value))?
    } else {
        let space = PhaseSpace::new(profile, grid, velocity);
        space.positions.iter().find_map(|at| {
            let values = space.values(profile, at);
            let index = values.iter().position(|value| !bounds.hold(*value))?;
            let v = space.velocity(index);
            Some((Place { v, ..*at }, values[index]))
        })?
    };
    let coordinates: Vec<String> = (Variable::ALL.into_iter())
        .filter(|variable| profile.uses(*variable))
        .map(|variable| format!("{} = {}", variable.name(), brief(place.get(variable))))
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
