//! Removes negative f, if the model asks for that.

use crate::base::error::Result;
use crate::kernels::velocity;
use crate::parallel::Phase;
use crate::state::State;

pub fn limit(state: &mut State) -> Result<()> {
    for species in state.species.iter_mut().filter(|_| state.model.numerics.positivity) {
        let model = &species.model;
        species.distribution.for_each_grid(
            &mut species.points,
            None,
            &|scheme, _, block, point, _| {
                velocity::limit(scheme, &model.velocity, &point.moments, block);
                let before = std::mem::replace(&mut point.moments, scheme.moments(block));
                // This is round-off, but where no positive f had the point's energy.
                let change = before.energy() - point.moments.energy();
                point.lost_energy += model.mass * change;
            },
        )?;
        state.world.lap(Phase::Moments);
    }
    Ok(())
}
