//! ∂f/∂t = C(f), within each species. It changes none of the moments that a step uses.

use crate::kernels::velocity;
use crate::parallel::Phase;
use crate::state::State;

/// `dt` may not be negative.
pub fn collide(state: &mut State, dt: f64) {
    for species in &mut state.species {
        let Some(collisions) = species.model.collisions_in(dt) else { continue };
        species.distribution.for_each_grid(
            &mut species.points,
            &|scheme, block, point, scratch| {
                velocity::collide(
                    scheme,
                    &species.model.velocity,
                    collisions,
                    &point.moments,
                    block,
                    scratch,
                );
            },
        );
    }
    state.world.lap(Phase::Accelerate);
}
