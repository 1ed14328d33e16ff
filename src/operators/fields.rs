//! The field equations, under what the particles have just done.

use crate::parallel::Phase;
use crate::state::State;

/// `dt` is that of the streaming before it.
pub fn advance_fields(state: &mut State, dt: f64) {
    state.collect_charge();
    let State { world, space, fields, solver, sources, .. } = state;
    solver.advance((world, space), fields, sources, dt);
    fields.gather(world);
    world.lap(Phase::Fields);
}
