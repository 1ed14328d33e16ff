//! Whether the step, the grid and the field model suit the plasma.

use std::ops::RangeInclusive;

use super::MARGIN;
use crate::advice::imbalance::{self, Balance, MOST_IMBALANCE};
use crate::advice::population::Population;
use crate::advice::processes::Process;
use crate::advice::pulses;
use crate::advice::scales::Scales;
use crate::advice::species_scales::SpeciesScales;
use crate::base::wording::brief;
use crate::model::sampling::{affordable, largest_magnitude, positions};
use crate::model::{
    Axis, Boundary, Component, Expression, FieldModel, Incoming, Model, Place, Species, Variable,
    has_ends,
};

/// A little over 1%, so that ω_p dt = 0.5 passes.
const MOST_STEP_ERROR: f64 = 0.0107;
const MOST_GYRORADII_PER_CELL: f64 = 8.0;
const MOST_DEBYE_LENGTHS_AT_AN_OPEN_END: f64 = 40.0;
/// For the thermal speed and for a drift. At either, γ − 1 is about 5%.
const MOST_SPEEDS_OVER_C: [f64; 2] = [0.2, 0.3];
const SENSIBLE: RangeInclusive<f64> = 1e-35..=1e15;
/// The least charge density of a plasma that counts as uniform, over its mean.
const LEAST_FILLING: f64 = 0.5;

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
    (fluid.least_density < fluid.floor).then(|| {
        format!(
            "the ions' charge density starts as low as {}, and Ohm's law takes the density floor of {} in \
             its place, so the fields there are not those of a true plasma; add a thin plasma, or lower \
             fields.electrons.density_floor",
            brief(fluid.least_density),
            brief(fluid.floor)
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
    let samples = || scales.populations.iter().flat_map(Population::occupied);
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

/// The charge or the mass is beyond any system of units.
pub fn senseless_particle(species: &Species) -> Vec<String> {
    let values = [("charge", species.charge), ("mass", species.mass)].into_iter();
    let senseless = values.filter(|(_, value)| *value != 0.0 && !SENSIBLE.contains(&value.abs()));
    let warning = |(name, value)| {
        format!(
            "species.{}.{name} is {}, which no particle has in normalised or SI units; look for a \
             slip in it, or in a constant that it uses",
            species.name,
            brief(value)
        )
    };
    senseless.map(warning).collect()
}

pub fn net_charge(model: &Model, scales: &Scales) -> Option<String> {
    let fields = &model.fields;
    if !fields.equations.has_gauss_law()
        || fields.background.is_some()
        || fields.electrons.is_some()
    {
        return None;
    }
    let net = imbalance::net_charge(model, scales)?;
    unequal_charges(model, scales, net).or_else(|| filled_vacuum(model, scales, net))
}

/// A uniform background stands for the fixed ions of a uniform plasma, but not for those of a slab.
fn filled_vacuum(model: &Model, scales: &Scales, net: f64) -> Option<String> {
    let thinnest = |part: &Population| {
        part.samples.iter().map(|sample| sample.density).fold(f64::INFINITY, f64::min)
    };
    let least = model.species.iter().zip(&scales.species).map(|(species, scales)| {
        species.charge * scales.populations.iter().map(thinnest).sum::<f64>()
    });
    (has_ends(&model.boundaries, 0) && least.sum::<f64>() / net < LEAST_FILLING).then(|| {
        format!(
            "a uniform background of charge density {} fills the box, even where the plasma is \
             thin; to keep it give that number as fields.background, and to have none \
             set fields.background=0",
            brief(-net)
        )
    })
}

fn unequal_charges(model: &Model, scales: &Scales, net: f64) -> Option<String> {
    // Without a species of the opposite sign, the background is plainly meant.
    let (own, part, is_f) = (model.species.iter().zip(&scales.species))
        .filter(|(species, _)| species.charge * net < 0.0)
        .flat_map(|(species, scales)| {
            let parts = scales.populations.iter().enumerate();
            parts.map(|(index, part)| {
                let own = species.charge * part.mean(|sample| sample.density);
                (own.abs(), part, index == species.maxwellians.len())
            })
        })
        .filter(|(own, ..)| *own > 0.0)
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(format!(
        "the species leave a mean charge density of {}, which a fixed background will cancel; \
         to make them neutral, multiply {}{} by {}",
        brief(net),
        part.key,
        if is_f { "" } else { ".density" },
        brief(1.0 + net.abs() / own)
    ))
}

pub fn net_current(model: &Model, scales: &Scales) -> Option<String> {
    if !model.fields.equations.has_light() || model.fields.neutralise_current {
        return None;
    }
    let is_bounded = has_ends(&model.boundaries, 0);
    // A current along a bounded x flows through the ends, or is turned back by them.
    let mut axes = ["x", "y", "z"].into_iter().enumerate().skip(usize::from(is_bounded));
    axes.find_map(|(axis, name)| {
        let mut current = Balance::of(model, scales, |q, s| q * s.density * s.flow[axis]);
        let gross = Balance::of(model, scales, |q, s| {
            q.abs() * s.density * s.drift[axis].hypot(s.sigma[axis])
        });
        let mut cure = "set fields.neutralise_current=true".to_owned();
        if is_bounded {
            // The mean of curl B is -dBz/dx along y, and dBy/dx along z.
            let (component, sign) = if axis == 1 { (2, -1.0) } else { (1, 1.0) };
            let slope = mean_slope(&model.fields.given.magnetic[component], &model.grid);
            current.net -= sign * slope * model.fields.light_speed.powi(2);
            let key = [Component::By, Component::Bz][component - 1].name();
            cure = format!("let fields.{key} change between the ends as Ampère's law demands");
        }
        current.is_significant_beside(&gross).then(|| {
            format!(
                "a mean current of {} along {name} will make the whole plasma oscillate; \
                 balance the drifts, or {cure}",
                brief(current.net)
            )
        })
    })
}

/// Along x, from one end to the other.
fn mean_slope(profile: &Expression, grid: &[Axis]) -> f64 {
    let x = grid[0];
    let mut across = grid.to_vec();
    across[0].cells = 1;
    let lines = positions(&across, affordable(profile.cost()));
    let rise = |at: &Place| {
        let [low, high] = [x.lower, x.upper].map(|x| profile.eval(&at.with(Variable::X, x)));
        high - low
    };
    lines.iter().map(rise).sum::<f64>() / lines.len() as f64 / x.length()
}
/// An absorbing end lets no wave in, and a static field is two waves that meet.
pub fn draining_field(model: &Model) -> Option<String> {
    let (fields, axis) =
        (&model.fields, model.grid.first().filter(|_| model.fields.equations.has_light())?);
    let ends = [axis.lower, axis.upper].into_iter().zip(model.boundaries[0]);
    let absorbing: Vec<f64> =
        ends.filter(|(_, end)| *end == Boundary::Absorbing).map(|(x, _)| x).collect();
    let drains = |component: &Component| {
        let (field, across) =
            (&fields.given[*component], model.grid.iter().map(|axis| axis.at(0.37)));
        let inside = Variable::SPACE
            .into_iter()
            .zip(across)
            .fold(Place::default(), |at, (along, place)| at.with(along, place));
        let least = MOST_IMBALANCE * largest_magnitude([field], &model.grid, 0.0);
        absorbing.iter().any(|&x| field.eval(&inside.with(Variable::X, x)).abs() > least)
    };
    let name = [Component::Bz, Component::By, Component::Ey, Component::Ez]
        .into_iter()
        .find(drains)?
        .name();
    Some(format!(
        "{name} will drain away through the absorbing end; give a static field as fields.external.{name}, and set fields.{name}=0"
    ))
}
