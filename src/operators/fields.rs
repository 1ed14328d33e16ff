//! The field equations, under what the particles have just done.

use crate::parallel::Phase;
use crate::state::State;

/// Over the `dt` of the streaming before it, which ends at `time`.
pub fn advance_fields(state: &mut State, time: f64, dt: f64) {
    state.collect_charge();
    let State { world, space, fields, solver, sources, .. } = state;
    sources.time = time;
    solver.advance((world, space), fields, sources, dt);
    state.settle_fields();
    state.world.lap(Phase::Fields);
}
