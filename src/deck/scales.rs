//! The physical scales of a run, set beside its grid and step.

use std::fmt;

use super::felt::Felt;
use super::model::{Boundary, Deck, Species};
use super::population::{Population, Sample};
use super::processes::Process;
use super::rates::{plasma_frequency, sub_steps_per_radian};
use super::sampling::largest_magnitude;
use super::shapes::{self, Profile, Shape};
use super::wording::brief;

/// Measured on the initial state. `Display` gives the table that `vlamma check` prints.
#[derive(Clone, Debug)]
pub struct Scales {
    /// In the deck's order.
    pub species: Vec<SpeciesScales>,
    /// The largest of any species.
    pub courant: f64,
    pub(super) processes: Vec<Process>,
    pub(super) shapes: Vec<Shape>,
    potential: Option<&'static str>,
    steps: u64,
    dt: f64,
    dt_is_default: bool,
}

#[derive(Clone, Debug)]
pub struct SpeciesScales {
    /// Rotation sub-steps where B, initial plus external, is strongest; 0 if it is always zero. In
    /// 3V, the parts into which a turn is split.
    pub sub_steps: u64,
    /// Cells crossed in a step at the edge of the velocity box, along the axis where they are
    /// most; 0 without a grid.
    pub courant: f64,
    pub(super) populations: Vec<Population>,
    /// At the peak density.
    pub plasma_frequency: f64,
    /// In the strongest field.
    pub gyration_frequency: f64,
    /// σ along each velocity axis, averaged over the particles.
    pub(super) thermal_speed: Vec<f64>,
    /// The same with the drift, as a root mean square, along vx, vy and vz.
    pub(super) typical_speed: [f64; 3],
    /// For the narrowest population.
    pub cells_per_sigma: Vec<f64>,
    /// For the population nearest an edge.
    reach: Vec<f64>,
    /// When the grid's longest wave comes back from phase mixing.
    recurrence_time: Option<f64>,
    collision_frequency: Option<f64>,
    name: String,
}

impl Scales {
    pub fn of(deck: &Deck) -> Self {
        let species = deck.species.iter();
        let species: Vec<_> = species.map(|one| SpeciesScales::of(one, deck)).collect();
        let shapes = Shape::all_of(deck, &profiles(deck, &species));
        Self {
            processes: Process::all_of(deck, &species, &shapes),
            shapes,
            potential: deck.potential_at_ends(),
            courant: species.iter().map(|one| one.courant).fold(0.0, f64::max),
            species,
            steps: deck.time.steps_from(0.0),
            dt: deck.time.dt,
            dt_is_default: deck.time.dt_is_default,
        }
    }
}

pub(super) fn profiles<'a>(deck: &'a Deck, species: &[SpeciesScales]) -> Vec<Profile<'a>> {
    shapes::profiles(deck, &Vec::from_iter(species.iter().map(|one| &one.populations[..])))
}

impl SpeciesScales {
    fn of(species: &Species, deck: &Deck) -> Self {
        let populations = Population::all_of(species, deck);
        let total = |of: &dyn Fn(&Sample) -> f64| -> f64 {
            populations.iter().map(|part| part.mean(of)).sum()
        };
        let least = |of: &dyn Fn(&Sample) -> f64| {
            let samples = populations.iter().flat_map(Population::occupied);
            samples.map(of).fold(f64::INFINITY, f64::min)
        };
        let axes = || species.velocity.iter().enumerate();
        let magnetic =
            largest_magnitude(&Felt::of(&deck.fields).magnetic, &deck.grid, deck.time.end);
        let gyration_frequency = (species.charge * magnetic / species.mass).abs();
        let dt = deck.time.dt;
        Self {
            sub_steps: (gyration_frequency * dt * sub_steps_per_radian(species)).ceil() as u64,
            courant: (0..deck.grid.len())
                .map(|axis| deck.courant(species, axis))
                .fold(0.0, f64::max),
            plasma_frequency: plasma_frequency(species, &deck.grid),
            gyration_frequency,
            thermal_speed: axes()
                .map(|(i, _)| total(&|s| s.density * s.sigma[i].powi(2)) / total(&|s| s.density))
                .map(f64::sqrt)
                .collect(),
            typical_speed: [0, 1, 2].map(|i| {
                let square = total(&|s| s.density * (s.sigma[i].powi(2) + s.drift[i].powi(2)));
                (square / total(&|s| s.density)).sqrt()
            }),
            cells_per_sigma: axes()
                .map(|(i, axis)| least(&|s| s.finest[i]) / axis.cell_width())
                .collect(),
            reach: axes().map(|(i, axis)| least(&|s| s.reach(axis, i))).collect(),
            recurrence_time: (deck.grid.iter().zip(&species.velocity))
                .zip(&deck.boundaries)
                .filter_map(|((x, v), ends)| Some(round_trip(*ends)? * x.length() / v.cell_width()))
                .reduce(f64::min),
            collision_frequency: species.collisions.map(|one| one.frequency),
            name: species.name.clone(),
            populations,
        }
    }
}

/// Box lengths after which a free particle is back as it was, or `None` if it leaves.
pub(super) fn round_trip(ends: [Boundary; 2]) -> Option<f64> {
    match ends {
        [Boundary::Periodic, _] => Some(1.0),
        [Boundary::Wall, Boundary::Wall] => Some(2.0),
        _ => None,
    }
}

impl fmt::Display for Scales {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for species in &self.species {
            let debye_length = species.thermal_speed[0] / species.plasma_frequency;
            writeln!(out, "species {}", species.name)?;
            row(out, "thermal speed σ", &species.thermal_speed)?;
            row(out, "Debye length", &[debye_length])?;
            row(out, "plasma frequency", &[species.plasma_frequency])?;
            row(out, "gyration frequency", &[species.gyration_frequency])?;
            if let Some(frequency) = species.collision_frequency {
                row(out, "collision frequency", &[frequency])?;
                row(out, "mean free path", &[species.thermal_speed[0] / frequency])?;
            }
            row(out, "cells per σ", &species.cells_per_sigma)?;
            row(out, "box reach in σ", &species.reach)?;
        }
        if !self.processes.is_empty() {
            writeln!(out, "{:<32}{:<12}{:<12}error", "process", "rate", "rate × dt")?;
        }
        for process in &self.processes {
            let [rate, phase] = [process.rate, process.rate * self.dt].map(brief);
            let error = match process.error(self.dt) {
                0.0 => "none".to_owned(),
                error => format!("{error:.1e} in the {}", process.result),
            };
            writeln!(out, "  {:<29} {rate:<11} {phase:<11} {error}", process.name)?;
        }
        let chosen = if self.dt_is_default { " (default)" } else { "" };
        let sub_steps = self.species.iter().map(|one| one.sub_steps).max();
        let recurrences = self.species.iter().flat_map(|one| one.recurrence_time);
        writeln!(out, "run")?;
        line(out, "steps", &self.steps.to_string())?;
        line(out, "dt", &format!("{}{chosen}", brief(self.dt)))?;
        row(out, "Courant number", &[self.courant])?;
        line(out, "rotation sub-steps", &sub_steps.unwrap_or(0).to_string())?;
        self.potential.iter().try_for_each(|anchor| line(out, "potential", anchor))?;
        row(out, "recurrence time", &[recurrences.fold(f64::INFINITY, f64::min)])
    }
}

fn line(out: &mut fmt::Formatter<'_>, label: &str, text: &str) -> fmt::Result {
    writeln!(out, "  {label:<22}{text}")
}

/// A scale that does not exist, such as the Debye length of a neutral gas, is shown as a dash.
fn row(out: &mut fmt::Formatter<'_>, label: &str, values: &[f64]) -> fmt::Result {
    let shown = |value: &f64| {
        if value.is_finite() { brief(*value) } else { "-".to_owned() }
    };
    let values: Vec<String> = values.iter().map(shown).collect();
    line(out, label, &values.join(", "))
}
