//! The scales of one species at time zero.

use super::population::{Population, Sample};
use super::rates::sub_steps_per_radian;
use crate::model::sampling::{events, largest_magnitude};
use crate::model::{Axis, Boundary, Collisions, Model, Place, Species, peak_density};

#[derive(Clone, Debug)]
pub struct SpeciesScales {
    /// Rotation sub-steps where B, initial plus external, is strongest; 0 if it is always zero. For
    /// shears, the parts into which a turn is split.
    pub sub_steps: u64,
    /// Cells crossed in a step at the edge of the velocity box, along the axis where they are
    /// most; 0 without a grid.
    pub courant: f64,
    /// At time zero, and those that come later.
    pub(super) populations: Vec<Population>,
    pub(super) brought: Vec<Population>,
    /// Of a relativistic species. Its two frequencies are for this.
    pub(super) lorentz_factor: Option<f64>,
    /// Its peak, and the mean over the particles.
    pub density: f64,
    pub(super) temperature: f64,
    /// At the peak density.
    pub plasma_frequency: f64,
    /// In the strongest field.
    pub gyration_frequency: f64,
    /// σ along each velocity axis, averaged over the particles.
    pub thermal_speed: Vec<f64>,
    /// The same with the drift, as a root mean square, along vx, vy and vz.
    pub typical_speed: [f64; 3],
    /// For the narrowest population.
    pub cells_per_sigma: Vec<f64>,
    /// For the population nearest an edge.
    pub(super) reach: Vec<f64>,
    /// When the grid's longest wave comes back from phase mixing.
    pub(super) recurrence_time: Option<f64>,
    pub collision_frequency: Option<f64>,
    pub(super) name: String,
}

impl SpeciesScales {
    pub fn of(species: &Species, model: &Model) -> Self {
        let [populations, brought] = Population::all_of(species, model);
        let all = || populations.iter().chain(&brought);
        let total = |of: &dyn Fn(&Sample) -> f64| -> f64 { all().map(|part| part.mean(of)).sum() };
        let least = |of: &dyn Fn(&Sample) -> f64| {
            let samples = all().flat_map(Population::occupied);
            samples.map(of).fold(f64::INFINITY, f64::min)
        };
        let axes = || species.velocity.iter().enumerate();
        let magnetic =
            largest_magnitude(&model.fields.applied().magnetic, &model.grid, model.time.end);
        let gyration_frequency = (species.charge * magnetic / species.mass).abs();
        let dt = model.time.dt;
        // That of the slowest population.
        let typical =
            |s: &Sample| species.lorentz_factor([0, 1, 2].map(|i| s.sigma[i].hypot(s.drift[i])));
        let lorentz_factor = Some(least(&typical)).filter(|gamma| gamma.is_finite()).unwrap_or(1.0);
        let speed = |i: usize| {
            let square = total(&|s| s.density * (s.sigma[i].powi(2) + s.drift[i].powi(2)));
            (square / total(&|s| s.density)).sqrt()
        };
        let densest =
            |part: &Population| part.samples.iter().map(|s| s.density).fold(0.0, f64::max);
        let density = peak_density(species, &model.grid).max(brought.iter().map(densest).sum());
        let variances =
            axes().map(|(i, _)| total(&|s| s.density * s.sigma[i].powi(2)) / total(&|s| s.density));
        let thermal_speed = Vec::from_iter(variances.map(f64::sqrt));
        let temperature = species.mass
            * thermal_speed.iter().map(|speed| speed * speed).sum::<f64>()
            / thermal_speed.len() as f64;
        Self {
            density,
            temperature,
            lorentz_factor: species.light_speed.map(|_| lorentz_factor),
            sub_steps: (gyration_frequency * dt * sub_steps_per_radian(species)).ceil() as u64,
            courant: (0..model.grid.len())
                .map(|axis| model.courant(species, axis))
                .fold(0.0, f64::max),
            plasma_frequency: species.charge.abs() * (density / species.mass).sqrt()
                / lorentz_factor.sqrt(),
            gyration_frequency: gyration_frequency / lorentz_factor,
            thermal_speed,
            typical_speed: species.velocity_at([0, 1, 2].map(speed)),
            cells_per_sigma: axes()
                .map(|(i, axis)| least(&|s| s.finest[i]) / axis.cell_width())
                .collect(),
            reach: axes().map(|(i, axis)| least(&|s| s.reach(axis, i))).collect(),
            recurrence_time: (model.grid.iter().zip(&species.velocity))
                .zip(&model.boundaries)
                .filter_map(|((x, v), ends)| {
                    Some(round_trip(*ends)? * x.length() / mixing_width(species, v))
                })
                .reduce(f64::min),
            collision_frequency: species
                .collisions
                .as_ref()
                .map(|one| highest_frequency(one, model, density, temperature)),
            name: species.name.clone(),
            populations,
            brought,
        }
    }
}

/// Anywhere in a plasma with this density and temperature.
pub(super) fn highest_frequency(
    collisions: &Collisions,
    model: &Model,
    density: f64,
    temperature: f64,
) -> f64 {
    let places = events(&[&collisions.frequency], &model.grid, 0.0).into_iter();
    let values = places.map(|at| collisions.frequency.eval(&Place { density, temperature, ..at }));
    values.filter(|value| value.is_finite()).fold(0.0, f64::max)
}

/// Box lengths after which a free particle is back as it was, or `None` if it leaves.
pub(super) fn round_trip(ends: [Boundary; 2]) -> Option<f64> {
    match ends {
        [Boundary::Periodic, _] => Some(1.0),
        [Boundary::Wall, Boundary::Wall] => Some(2.0),
        _ => None,
    }
}

/// The difference of speeds at which a mixed wave comes back by over 1%. Neighbouring cells are in
/// phase again sooner, but with more moments the values within each still cancel.
pub(super) fn mixing_width(species: &Species, axis: &Axis) -> f64 {
    axis.cell_width() / [1.0, 2.0, 2.0, 3.0][species.moments - 3]
}

/// The fewest that are enough, and the number to propose.
pub(super) fn cells_per_sigma(moments: usize, axes: usize) -> [f64; 2] {
    match moments {
        3 if axes < 3 => [2.0, 2.5],
        // A cell of 27 values resolves a little more.
        3 => [1.8, 2.0],
        4 => [0.7, 1.0],
        5 => [0.45, 0.6],
        _ => [0.33, 0.4],
    }
}
