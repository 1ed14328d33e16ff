//! The amplitudes of Fourier modes, with their fitted frequencies and growth rates.

use std::f64::consts::TAU;

use super::{Section, distinct};
use crate::report::draw::{Chart, Curve};
use crate::report::fit::Fit;
use crate::report::history::{MOST_MODES, Mode};
use crate::report::run::Run;
use crate::report::text::rounded;

/// An amplitude below this share of the run's largest is round-off.
const ROUND_OFF: f64 = 1e-11;

pub fn fill(section: &mut Section) {
    let runs = section.runs;
    for (index, run) in runs.iter().enumerate() {
        if run.history.has_more_modes {
            section.note(index, &format!("Only the first {MOST_MODES} of output.modes are shown."));
        }
    }
    for field in distinct(runs.iter().flat_map(excited).map(|mode| mode.field.as_str())) {
        let (mut curves, mut caption) = (Vec::new(), Vec::new());
        for (index, run) in runs.iter().enumerate() {
            for mode in excited(run).filter(|mode| mode.field == field) {
                let kind = format!("mode {}", mode.number);
                let mut fit = mode.fitter.fit();
                fit.take_if(|fit| fit.amplitudes.iter().all(|&end| end < round_off(run)));
                let needed = longest_interval(run, mode);
                let is_sparse = run.history.longest_interval > needed;
                if fit.take_if(|fit| is_sparse && fit.frequency > 0.0).is_some() {
                    let note = format!(
                        "A fit to {field} {kind} needs an output.history_interval below {}.",
                        rounded(needed, 2)
                    );
                    section.note(index, &note);
                }
                let said = fit.map(|fit| format!("{field} {kind}: {}", describe(&fit)));
                caption.extend(said.map(|said| section.about(index, &said)));
                curves.push(Curve {
                    fit: fit.map(|fit| [0, 1].map(|end| [fit.window[end], fit.amplitudes[end]])),
                    ..Curve::new(index, &kind, mode.amplitude.points())
                });
            }
        }
        let chart = Chart {
            title: &format!("Modes of {field}"),
            labels: ["t", &format!("amplitude of {field}")],
            is_logarithmic: true,
            curves,
        };
        section.add_chart(&format!("modes_{field}"), chart, caption);
    }
}

fn size(mode: &Mode) -> f64 {
    mode.amplitude.largest_magnitude().unwrap_or(0.0)
}

fn round_off(run: &Run) -> f64 {
    ROUND_OFF * run.history.modes.iter().map(size).fold(0.0, f64::max)
}

fn excited(run: &Run) -> impl Iterator<Item = &Mode> {
    let floor = round_off(run);
    run.history.modes.iter().filter(move |mode| size(mode) > floor)
}

/// With fewer than four rows to a period, a fast wave can pass for a slow one.
fn longest_interval(run: &Run, mode: &Mode) -> f64 {
    let mut fastest = run.fastest_frequency();
    if let Some(model) = &run.model
        && model.fields.equations.has_light()
        && (mode.field != "Ex" || model.grid.len() > 1)
    {
        let numbers = mode.number.split(", ").flat_map(str::parse::<f64>);
        let light = numbers
            .zip(&model.grid)
            .map(|(n, axis)| model.fields.light_speed * TAU * n / axis.length());
        fastest = light.fold(fastest, f64::hypot);
    }
    TAU / 4.0 / fastest
}

fn describe(fit: &Fit) -> String {
    let [from, to] = fit.window.map(|time| rounded(time, 4));
    let (frequency, growth_rate) = (rounded(fit.frequency, 4), rounded(fit.growth_rate, 3));
    format!("ω = {frequency}, γ = {growth_rate}, fitted from t = {from} to {to}.")
}
