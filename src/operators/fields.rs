//! The field equations, under what the particles have just done.

use crate::parallel::Phase;
use crate::state::State;

/// Over the `dt` of the streaming before it, which ends at `time`.
pub fn advance_fields(state: &mut State, time: f64, dt: f64) {
    state.sources.start = std::mem::replace(&mut state.sources.time, time);
    keep_neutral(state);
    state.collect_charge();
    book_half_of_added_charge(state, state.sources.start);
    let State { world, space, fields, solver, sources, .. } = state;
    solver.advance((world, space), fields, sources, dt);
    state.settle_fields();
    book_half_of_added_charge(state, time);
    state.sources.added.iter_mut().for_each(|added| added.fill(0.0));
    state.world.lap(Phase::Fields);
}

/// A periodic box can hold no net charge, so the uniform background cancels any that is added.
fn keep_neutral(State { world, model, space, sources, .. }: &mut State) {
    let must = model.fields.equations.has_gauss_law()
        && model.fields.electrons.is_none()
        && !space.has_ends();
    if let Some(added) = sources.added.as_ref().filter(|_| must) {
        sources.background -= space.mean(world, added);
    }
}

/// A charge that is added brings its potential energy, under the mean potential of the step.
fn book_half_of_added_charge(state: &mut State, time: f64) {
    let State { world, space, fields, solver, sources, species, .. } = state;
    let Some((added, first)) = sources.added.as_ref().zip(species.first_mut()) else { return };
    let potential = solver.potential((world, space), fields, time).unwrap_or_default();
    for (point, (charge, potential)) in first.points.iter_mut().zip(added.iter().zip(potential)) {
        point.added_energy += charge * potential / 2.0;
    }
}
