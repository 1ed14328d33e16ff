//! Whether the step, the grid and the field model suit the plasma.

use super::MARGIN;
use crate::deck::defaults::{RADIANS_PER_STEP, round_down};
use crate::deck::expression::{Expression, Place, Variable};
use crate::deck::felt::Felt;
use crate::deck::keys::COMPONENTS;
use crate::deck::model::{Axis, Boundary, Deck, FieldModel, Species, has_ends};
use crate::deck::population::{Population, Sample};
use crate::deck::sampling::{affordable, largest_magnitude, positions};
use crate::deck::scales::{Scales, SpeciesScales};
use crate::deck::wording::brief;

/// The leapfrog's frequency is wrong by (ω dt)²/24, which is 1% here.
const MOST_RADIANS_PER_STEP: f64 = 0.5;
const MOST_GYRORADII_PER_CELL: f64 = 8.0;
const MOST_SPEED_OVER_C: f64 = 0.2;
/// Of the charge or current that there would be if nothing cancelled.
const MOST_IMBALANCE: f64 = 1e-3;

pub fn long_step(deck: &Deck, scales: &Scales) -> Option<String> {
    let frequencies = scales.species.iter().map(|one| one.plasma_frequency);
    let frequency = frequencies.fold(0.0, f64::hypot);
    let phase = frequency * deck.time.dt;
    let responds = deck.fields.model != FieldModel::Prescribed;
    (responds && phase > MOST_RADIANS_PER_STEP * MARGIN).then(|| {
        format!(
            "the plasma frequency times the step is {}, and over {MOST_RADIANS_PER_STEP} \
             distorts oscillations; set time.dt={}",
            brief(phase),
            brief(round_down(RADIANS_PER_STEP / frequency))
        )
    })
}

pub fn wide_cells(deck: &Deck, species: &Species, scales: &SpeciesScales) -> Vec<String> {
    let responds = deck.fields.model != FieldModel::Prescribed;
    let felt = Felt::of(&deck.fields);
    let warning = |(index, axis): (usize, &Axis)| {
        // Particles stream freely along B, so only the field across the axis counts.
        let across = [1, 2].map(|turn| &felt.magnetic[(index + turn) % 3]);
        let frequency = (species.charge * largest_magnitude(across, &deck.grid, deck.time.end)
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
    deck.grid.iter().enumerate().filter_map(warning).collect()
}

pub fn relativistic(deck: &Deck, species: &Species, scales: &SpeciesScales) -> Option<String> {
    let samples = scales.populations.iter().flat_map(Population::occupied);
    let fastest = samples.flat_map(|sample| sample.sigma).fold(0.0, f64::max);
    let ratio = fastest / deck.fields.light_speed;
    let matters = deck.fields.model == FieldModel::Maxwell && species.charge != 0.0;
    (matters && ratio > MOST_SPEED_OVER_C * MARGIN).then(|| {
        format!(
            "the thermal speed of {} is {} c, but particles here are not relativistic; \
             lower its temperature, or set fields.c={}",
            species.name,
            brief(ratio),
            brief(2.0 * fastest / MOST_SPEED_OVER_C)
        )
    })
}

/// The mean over the grid of charge times some moment, summed over all populations.
struct Balance {
    net: f64,
    /// The part of `net` that may come from sampling.
    doubt: f64,
}

impl Balance {
    fn of(deck: &Deck, scales: &Scales, moment: impl Fn(f64, &Sample) -> f64) -> Self {
        let (mut net, mut doubt) = (0.0, 0.0);
        for (species, scales) in deck.species.iter().zip(&scales.species) {
            for part in &scales.populations {
                net += part.mean(|sample| moment(species.charge, sample));
                doubt += part.doubt(|sample| moment(species.charge, sample));
            }
        }
        Self { net, doubt }
    }

    fn is_significant_beside(&self, gross: &Self) -> bool {
        self.net.abs() > MOST_IMBALANCE * gross.net + self.doubt
    }
}

pub fn net_charge(deck: &Deck, scales: &Scales) -> Option<String> {
    let charge = Balance::of(deck, scales, |q, sample| q * sample.density);
    let gross = Balance::of(deck, scales, |q, sample| q.abs() * sample.density);
    if deck.fields.model == FieldModel::Prescribed || !charge.is_significant_beside(&gross) {
        return None;
    }
    // Without a species of the opposite sign, the background is plainly meant.
    let (own, part, is_f) = (deck.species.iter().zip(&scales.species))
        .filter(|(species, _)| species.charge * charge.net < 0.0)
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
        brief(charge.net),
        part.key,
        if is_f { "" } else { ".density" },
        brief(1.0 + charge.net.abs() / own)
    ))
}

pub fn net_current(deck: &Deck, scales: &Scales) -> Option<String> {
    if deck.fields.model != FieldModel::Maxwell || deck.fields.neutralise_current {
        return None;
    }
    let is_bounded = has_ends(&deck.boundaries, 0);
    // A current along a bounded x flows through the ends, or is turned back by them.
    let mut axes = ["x", "y", "z"].into_iter().enumerate().skip(usize::from(is_bounded));
    axes.find_map(|(axis, name)| {
        let mut current = Balance::of(deck, scales, |q, s| q * s.density * s.drift[axis]);
        let gross = Balance::of(deck, scales, |q, s| {
            q.abs() * s.density * s.drift[axis].hypot(s.sigma[axis])
        });
        let mut cure = "set fields.neutralise_current=true".to_owned();
        if is_bounded {
            // The mean of curl B is -dBz/dx along y, and dBy/dx along z.
            let (component, sign) = if axis == 1 { (2, -1.0) } else { (1, 1.0) };
            let slope = mean_slope(&deck.fields.magnetic[component], &deck.grid);
            current.net -= sign * slope * deck.fields.light_speed.powi(2);
            let key = COMPONENTS[3 + component];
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
        let [low, high] = [x.lower, x.upper].map(|x| profile.eval(&Place { x, ..*at }));
        high - low
    };
    lines.iter().map(rise).sum::<f64>() / lines.len() as f64 / x.length()
}
/// An absorbing end lets no wave in, and a static field is two waves that meet.
pub fn draining_field(deck: &Deck) -> Option<String> {
    let (fields, axis) =
        (&deck.fields, deck.grid.first().filter(|_| deck.fields.model == FieldModel::Maxwell)?);
    let ends = [axis.lower, axis.upper].into_iter().zip(deck.boundaries[0]);
    let absorbing: Vec<f64> =
        ends.filter(|(_, end)| *end == Boundary::Absorbing).map(|(x, _)| x).collect();
    let drains = |index: &usize| {
        let field = &[&fields.electric, &fields.magnetic][index / 3][index % 3];
        let at_end = |&x: &f64| {
            field.eval(&Place {
                x,
                y: deck.grid.get(1).map_or(0.0, |y| y.at(0.37)),
                ..Place::default()
            })
        };
        absorbing
            .iter()
            .any(|x| at_end(x).abs() > MOST_IMBALANCE * largest_magnitude([field], &deck.grid, 0.0))
    };
    let name = COMPONENTS[[5, 4, 1, 2].into_iter().find(drains)?];
    Some(format!(
        "{name} will drain away through the absorbing end; give a static field as fields.external.{name}, and set fields.{name}=0"
    ))
}
