//! The time step, composed from the operators.

use crate::base::error::Result;
use crate::model::Model;
use crate::operators::{accelerate, advance_fields, collide, limit, stream};
use crate::state::{Clock, State};

/// Strang splitting, as a leapfrog: the closing half of the acceleration is left to the next step.
pub fn step(state: &mut State) -> Result<()> {
    let (lag, dt) = (state.clock.lag(), state.clock.dt);
    accelerate(state, [lag, dt / 2.0]);
    collide(state, lag + dt / 2.0);
    stream(state, dt)?;
    limit(state);
    advance_fields(state, dt);
    state.clock.step += 1;
    Ok(())
}

/// Closes the last step under the `earlier` model that took it, so that the state's own step
/// length, external fields and collisions act from now on.
pub fn start_anew(state: &mut State, earlier: &Model) {
    let (present, clock) = (state.model.clone(), state.clock);
    if clock.lag() != 0.0 {
        state.adopt(earlier);
        accelerate(state, [clock.lag(), 0.0]);
        collide(state, clock.lag());
        state.adopt(&present);
    }
    state.clock =
        Clock { dt: present.time.dt, origin_step: clock.step, origin_time: clock.time(), ..clock };
    state.refresh();
}
