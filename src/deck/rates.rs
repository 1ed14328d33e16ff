//! How much work a unit of time takes, which bounds the step, and the peaks of the initial plasma.

use std::f64::consts::TAU;

use super::expression::{Expression, Place};
use super::felt::Felt;
use super::model::{Axis, FieldModel, Fields, Maxwellian, Species};
use super::sampling::{PhaseSpace, affordable, largest_magnitude, positions};

/// Each is the largest over all species and positions, per unit of time.
#[derive(Default)]
pub struct Rates {
    /// Cells crossed at the edge of a velocity box.
    pub streaming: f64,
    /// Cells crossed by light, if Maxwell's equations are solved.
    pub light: f64,
    pub sub_steps: f64,
    /// Velocity cells crossed under the given and external electric fields.
    pub kick: f64,
}

impl Rates {
    /// External fields count up to the time `duration`.
    pub fn of(grid: &[Axis], fields: &Fields, all_species: &[Species], duration: f64) -> Self {
        let felt = Felt::of(fields);
        let magnetic = largest_magnitude(&felt.magnetic, grid, duration);
        let electric = felt.electric.each_ref().map(|one| largest_magnitude([one], grid, duration));
        let mut rates = Self::default();
        if fields.model == FieldModel::Maxwell {
            let per_cell = grid.iter().map(|axis| axis.cell_width().recip());
            rates.light = fields.light_speed * per_cell.fold(0.0, f64::max);
        }
        for species in all_species {
            let response = (species.charge / species.mass).abs();
            rates.streaming = rates.streaming.max(streaming(species, grid));
            rates.sub_steps =
                (rates.sub_steps).max(response * magnetic * sub_steps_per_radian(species));
            for (field, axis) in electric.iter().zip(&species.velocity) {
                rates.kick = rates.kick.max(response * field / axis.cell_width());
            }
        }
        rates
    }
}

/// Cells crossed in unit time at the edge of the velocity box, along the axis where they are most.
pub fn streaming(species: &Species, grid: &[Axis]) -> f64 {
    let axes = grid.iter().zip(&species.velocity);
    let rates = axes.map(|(axis, velocity)| velocity.reach() * axis.cell_width().recip());
    rates.fold(0.0, f64::max)
}

pub fn sub_steps_per_radian(species: &Species) -> f64 {
    const CELLS_PER_SUB_STEP: f64 = 0.2;
    /// Shears are stable at any angle, but a longer turn would push the plasma out of the box.
    const RADIANS_PER_SHEARED_TURN: f64 = 0.5;
    match species.velocity[..] {
        [vx, vy] => {
            (vy.reach() / vx.cell_width()).max(vx.reach() / vy.cell_width()) / CELLS_PER_SUB_STEP
        }
        [_, _, _] => RADIANS_PER_SHEARED_TURN.recip(),
        _ => 0.0,
    }
}

pub fn plasma_frequency(species: &Species, grid: &[Axis]) -> f64 {
    species.charge.abs() * (peak_density(species, grid) / species.mass).sqrt()
}

fn peak_density(species: &Species, grid: &[Axis]) -> f64 {
    let densities = || species.maxwellians.iter().map(|part| &part.density);
    let cost = densities().map(Expression::cost).sum();
    let maxwellians = positions(grid, affordable(cost))
        .into_iter()
        .map(|at| densities().map(|density| density.eval(&at)).sum())
        .fold(0.0, f64::max);
    let from_f = species.f.as_ref().map_or(0.0, |f| {
        let space = PhaseSpace::new(f, grid, &species.velocity);
        let volume: f64 = species.velocity.iter().map(Axis::length).product();
        let densities = space.positions.iter().map(|at| {
            let values = space.values(f, at);
            let sum: f64 = values.iter().sum();
            match species.velocity.len() {
                // With so few points along an axis, those on the edges would bias a plain mean.
                3 => sum * space.spacing().iter().product::<f64>(),
                _ => sum * volume / values.len() as f64,
            }
        });
        densities.fold(0.0, f64::max)
    });
    maxwellians + from_f
}

/// The peak of a species' initial f. Where Maxwellians overlap in space, it is a bound.
pub fn largest_f(species: &Species, grid: &[Axis]) -> f64 {
    let peak_at = |at: Place| {
        let of_part = |part: &Maxwellian| {
            let width =
                |temperature: &Expression| (TAU * temperature.eval(&at) / species.mass).sqrt();
            part.density.eval(&at) * (1.0 + part.noise)
                / part.temperature.iter().map(width).product::<f64>()
        };
        species.maxwellians.iter().map(of_part).sum()
    };
    let maxwellians = positions(grid, affordable(1)).into_iter().map(peak_at).fold(0.0, f64::max);
    let from_f = species.f.as_ref().map_or(0.0, |f| {
        let space = PhaseSpace::new(f, grid, &species.velocity);
        space.positions.iter().flat_map(|at| space.values(f, at)).fold(0.0, f64::max)
    });
    maxwellians + from_f
}
