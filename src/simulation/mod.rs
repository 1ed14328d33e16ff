//! The state of a run, and the time step.

mod clock;
mod distribution;
mod driver;
mod force;
mod initial;
mod phases;
mod species;

use fearless_simd::Level;

pub use self::clock::Clock;
use self::driver::Driver;
use self::force::{Force, Stage};
use self::initial::BadValue;
pub use self::phases::{Phase, Stopwatch};
use self::species::Kind;
pub use self::species::{Body, Point, Species};
use crate::deck::{COMPONENTS, Deck, Numerics, Parsed};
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
    pub driver: Option<Driver>,
    /// The uniform charge density that makes the plasma and the deck's background neutral.
    pub background: f64,
    /// The deck's background at each point.
    given_charge: Vec<f64>,
    /// What setting up the state found worth saying.
    pub warning: Option<String>,
    numerics: Numerics,
    /// Whether the points' surveys are of the present state.
    surveyed: bool,
    stored_values: u64,
    sources: Sources,
}

impl<'a> Simulation<'a> {
    /// The grids, the given fields and the inflow, with no plasma yet. `ranks` is for each axis.
    pub fn empty(world: &'a World, parsed: &Parsed, ranks: &[usize], level: Level) -> Result<Self> {
        let deck = &parsed.deck;
        let space = Space::new(&deck.grid, &deck.boundaries, ranks, world.rank);
        let species = deck.species.iter().zip(0..).map(|(given, index)| {
            let mut species = Species::empty(&space, deck, given, level)?;
            let seed = random::derive(deck.numerics.seed, index);
            initial::fill_inflow(&mut species, given, &space, seed)
                .map_err(|bad| bad.locate(parsed))?;
            Ok(species)
        });
        let zeros = || vec![0.0; space.len()];
        Ok(Self {
            world,
            clock: Clock::new(deck.time.dt),
            species: world.agree(species.collect())?,
            fields: Fields::new(world, &space, deck),
            driver: deck.fields.external.as_ref().map(Driver::new),
            background: 0.0,
            given_charge: match &deck.fields.background {
                Some(profile) => {
                    (0..space.len()).map(|at| profile.eval(&space.place(at))).collect()
                }
                None => zeros(),
            },
            warning: None,
            numerics: deck.numerics,
            surveyed: false,
            stored_values: 0,
            sources: Sources {
                charge: zeros(),
                crossed: vec![zeros(); space.lines.len()],
                current: [zeros(), zeros(), zeros()],
            },
            space,
        })
    }

    /// The state at time zero.
    pub fn initial(
        world: &'a World,
        parsed: &Parsed,
        ranks: &[usize],
        level: Level,
    ) -> Result<Self> {
        let mut run = Self::empty(world, parsed, ranks, level)?;
        world.agree(run.fill(parsed).map_err(|bad| bad.locate(parsed)))?;
        run.refresh();
        // Only a box with ends can hold a net charge.
        if parsed.deck.fields.background.is_none() || !run.space.has_ends() {
            run.background = -run.space.mean(world, run.charge());
        }
        run.collect_charge();
        run.warning = run.fields.start(world, &run.space, &run.sources.charge);
        Ok(run)
    }

    fn fill(&mut self, Parsed { deck, .. }: &Parsed) -> std::result::Result<(), BadValue> {
        for ((species, given), index) in self.species.iter_mut().zip(&deck.species).zip(0..) {
            let seed = random::derive(deck.numerics.seed, index);
            initial::fill(species, given, &self.space, deck.numerics.particles_per_cell, seed)?;
        }
        let in_background = self.given_charge.iter().position(|charge| !charge.is_finite());
        let in_background = in_background.map(|point| ("background", point));
        let Some((name, point)) = first_not_finite(&self.fields.felt).or(in_background) else {
            return Ok(());
        };
        let message = format!(
            "{}, {name} is not a finite number",
            self.space.describe(self.space.place(point))
        );
        Err(BadValue { key: format!("fields.{name}"), message })
    }

    /// Works out again all that follows from the stored state.
    pub fn refresh(&mut self) {
        self.species.iter_mut().for_each(|species| species.settle(self.world));
        let mut count = [self.species.iter().map(Species::stored_values).sum::<usize>() as u64];
        self.world.sum_counts(&mut count);
        (self.stored_values, self.surveyed) = (count[0], false);
        self.survey();
        self.fields.gather(self.world);
        self.collect_charge();
        self.drive();
    }

    /// Advances one step. `survey` says that output will follow, which saves it a pass over f.
    pub fn step(&mut self, survey: bool, watch: &mut Stopwatch) -> Result<()> {
        let Self { world, space, clock, sources, numerics, .. } = self;
        let stage = if clock.steps_taken() == 0 { Stage::Leave } else { Stage::Cross };
        let mut force = force(space, &self.fields, &self.driver, clock.dt, stage);
        if numerics.ring_filter && (clock.step + 1).is_multiple_of(FILTER_STRIDE) {
            force.filter_steps = FILTER_STRIDE;
        }
        sources.crossed.iter_mut().chain(&mut sources.current).for_each(|values| values.fill(0.0));

        for species in &mut self.species {
            species.accelerate(world, &force);
            species.collide(&force);
            add_half_current(&mut sources.current, species);
            watch.lap(Phase::Accelerate);

            let exchanging = species.stream(world, space, &mut sources.crossed)?;
            watch.set_aside(Phase::Halo, exchanging);
            watch.lap(Phase::Stream);

            species.measure_streamed(space, survey && !numerics.positivity);
            add_half_current(&mut sources.current, species);
            if numerics.positivity {
                species.keep_positive(survey);
            }
            watch.lap(Phase::Moments);
        }

        self.collect_charge();
        self.fields.advance(self.world, &self.space, &mut self.sources);
        self.clock.step += 1;
        self.drive();
        self.surveyed = survey;
        watch.lap(Phase::Fields);
        Ok(())
    }

    fn drive(&mut self) {
        if let Some(driver) = &mut self.driver {
            driver.set_time(&self.space, &self.clock);
        }
    }

    pub fn survey(&mut self) {
        if !std::mem::replace(&mut self.surveyed, true) {
            self.species.iter_mut().for_each(|species| species.measure(true));
        }
    }

    /// The half step that would bring velocities level with the fields, unless they are.
    pub fn catching_up(&self) -> Option<Force<'_>> {
        let force = force(&self.space, &self.fields, &self.driver, self.clock.dt, Stage::Arrive);
        (self.clock.steps_taken() > 0).then_some(force)
    }

    /// Brings a state that was reached under the `earlier` deck to a whole step under that deck,
    /// so that a new step length, external field or collision frequency acts from now on.
    pub fn start_anew(&mut self, earlier: &Deck, dt: f64) {
        let mut driver = earlier.fields.external.as_ref().map(Driver::new);
        driver.iter_mut().for_each(|driver| driver.set_time(&self.space, &self.clock));
        let force = force(&self.space, &self.fields, &driver, self.clock.dt, Stage::Arrive);
        if self.clock.steps_taken() > 0 {
            for (species, given) in self.species.iter_mut().zip(&earlier.species) {
                let present = std::mem::replace(&mut species.kind, Kind::of(given));
                species.accelerate(self.world, &force);
                species.collide(&force);
                species.kind = present;
            }
        }
        self.clock = Clock {
            dt,
            origin_step: self.clock.step,
            origin_time: self.clock.time(),
            ..self.clock
        };
        self.refresh();
    }

    /// Whether anything does work that the run's own fields do not pay for.
    pub fn is_driven(&self) -> bool {
        self.driver.is_some() || self.fields.held.is_some()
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
        for (charge, given) in self.sources.charge.iter_mut().zip(&self.given_charge) {
            *charge = self.background + given;
        }
        for species in &self.species {
            for (charge, point) in self.sources.charge.iter_mut().zip(&species.points) {
                *charge += species.kind.charge * (point.moments.density + point.lost_density);
            }
        }
    }

    /// Fails, on this rank only, if a value is no longer finite.
    pub fn check_finite(&self, goes_on: bool) -> Result<()> {
        let in_species = self.species.iter().find_map(|species| {
            let index = species.points.iter().position(|point| !point.moments.is_finite())?;
            Some((format!("the distribution of {}", species.kind.name), index))
        });
        let in_fields =
            || first_not_finite(&self.fields.felt).map(|(name, point)| (name.to_owned(), point));
        let in_driver = || {
            let (component, point) = self.driver.as_ref()?.first_not_finite(goes_on)?;
            Some((format!("fields.external.{}", COMPONENTS[component]), point))
        };
        let Some((what, point)) = in_species.or_else(in_fields).or_else(in_driver) else {
            return Ok(());
        };
        Err(Error::Failure(format!(
            "{what} is not finite {} at step {} (t = {:.6}). A shorter time.dt or finer grids may \
             help; `vlamma check` shows the scales that they must resolve",
            self.space.describe(self.space.place(point)),
            self.clock.step,
            self.clock.time(),
        )))
    }
}

fn first_not_finite(components: &[Vec<f64>; 6]) -> Option<(&'static str, usize)> {
    let mut named = COMPONENTS.into_iter().zip(components);
    named.find_map(|(name, values)| {
        Some((name, values.iter().position(|value| !value.is_finite())?))
    })
}

fn force<'a>(
    space: &'a Space,
    fields: &'a Fields,
    driver: &'a Option<Driver>,
    dt: f64,
    stage: Stage,
) -> Force<'a> {
    Force { space, fields, external: driver.as_ref(), dt, stage, filter_steps: 0 }
}

/// The current of a step is the mean of that before the sweep and that after it.
fn add_half_current(current: &mut [Vec<f64>; 3], species: &Species) {
    for (axis, current) in current.iter_mut().enumerate().take(species.kind.axes.len()) {
        for (current, point) in current.iter_mut().zip(&species.points) {
            *current += species.kind.charge / 2.0 * point.moments.first[axis];
        }
    }
}
