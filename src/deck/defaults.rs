//! Defaults that depend on the rest of the deck.

use super::model::{Deck, Time};
use super::rates::Rates;
use super::tree::{Node, Value};

pub const HISTORY_ROWS: f64 = 1000.0;
pub const FIELD_FILES: f64 = 100.0;
/// The phase through which the fastest oscillation turns in one step.
pub const RADIANS_PER_STEP: f64 = 0.1;
const STEPS_WITHOUT_A_TIME_SCALE: f64 = 100.0;

pub fn time_step(rates: &Rates, end: f64) -> f64 {
    let oscillation = rates.plasma.max(rates.gyration) / RADIANS_PER_STEP;
    // The field solver is implicit, so light matters only where nothing else moves.
    let fastest = [oscillation.max(rates.streaming), rates.light];
    match fastest.into_iter().find(|rate| *rate > 0.0) {
        Some(rate) => round_down(rate.recip()),
        None => end / STEPS_WITHOUT_A_TIME_SCALE,
    }
}

/// To 1, 2 or 5 times a power of ten, which divides round times and hides sampling error.
pub fn round_down(value: f64) -> f64 {
    // The margin keeps a small perturbation of the density from halving the step.
    let text = format!("{:e}", value * 1.05);
    let rounded = text.split_once('e').and_then(|(digits, exponent)| {
        let digit = ["5", "2", "1"].into_iter().find(|digit| digits >= *digit)?;
        format!("{digit}e{exponent}").parse().ok()
    });
    rounded.unwrap_or(value)
}

/// A whole number of steps that gives about `count` outputs.
pub fn interval(time: &Time, count: f64) -> f64 {
    (time.steps_from(0.0) as f64 / count).round().max(1.0) * time.dt
}

/// Writes these defaults into the tree, so that the deck as run states them.
pub fn record(root: &mut Node, deck: &Deck) {
    for (path, value) in [
        (["time", "dt"], deck.time.dt),
        (["output", "history_interval"], deck.output.history_interval),
        (["output", "fields_interval"], deck.output.fields_interval),
    ] {
        root.fill(&path, Value::Float(value));
    }
    for species in &deck.species {
        let zero = Node::new(Value::Integer(0), &root.origin);
        let at_rest = Value::List(vec![zero; species.velocity.len()]);
        for index in 0..species.maxwellians.len() {
            let index = index.to_string();
            let path = ["species", &species.name, "maxwellian", &index, "drift"];
            root.fill(&path, at_rest.clone());
        }
    }
}
