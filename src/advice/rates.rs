//! How much work a unit of time takes, which bounds the step.

use crate::model::peak_density;
use crate::model::sampling::largest_magnitude;
use crate::model::{Axis, Fields, Species};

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
        let applied = fields.applied();
        let magnetic = largest_magnitude(&applied.magnetic, grid, duration);
        let electric =
            applied.electric.each_ref().map(|one| largest_magnitude([one], grid, duration));
        let mut rates = Self::default();
        if fields.equations.has_light() {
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
