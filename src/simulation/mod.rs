//! The state of a run, and the time step.

mod clock;
mod distribution;
mod force;
mod initial;
mod phases;
mod species;

use fearless_simd::Level;

pub use self::clock::Clock;
use self::force::{Force, Stage};
use self::initial::BadValue;
pub use self::phases::{Phase, Stopwatch};
pub use self::species::{Body, Species};
use crate::deck::{Deck, Parsed};
use crate::error::{Error, Result};
use crate::fields::{Fields, Sources};
use crate::parallel::World;
use crate::random;
use crate::space::Space;

/// The ring filter acts once in this many steps.
const FILTER_STRIDE: u64 = 8;

/// A leapfrog's state: f(xⁿ, vⁿ⁻¹ᐟ²), Eⁿ and Bⁿ.
pub struct Simulation<'a> {
    pub world: &'a World,
    pub space: Space,
    pub clock: Clock,
    pub species: Vec<Species>,
    pub fields: Fields,
    /// The fixed charge density that cancels the plasma's net charge.
    pub background: f64,
    ring_filter: bool,
    /// Whether the points' surveys are of the present state.
    surveyed: bool,
    stored_values: u64,
    sources: Sources,
}

impl<'a> Simulation<'a> {
    /// The grids and the given fields, with no plasma yet.
    pub fn empty(world: &'a World, deck: &Deck, level: Level) -> Result<Self> {
        let space = Space::new(&deck.grid, world);
        let species = deck.species.iter();
        let species = species.map(|given| Species::empty(world, &space, deck, given, level));
        let zeros = || vec![0.0; space.points.len()];
        Ok(Self {
            world,
            clock: Clock::new(deck.time.dt),
            species: world.agree(species.collect())?,
            fields: Fields::new(world, &space, &deck.fields, deck.time.dt),
            background: 0.0,
            ring_filter: deck.numerics.ring_filter,
            surveyed: false,
            stored_values: 0,
            sources: Sources {
                charge: zeros(),
                crossed: vec![0.0; space.points.len() / 2],
                current: [zeros(), zeros()],
            },
            space,
        })
    }

    /// The state at time zero.
    pub fn initial(world: &'a World, parsed: &Parsed, level: Level) -> Result<Self> {
        let mut simulation = Self::empty(world, &parsed.deck, level)?;
        let filled = simulation.fill(&parsed.deck);
        world.agree(filled.map_err(|bad| parsed.mistake(&bad.key, &bad.message).into()))?;
        simulation.refresh();
        simulation.background = -simulation.space.mean(world, simulation.charge());
        simulation.collect_charge();
        let Self {
            fields,
            space,
            sources,
            ..
        } = &mut simulation;
        fields.add_field_of(world, space, &sources.charge);
        Ok(simulation)
    }

    fn fill(&mut self, deck: &Deck) -> std::result::Result<(), BadValue> {
        for ((species, given), index) in self.species.iter_mut().zip(&deck.species).zip(0..) {
            initial::fill(
                species,
                given,
                &self.space,
                deck.numerics.particles_per_cell,
                random::derive(deck.numerics.seed, index),
            )?;
        }
        for (name, values) in self.fields.components() {
            if let Some(index) = values.iter().position(|value| !value.is_finite()) {
                let place = self.space.describe(self.space.points.start + index);
                return Err(BadValue {
                    key: format!("fields.{name}"),
                    message: format!("{place}, {name} is {}; it must be finite", values[index]),
                });
            }
        }
        Ok(())
    }

    /// Works out again all that follows from the stored state.
    pub fn refresh(&mut self) {
        self.species
            .iter_mut()
            .for_each(|species| species.settle(self.world));
        let mut count = [self
            .species
            .iter()
            .map(Species::stored_values)
            .sum::<usize>() as u64];
        self.world.sum_counts(&mut count);
        (self.stored_values, self.surveyed) = (count[0], false);
        self.survey();
        self.fields.gather(self.world);
        self.collect_charge();
    }

    /// Advances one step. `survey` says that output will follow, which saves it a pass over f.
    pub fn step(&mut self, survey: bool, watch: &mut Stopwatch) -> Result<()> {
        let filters = self.ring_filter && (self.clock.step + 1).is_multiple_of(FILTER_STRIDE);
        let force = Force {
            fields: &self.fields,
            dt: self.clock.dt,
            stage: if self.clock.steps_taken() == 0 {
                Stage::Leave
            } else {
                Stage::Cross
            },
            filter_steps: if filters { FILTER_STRIDE } else { 0 },
        };
        let sources = &mut self.sources;
        sources.crossed.fill(0.0);
        sources
            .current
            .iter_mut()
            .for_each(|current| current.fill(0.0));

        for species in &mut self.species {
            species.accelerate(self.world, &force);
            add_half_current(&mut sources.current, species);
            watch.lap(Phase::Accelerate);

            let exchanging = species.stream(self.world, &mut sources.crossed)?;
            watch.set_aside(Phase::Halo, exchanging);
            watch.lap(Phase::Stream);

            species.measure(survey);
            add_half_current(&mut sources.current, species);
            watch.lap(Phase::Moments);
        }

        self.collect_charge();
        self.fields
            .advance(self.world, &self.space, &mut self.sources);
        self.clock.step += 1;
        self.surveyed = survey;
        watch.lap(Phase::Fields);
        Ok(())
    }

    pub fn survey(&mut self) {
        if !std::mem::replace(&mut self.surveyed, true) {
            self.species
                .iter_mut()
                .for_each(|species| species.measure(true));
        }
    }

    /// The half step that would bring velocities level with the fields, unless they are.
    pub fn catching_up(&self) -> Option<Force<'_>> {
        catching_up(&self.fields, &self.clock)
    }

    /// Goes on with another step length, from a whole step so that second order is kept.
    pub fn change_step(&mut self, dt: f64) {
        if let Some(force) = catching_up(&self.fields, &self.clock) {
            self.species
                .iter_mut()
                .for_each(|species| species.accelerate(self.world, &force));
        }
        self.clock = Clock {
            dt,
            origin_step: self.clock.step,
            origin_time: self.clock.time(),
            ..self.clock
        };
        self.refresh();
    }

    /// The numbers that hold the species, on all ranks.
    pub fn stored_values(&self) -> u64 {
        self.stored_values
    }

    /// At each point, with the background and what has left the velocity boxes.
    pub fn charge(&self) -> &[f64] {
        &self.sources.charge
    }

    fn collect_charge(&mut self) {
        self.sources.charge.fill(self.background);
        for species in &self.species {
            for (charge, point) in self.sources.charge.iter_mut().zip(&species.points) {
                *charge += species.kind.charge * (point.moments.density + point.lost_density);
            }
        }
    }

    /// Fails, on this rank only, if a value is no longer finite.
    pub fn check_finite(&self) -> Result<()> {
        let in_species = self.species.iter().find_map(|species| {
            let index = species
                .points
                .iter()
                .position(|point| !point.moments.is_finite())?;
            Some((format!("the distribution of {}", species.kind.name), index))
        });
        let in_fields = || {
            self.fields
                .components()
                .into_iter()
                .find_map(|(name, values)| {
                    Some((
                        name.to_owned(),
                        values.iter().position(|value| !value.is_finite())?,
                    ))
                })
        };
        let Some((what, index)) = in_species.or_else(in_fields) else {
            return Ok(());
        };
        Err(Error::Failure(format!(
            "{what} is not finite {} at step {} (t = {:.6}). A shorter time.dt or finer grids may \
             help; `vlamma check` shows the scales that they must resolve",
            self.space.describe(self.space.points.start + index),
            self.clock.step,
            self.clock.time(),
        )))
    }
}

fn catching_up<'a>(fields: &'a Fields, clock: &Clock) -> Option<Force<'a>> {
    (clock.steps_taken() > 0).then_some(Force {
        fields,
        dt: clock.dt,
        stage: Stage::Arrive,
        filter_steps: 0,
    })
}

/// The current of a step is the mean of that before the sweep and that after it.
fn add_half_current(current: &mut [Vec<f64>; 2], species: &Species) {
    for (axis, current) in current.iter_mut().enumerate() {
        for (current, point) in current.iter_mut().zip(&species.points) {
            *current += species.kind.charge / 2.0 * point.moments.first[axis];
        }
    }
}
