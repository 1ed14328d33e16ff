//! Removes negative f, if the model asks for that.

use crate::kernels::velocity;
use crate::parallel::Phase;
use crate::state::State;

pub fn limit(state: &mut State) {
    for species in state.species.iter_mut().filter(|_| state.model.numerics.positivity) {
        let cells = species.model.velocity_cells();
        species.distribution.for_each_grid(&mut species.points, &|scheme, block, point, _| {
            velocity::limit(scheme, cells, block);
            point.moments = scheme.moments(block);
        });
        state.world.lap(Phase::Moments);
    }
}
