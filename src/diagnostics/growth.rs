//! Whether a run has blown up while its values are still finite.

use super::Baseline;
use crate::base::error::{Error, Result};
use crate::base::wording::fixed;
use crate::model::Boundary;
use crate::model::Method;
use crate::state::State;

/// The flow keeps ∫f², the schemes lower it, and collisions raise it by a tenth at most.
const MOST_GROWTH: f64 = 3.0;

/// Fails on every rank if ∫f² of a species has grown beyond what its inflow explains.
pub fn check_growth(state: &State, baseline: &Baseline) -> Result<()> {
    // The ∫f² of particles is that of their noise.
    if !state.model.numerics.stop_on_growth || state.model.numerics.method == Method::Pic {
        return Ok(());
    }
    let State { world, space, species, clock, .. } = state;
    let integrals = species.iter().flat_map(|species| {
        [
            space.integral(species.distribution.statistics().iter().map(|point| point.l2)),
            space.integral(species.points.iter().map(|point| point.moments.density)),
        ]
    });
    let totals = world.totals(&mut integrals.collect::<Vec<_>>());
    let is_fed = space.lines.iter().any(|line| line.ends.contains(&Boundary::Open));
    for (index, (species, totals)) in species.iter().zip(totals.chunks(2)).enumerate() {
        // What comes in is never above the first peak of f, so its ∫f² is under peak × number.
        let fed = if is_fed { baseline.peaks[index] * totals[1].max(0.0) } else { 0.0 };
        let explained = baseline.squares[index] + fed;
        // Nothing as simple bounds a species that is fed, or that another may cool.
        let given = &species.model;
        let is_bounded = given.sources.is_empty()
            && given.inflow.is_empty()
            && state.model.pairs_of(index).next().is_none();
        if is_bounded && explained > 0.0 && totals[0] > MOST_GROWTH * explained {
            return Err(Error::Failure(format!(
                "the run has blown up: by step {} (t = {}), ∫f² of {} has grown to {:.1e} times \
                 what its start and its inflow explain. Heed the warnings of `vlamma check`, and \
                 try a shorter time.dt or finer grids. numerics.stop_on_growth=false lets it run on",
                clock.step,
                fixed(clock.time(), 6),
                species.model.name,
                totals[0] / explained,
            )));
        }
    }
    Ok(())
}
