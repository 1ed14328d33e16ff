//! Defaults that depend on the rest of the deck.

use super::model::{Deck, Time};
use super::processes::Process;
use super::tree::{Node, Value};

pub const HISTORY_ROWS: f64 = 1000.0;
pub const FIELD_FILES: f64 = 100.0;
const STEPS_WITHOUT_A_TIME_SCALE: f64 = 100.0;

pub fn time_step(processes: &[Process], end: f64) -> f64 {
    let steps = processes.iter().map(|process| process.default_step);
    match steps.fold(f64::INFINITY, f64::min) {
        f64::INFINITY => end / STEPS_WITHOUT_A_TIME_SCALE,
        longest => round_down(longest.min(end)),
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
