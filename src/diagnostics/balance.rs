//! How well a run keeps what it should, and warnings for when it does not.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::Totals;
use crate::base::wording::{brief, exact, fixed};
use crate::model::sampling::events;
use crate::model::{Axis, Maxwellian, Model, Species, Variable};
use crate::state::State;

/// The share of a species that may leave its velocity box without a warning.
pub const LOST_SHARE: f64 = 1e-3;
pub const ENERGY_DRIFT: f64 = 1e-3;
/// How far below zero a cell mean may go, as a share of the largest at time zero.
const NEGATIVE_SHARE: f64 = 0.1;

/// What a run had at time zero, and its worst errors since. Checkpoints carry it.
#[derive(Clone, Debug, Default)]
pub struct Baseline {
    pub energy: f64,
    /// For each species.
    pub numbers: Vec<f64>,
    pub peaks: Vec<f64>,
    /// ∫ f²
    pub squares: Vec<f64>,
    pub worst: Errors,
}

/// The largest seen at any history step. All but Gauss's are relative to time zero.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Errors {
    pub number_error: f64,
    pub energy_error: f64,
    pub gauss_error: f64,
    pub lost_share: f64,
    /// What has left the velocity boxes, which `energy_error` counts as accounted for.
    #[serde(default = "unknown")]
    pub lost_energy_share: f64,
}

fn unknown() -> f64 {
    f64::NAN
}

impl Baseline {
    pub fn of(state: &State, totals: &Totals) -> Self {
        let peaks =
            state.species.iter().map(|species| super::synchronised::peak(state, species)).collect();
        Self {
            energy: totals.total_energy(),
            numbers: totals.species.iter().map(|species| species.number).collect(),
            peaks,
            squares: totals.species.iter().map(|species| species.l2).collect(),
            worst: Errors::default(),
        }
    }
}

pub struct Health {
    pub baseline: Baseline,
    /// The settings that halve the step, and that double the cells in space.
    shorter_step: String,
    finer_grid: String,
    /// For each species, those that double its velocity cells.
    finer_velocities: Vec<String>,
    /// For each species, the highest f of its inflow.
    inflow_peaks: Vec<f64>,
    /// The kinds of warning already given, each with its species.
    warned: HashSet<(&'static str, usize)>,
}

fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

impl Health {
    pub fn new(model: &Model, baseline: Baseline) -> Self {
        let doubled = |table: &str, names: &[Variable], axes: &[Axis]| -> String {
            let pair = |(name, axis): (&Variable, &Axis)| {
                format!(" {table}.{}.cells={}", name.name(), 2 * axis.cells)
            };
            names.iter().zip(axes).map(pair).collect()
        };
        let velocities = model.species.iter().map(|species| {
            doubled(&format!("species.{}", species.name), &Variable::VELOCITY, &species.velocity)
        });
        let inflow_peak = |species: &Species| {
            let of_part = |part: &Maxwellian| {
                let places = events(&Vec::from_iter(part.profiles()), &model.grid, model.time.end);
                places.iter().map(|at| part.peak(species.mass, at)).fold(0.0, f64::max)
            };
            species.inflow.iter().map(of_part).sum()
        };
        Self {
            inflow_peaks: model.species.iter().map(inflow_peak).collect(),
            baseline,
            shorter_step: format!(" time.dt={}", exact(model.time.dt / 2.0)),
            finer_grid: doubled("grid", &Variable::SPACE, &model.grid),
            finer_velocities: velocities.collect(),
            warned: HashSet::new(),
        }
    }

    /// Takes in a row of the history, and returns the warnings that it is the first to call for.
    pub fn examine(&mut self, totals: &Totals) -> Vec<String> {
        let Baseline { energy, numbers, peaks, worst, .. } = &mut self.baseline;
        let (time, mut warnings) = (fixed(totals.time, 4), Vec::new());
        // At low β, a guide field would hide any error. It may grow through an end, and its
        // round-off stays in the sum.
        let active = (*energy - totals.inert_energy)
            .max(energy.min(totals.total_energy() - totals.inert_energy));
        let scale = active.max(1e-9 * *energy) + totals.supplied_energy;
        let drift = share(totals.accounted_energy() - *energy, scale).abs();
        let lost_energy: f64 = totals.species.iter().map(|species| species.lost_energy).sum();
        worst.lost_energy_share = worst.lost_energy_share.max(share(lost_energy, scale).abs());
        worst.energy_error = worst.energy_error.max(drift);
        worst.gauss_error = worst.gauss_error.max(totals.gauss_error);
        if drift > ENERGY_DRIFT && self.warned.insert(("energy", 0)) {
            warnings.push(format!(
                "the energy has drifted by {drift:.1e} of its first value at t = {time} \
                 (threshold {ENERGY_DRIFT:e}), beside {:.1e} that has left the velocity boxes; \
                 set{}{}",
                worst.lost_energy_share, self.finer_grid, self.shorter_step
            ));
        }
        if totals.floored.0 > 0.0 && self.warned.insert(("floor", 0)) {
            let along = |(axis, [from, to]): (Variable, &[f64; 2])| {
                format!(", from {} = {} to {}", axis.name(), brief(*from), brief(*to))
            };
            let bounds: String =
                Variable::SPACE.into_iter().zip(&totals.floored.1).map(along).collect();
            warnings.push(format!(
                "the density floor acts at t = {time} in {:.1e} of the box{bounds}, where the fields are \
                 not those of a true plasma; floored_share in the history follows it. The floor is \
                 fields.electrons.density_floor, or more where Alfvén waves would outrun the step: to \
                 lower that, set{}",
                totals.floored.0, self.shorter_step
            ));
        }
        for (index, species) in totals.species.iter().enumerate() {
            let (name, given) =
                (&species.name, numbers[index] + species.added_number.unwrap_or(0.0));
            let (whole, found) = (
                given + species.entered_number,
                species.number + species.lost_number + species.escaped_number,
            );
            let (lost, error) =
                (share(species.lost_number, whole), share(found - given, whole).abs());
            worst.number_error = worst.number_error.max(error);
            worst.lost_share = worst.lost_share.max(lost.abs());
            if lost.abs() > LOST_SHARE && self.warned.insert(("lost", index)) {
                warnings.push(format!(
                    "{lost:.1e} of {name} has left its velocity box by t = {time} (threshold \
                     {LOST_SHARE:e}); widen the velocity bounds of species.{name}, or refine them \
                     if f is rough"
                ));
            }
            // ∫f² over ∫f is a typical f, for a species that may have started empty.
            let fed_peak =
                if whole > numbers[index] { 2.0 * share(species.l2, species.number) } else { 0.0 };
            let depth =
                share(-species.min_f, peaks[index].max(fed_peak).max(self.inflow_peaks[index]));
            if depth > NEGATIVE_SHARE && self.warned.insert(("negative", index)) {
                warnings.push(format!(
                    "f of {name} has fallen to -{depth:.2} of its first peak at t = {time} \
                     (threshold {NEGATIVE_SHARE}); it has structure finer than the grid, so \
                     set{}{}",
                    self.finer_velocities[index], self.finer_grid
                ));
            }
        }
        warnings
    }
}
