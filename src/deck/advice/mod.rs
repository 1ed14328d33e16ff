//! Warnings about decks that will run, but probably give a wrong answer.
//!
//! A cure is written as `KEY=VALUE`, ready for `--set`.

mod plasma;
mod profiles;
mod velocity;
mod waves;

use super::model::Deck;
use super::scales::Scales;

/// A value that meets a threshold exactly should pass in spite of round-off.
const MARGIN: f64 = 1.01;

/// One sentence for each concern, without a prefix.
pub fn advice(deck: &Deck, scales: &Scales) -> Vec<String> {
    let mut warnings = Vec::new();
    for (species, scales) in deck.species.iter().zip(&scales.species) {
        warnings.extend(plasma::senseless_particle(species));
        warnings.extend(velocity::empty(species, scales));
        warnings.extend(velocity::coarse_cells(species, scales));
        warnings.extend(velocity::small_box(deck, species, scales));
        warnings.extend(plasma::wide_cells(deck, species, scales));
        warnings.extend(plasma::relativistic(deck, species, scales));
    }
    warnings.extend(plasma::long_step(deck, scales));
    warnings.extend(plasma::net_charge(deck, scales));
    warnings.extend(plasma::net_current(deck, scales));
    warnings.extend(plasma::draining_field(deck));
    warnings.extend(profiles::rough_profiles(deck, scales));
    warnings.extend(waves::damped(deck, scales));
    warnings.extend(waves::recurring(deck, scales));
    warnings
}
