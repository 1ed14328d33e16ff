//! ∂f/∂t = S − νf, for the sources S and the sink ν. It leaves the charge that they have added in
//! the state's sources.

use std::sync::OnceLock;

use crate::base::error::Result;
use crate::kernels::velocity::VelocityScheme;
use crate::model::{Expression, Maxwellian};
use crate::parallel::Phase;
use crate::species::{BadValue, Initial, Point, Shape};
use crate::state::{State, initial};

/// From one time to a later one. It is exact for rates that do not change meanwhile.
pub fn feed(state: &mut State, times: [f64; 2]) -> Result<()> {
    let fault = OnceLock::new();
    for (index, species) in state.species.iter_mut().enumerate().filter(|one| one.1.model.is_fed())
    {
        let given = initial(&state.model, &state.space, index);
        let shape = |part: &Maxwellian| {
            (!part.profiles().skip(1).any(Expression::varies_in_space)).then(Shape::new)
        };
        let shapes = Vec::from_iter(given.species.sources.iter().map(shape));
        let before = Vec::from_iter(species.points.iter().map(|point| point.moments.density));
        species.distribution.for_each_grid(
            &mut species.points,
            None,
            &|scheme, index, block, point, _| {
                _ = feed_point((&given, &shapes), scheme, (index, times), block, point)
                    .map_err(|bad| fault.set(bad));
            },
        )?;
        for ((added, point), before) in
            state.sources.added.iter_mut().flatten().zip(&species.points).zip(before)
        {
            *added += species.model.charge * (point.moments.density - before);
        }
        state.world.lap(Phase::Accelerate);
    }
    state.fault = state.fault.take().or(fault.into_inner());
    Ok(())
}

fn feed_point(
    (given, shapes): (&Initial, &[Option<Shape>]),
    scheme: &dyn VelocityScheme,
    (index, times): (usize, [f64; 2]),
    block: &mut [f64],
    point: &mut Point,
) -> Result<(), BadValue> {
    let (species, place) = (given.species, given.space.place(index));
    let rate = species.sink.as_ref().map_or(0.0, |sink| sink.mean(&place, times));
    if !(rate.is_finite() && rate >= 0.0) {
        let message = format!(
            "{}, it is {rate:e}; it must be finite and not negative",
            given.space.describe(place)
        );
        return Err(BadValue { key: format!("species.{}.sink", species.name), message });
    }
    // The shares that are left of what was there, and of what is added meanwhile.
    let depth = rate * (times[1] - times[0]);
    let (kept, surviving) =
        ((-depth).exp(), if depth > 0.0 { -(-depth).exp_m1() / depth } else { 1.0 });
    let source = given.added(index, times, surviving)?;
    if depth == 0.0 && source.is_empty() {
        return Ok(());
    }
    if depth > 0.0 {
        block.iter_mut().for_each(|value| *value *= kept);
    }
    if !source.is_empty() {
        source.add_sharing(scheme, block, shapes)?;
    }
    let moments = [std::mem::replace(&mut point.moments, scheme.moments(block)), point.moments];
    let book = |[before, after]: [f64; 2], added: &mut f64, sunk: &mut f64| {
        let new = if source.is_empty() { 0.0 } else { (after - kept * before) / surviving };
        (*added, *sunk) = (*added + new, *sunk + f64::from(depth > 0.0) * (before + new - after));
    };
    book(moments.map(|one| one.density), &mut point.added_density, &mut point.sunk_density);
    book(
        moments.map(|one| species.mass * one.energy()),
        &mut point.added_energy,
        &mut point.escaped_energy,
    );
    Ok(())
}
