//! Collisions within a species. They split f into a Maxwellian M and a remainder g, and change
//! only g. M has the very number, momentum and energy of f on the grid, so those are kept to
//! round-off, and a Maxwellian is left still.

pub mod dougherty;

use self::dougherty::Bath;
use super::{Moments, VelocityScheme, maxwellian};
use crate::model::{Axis, CollisionModel};

/// After this many collision times nothing is left of g.
const FULLY_RELAXED: f64 = 20.0;

/// Collides for `tau` collision times. A point that is empty, or whose f is too narrow for the
/// grid or centred outside it, is left alone.
pub fn collide(
    scheme: &dyn VelocityScheme,
    axes: &[Axis],
    (model, tau): (CollisionModel, f64),
    moments: &Moments,
    block: &mut [f64],
    scratch: &mut [f64],
) {
    let Some(grid) = scheme.multi_moment().filter(|_| moments.density > 0.0) else { return };
    let (density, drift) = (moments.density, moments.bulk_velocity());
    let variance = moments.variance(axes.len());
    let Some(factors) = maxwellian::factors(grid, axes, drift, variance) else { return };
    match model {
        CollisionModel::Dougherty if tau <= FULLY_RELAXED => {
            scheme.add_product(block, -density, &factors);
            grid.diffuse(block, &Bath { drift, variance, tau }, scratch);
            scheme.add_product(block, density, &factors);
        }
        _ => {
            let kept = if tau > FULLY_RELAXED { 0.0 } else { (-tau).exp() };
            block.iter_mut().for_each(|value| *value *= kept);
            scheme.add_product(block, (1.0 - kept) * density, &factors);
        }
    }
}
