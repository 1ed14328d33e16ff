//! Whether the step, the grid and the field model suit the plasma.

use super::MARGIN;
use crate::advice::population::Population;
use crate::advice::processes::Process;
use crate::advice::pulses;
use crate::advice::scales::Scales;
use crate::advice::species_scales::SpeciesScales;
use crate::base::wording::brief;
use crate::model::sampling::largest_magnitude;
use crate::model::{Axis, Boundary, Dimension, FieldModel, Incoming, Model, Species, Variable};

/// A little over 1%, so that ω_p dt = 0.5 passes.
const MOST_STEP_ERROR: f64 = 0.0107;
const MOST_GYRORADII_PER_CELL: f64 = 8.0;
const MOST_DEBYE_LENGTHS_AT_AN_OPEN_END: f64 = 40.0;
/// For the thermal speed and for a drift. At either, γ − 1 is about 5%.
const MOST_SPEEDS_OVER_C: [f64; 2] = [0.2, 0.3];

pub fn long_step(model: &Model, scales: &Scales) -> Vec<String> {
    let dt = model.time.dt;
    let mut spoilt = scales.processes.clone();
    spoilt.retain(|process| process.error(dt) > MOST_STEP_ERROR || dt > process.stable_step);
    let cure = brief(crate::advice::time_step(&spoilt, model.time.end));
    let warning = |process: &Process| {
        if dt > process.stable_step {
            return format!(
                "the step is too long for {} on this grid: over {}, the shortest are unstable, or raise the \
                 density floor; set time.dt={cure}",
                process.name,
                brief(process.stable_step),
            );
        }
        let size = match process.error(dt) {
            error @ ..0.5 => format!("about {:.0}%", 100.0 * error),
            _ => "half or more".to_owned(),
        };
        format!(
            "the step is too long for {}: its rate times dt is {}, which makes the {} wrong by \
             {size}; set time.dt={cure}",
            process.name,
            brief(process.rate * dt),
            process.result,
        )
    };
    spoilt.iter().map(warning).collect()
}

pub fn thin_plasma(model: &Model, scales: &Scales) -> Option<String> {
    let fluid = scales.fluid.as_ref().filter(|_| model.fields.equations == FieldModel::Hybrid)?;
    let density =
        |charge| model.units.show(charge / model.units.electron_charge(), Dimension::DENSITY);
    (fluid.least_density < fluid.floor).then(|| {
        format!(
            "the electrons' density starts as low as {}, and Ohm's law takes the density floor of {} in \
             its place, so the fields there are not those of a true plasma; add a thin plasma, or lower \
             fields.electrons.density_floor",
            density(fluid.least_density),
            density(fluid.floor)
        )
    })
}

pub fn wide_cells(model: &Model, species: &Species, scales: &SpeciesScales) -> Vec<String> {
    let responds = model.fields.equations.has_gauss_law();
    let applied = model.fields.applied();
    let warning = |(index, axis): (usize, &Axis)| {
        // Particles stream freely along B, so only the field across the axis counts.
        let across = [1, 2].map(|turn| &applied.magnetic[(index + turn) % 3]);
        let frequency = (species.charge * largest_magnitude(across, &model.grid, model.time.end)
            / species.mass)
            .abs();
        let gyroradii = axis.cell_width() * frequency / scales.thermal_speed[index];
        (responds && gyroradii > MOST_GYRORADII_PER_CELL * MARGIN).then(|| {
            format!(
                "a cell spans {} thermal gyroradii of {}, and over {MOST_GYRORADII_PER_CELL} can \
                 be unstable; set grid.{}.cells={}",
                brief(gyroradii),
                species.name,
                Variable::SPACE[index].name(),
                (axis.cells as f64 * gyroradii / MOST_GYRORADII_PER_CELL).ceil()
            )
        })
    };
    model.grid.iter().enumerate().filter_map(warning).collect()
}

/// An open end holds its own point to the inflow, which feeds a plasma oscillation in a wide cell.
pub fn wide_open_ends(model: &Model, species: &Species, scales: &SpeciesScales) -> Vec<String> {
    let oscillates = model.fields.equations.has_gauss_law() && model.fields.electrons.is_none();
    let warning = |(index, axis): (usize, &Axis)| {
        let lengths = axis.cell_width() * scales.plasma_frequency / scales.thermal_speed[index];
        let is_open = model.boundaries[index].contains(&Boundary::Open);
        (oscillates && is_open && lengths > MOST_DEBYE_LENGTHS_AT_AN_OPEN_END).then(|| {
            format!(
                "a cell spans {} Debye lengths of {}, and over {MOST_DEBYE_LENGTHS_AT_AN_OPEN_END} can be \
                 unstable at an open end; set grid.{}.cells={}",
                brief(lengths),
                species.name,
                Variable::SPACE[index].name(),
                (axis.cells as f64 * lengths / MOST_DEBYE_LENGTHS_AT_AN_OPEN_END).ceil()
            )
        })
    };
    model.grid.iter().enumerate().filter_map(warning).collect()
}

pub fn relativistic(model: &Model, species: &Species, scales: &SpeciesScales) -> Option<String> {
    let samples =
        || scales.populations.iter().chain(&scales.brought).flat_map(Population::occupied);
    let thermal = samples().flat_map(|sample| sample.sigma).fold(0.0, f64::max);
    // Beams within one `f` have no drift, but their peak has.
    let speed = |v: [f64; 3]| v.into_iter().fold(0.0, f64::hypot);
    let drift = samples().map(|one| speed(one.drift).max(speed(one.peak))).fold(0.0, f64::max);
    let [for_heat, for_drift] = MOST_SPEEDS_OVER_C;
    let in_wave = |wave: &Incoming| {
        let (grid, end) = (&model.grid, model.time.end);
        let frequency = pulses::frequency(&wave.value, grid, end);
        let force =
            (species.charge / species.mass).abs() * largest_magnitude([&wave.value], grid, end);
        if frequency > 0.0 { force / frequency } else { 0.0 }
    };
    let quiver = model.fields.incoming.iter().map(in_wave).fold(0.0, f64::max);
    let (what, fastest, most) = match thermal / for_heat > drift.max(quiver) / for_drift {
        true => ("thermal speed", thermal, for_heat),
        false if quiver > drift => ("quiver speed", quiver, for_drift),
        false => ("drift", drift, for_drift),
    };
    let ratio = fastest / model.fields.light_speed;
    let matters = model.fields.equations.has_light()
        && species.charge != 0.0
        && species.light_speed.is_none();
    (matters && ratio > most * MARGIN).then(|| {
        format!(
            "the {what} of {0} is {1} c, but its particles are not relativistic; lower it, give the \
             species `relativistic = true`, or set fields.c={2}",
            species.name,
            brief(ratio),
            brief(2.0 * fastest / most)
        )
    })
}
