//! ∂f/∂t = C(f), within each species and between pairs of them.

use std::sync::OnceLock;

use super::streams_next;
use crate::base::error::Result;
use crate::kernels::velocity::{self, Partner};
use crate::model::{Pair, Place};
use crate::parallel::{Phase, Space};
use crate::species::{BadValue, collision_times};
use crate::state::State;

fn is_sound(frequency: f64) -> bool {
    frequency.is_finite() && frequency >= 0.0
}

fn bad_frequency(table: String, space: &Space, point: usize, frequency: f64) -> BadValue {
    let place = space.describe(space.place(point));
    let message =
        format!("{place}, the frequency is {frequency:e}; it must be finite and not negative");
    BadValue { key: format!("{table}.frequency"), message }
}

/// Within each species, which changes none of the moments that a step uses. `dt` may not be
/// negative. `then_stream` is the time of the streaming that follows.
pub fn collide(state: &mut State, dt: f64, then_stream: Option<f64>) -> Result<()> {
    let (world, model, space, fault) = (&state.world, &state.model, &state.space, OnceLock::new());
    for (index, species) in
        state.species.iter_mut().enumerate().filter(|one| one.1.model.collisions.is_some())
    {
        let (given, next) = (&species.model, then_stream.filter(|_| streams_next(model, index)));
        species.distribution.for_each_grid(
            &mut species.points,
            next.map(|dt| (&**world, dt)),
            &|scheme, index, block, point, scratch| match collision_times(
                given,
                space.place(index),
                &point.moments,
                dt,
            ) {
                Some((_, tau)) if !is_sound(tau) => {
                    _ = fault.set(bad_frequency(
                        format!("species.{}.collisions", given.name),
                        space,
                        index,
                        tau / dt,
                    ));
                }
                Some(collisions) => velocity::collide(
                    scheme,
                    &given.velocity,
                    collisions,
                    &point.moments,
                    block,
                    scratch,
                ),
                None => {}
            },
        )?;
    }
    state.fault = state.fault.take().or(fault.into_inner());
    world.lap(Phase::Accelerate);
    Ok(())
}

/// Between species, with the pairs in the deck's order or in reverse.
pub fn collide_pairs(state: &mut State, dt: f64, is_reversed: bool) -> Result<()> {
    let State { world, model, space, species, fault, .. } = state;
    let mut pairs = Vec::from_iter(model.pairs.iter().enumerate());
    if is_reversed {
        pairs.reverse();
    }
    for (number, Pair { species: members, collisions }) in pairs {
        let at = |point: usize| {
            let partners = members.map(|index| {
                Partner::new(&model.species[index], &species[index].points[point].moments)
            });
            let frequency = |density, temperature| {
                let value = collisions.frequency.eval(&Place {
                    density,
                    temperature,
                    ..space.place(point)
                });
                if !is_sound(value) {
                    fault.get_or_insert_with(|| {
                        bad_frequency(format!("collisions.{number}"), space, point, value)
                    });
                }
                is_sound(value).then_some(value)
            };
            velocity::exchange(partners, frequency, dt)
        };
        let changes = Vec::from_iter((0..space.len()).map(at));
        for (side, &index) in members.iter().enumerate() {
            let (species, axes) = (&mut species[index], &model.species[index].velocity);
            species.distribution.for_each_grid(
                &mut species.points,
                None,
                &|scheme, index, block, point, scratch| {
                    let Some(change) = &changes[index] else { return };
                    velocity::relax(
                        scheme,
                        axes,
                        collisions.model,
                        &point.moments,
                        &change[side],
                        block,
                        scratch,
                    );
                    point.moments = scheme.moments(block);
                },
            )?;
        }
        world.lap(Phase::Accelerate);
    }
    Ok(())
}
