//! Reads a deck and its `--set` options into a checked [`Deck`].
//!
//! The text becomes a `tree` whose values remember where they were written. `values` checks that
//! tree against the table in `keys`, and `build` turns it into the `model`, checking whatever
//! involves more than one key.

mod advice;
mod build;
mod constants;
mod defaults;
mod differences;
mod divergence;
mod error;
mod expression;
mod felt;
mod gyration;
mod imbalance;
mod keys;
mod light;
mod limits;
mod model;
mod names;
mod population;
mod processes;
mod profiles;
mod pulses;
mod rates;
mod sampling;
mod scales;
mod schema;
mod settings;
mod shapes;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod text;
mod tree;
mod values;
mod views;
mod wall_time;
mod wording;
mod write;

pub use advice::advice;
pub use defaults::round_down;
pub use differences::Difference;
pub use error::DeckError;
pub use expression::{Expression, Place, Variable};
pub use keys::COMPONENTS;
pub use model::*;
pub use rates::largest_f;
pub use scales::{Scales, SpeciesScales};
pub use schema::json_schema;
pub use source::{Parsed, Source};
pub use wall_time::parse_wall_time;
