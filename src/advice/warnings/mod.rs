//! Warnings about decks that will run, but probably give a wrong answer.
//!
//! A cure is written as `KEY=VALUE`, ready for `--set`.

mod balance;
mod plasma;
mod profiles;
mod units;
mod velocity;
mod waves;

use super::scales::Scales;
use crate::model::Model;

/// A value that meets a threshold exactly should pass in spite of round-off.
const MARGIN: f64 = 1.01;

/// One sentence for each concern, without a prefix.
pub fn warnings(model: &Model, scales: &Scales) -> Vec<String> {
    let mut warnings = units::misleading_numbers(model);
    for (species, scales) in model.species.iter().zip(&scales.species) {
        warnings.extend(units::senseless_particle(model, species, scales));
        warnings.extend(velocity::empty(species, scales));
        warnings.extend(velocity::coarse_cells(species, scales));
        warnings.extend(velocity::coarse_near_rest(species, scales));
        warnings.extend(velocity::small_box(model, species, scales));
        warnings.extend(plasma::wide_cells(model, species, scales));
        warnings.extend(plasma::wide_open_ends(model, species, scales));
        warnings.extend(plasma::relativistic(model, species, scales));
    }
    warnings.extend(plasma::long_step(model, scales));
    warnings.extend(plasma::thin_plasma(model, scales));
    warnings.extend(balance::net_charge(model, scales));
    warnings.extend(balance::net_current(model, scales));
    warnings.extend(balance::draining_field(model));
    warnings.extend(balance::charged_sources(model));
    warnings.extend(profiles::rough_profiles(model, scales));
    warnings.extend(waves::short_light(model));
    warnings.extend(waves::damped(model, scales));
    warnings.extend(waves::recurring(model, scales));
    warnings
}
