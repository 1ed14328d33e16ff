//! ∂f/∂t = C(f), within each species. It changes none of the moments that a step uses.

use crate::base::error::Result;
use crate::kernels::velocity;
use crate::parallel::Phase;
use crate::state::State;

/// `dt` may not be negative. `then_stream` is the time of the streaming that follows.
pub fn collide(state: &mut State, dt: f64, then_stream: Option<f64>) -> Result<()> {
    let next = then_stream.map(|dt| (&*state.world, dt));
    for species in &mut state.species {
        let Some(collisions) = species.model.collisions_in(dt) else { continue };
        species.distribution.for_each_grid(
            &mut species.points,
            next,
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
        )?;
    }
    state.world.lap(Phase::Accelerate);
    Ok(())
}
