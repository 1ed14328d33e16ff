//! What the report shows, one file for each section.

mod energy;
mod fields;
mod film;
mod modes;
mod phase_space;
mod planes;
mod pressure;
mod spectrum;

use super::draw::Chart;
use super::run::Run;
use super::text::rounded;
use crate::base::error::Result;
use crate::output::{Component, Points, Snapshot};

/// A change below this share of what it sits on would not show, so it is drawn alone.
const FAINT: f64 = 0.2;

pub struct Figure {
    /// Safe in a file name, and used once in a report.
    pub name: String,
    /// One SVG, or one for each time. The last is also written as a file.
    pub frames: Vec<String>,
    pub caption: Vec<String>,
}

pub struct Section<'a> {
    pub heading: &'static str,
    pub figures: Vec<Figure>,
    /// What is left out, and why.
    pub notes: Vec<String>,
    runs: &'a [Run],
}

pub fn sections(runs: &[Run]) -> Vec<Section<'_>> {
    let section = |heading, fill: fn(&mut Section)| {
        let mut section = Section { heading, figures: Vec::new(), notes: Vec::new(), runs };
        fill(&mut section);
        section
    };
    let mut sections = vec![
        section("Energy and conservation", energy::fill),
        section("Modes", modes::fill),
        section("Maps over x and y", planes::fill),
        section("Fields and densities", fields::fill),
        section("Pressure balance", pressure::fill),
        section("Spectrum", spectrum::fill),
        section("Phase space", phase_space::fill),
    ];
    sections.retain(|section| !section.figures.is_empty() || !section.notes.is_empty());
    sections
}

impl Section<'_> {
    /// A figure that all runs share. A chart with nothing to draw is left out.
    fn add_chart(&mut self, name: &str, chart: Chart, caption: Vec<String>) {
        let runs: Vec<&str> = self.runs.iter().map(|run| run.name.as_str()).collect();
        if let Some(svg) = chart.svg(&runs) {
            self.add(name, vec![svg], caption);
        }
    }

    fn add_for_run(&mut self, run: usize, name: &str, frames: Vec<String>, caption: Vec<String>) {
        match self.runs {
            [_] => self.add(name, frames, caption),
            _ => self.add(&format!("{name}_run{}", run + 1), frames, caption),
        }
    }

    fn add(&mut self, name: &str, frames: Vec<String>, mut caption: Vec<String>) {
        let mut name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        // Species may differ only by case, which some file systems ignore.
        while self.figures.iter().any(|other| other.name.eq_ignore_ascii_case(&name)) {
            name.push('_');
        }
        caption.retain(|line| !line.is_empty());
        self.figures.push(Figure { name, frames, caption });
    }

    /// Says which run `text` is about, where there are several.
    fn about(&self, run: usize, text: &str) -> String {
        match self.runs {
            [_] => text.to_owned(),
            runs => format!("{}: {text}", runs[run].name),
        }
    }

    fn note(&mut self, run: usize, text: &str) {
        self.notes.push(self.about(run, text));
    }
}

/// `Ex` for `E/x`, and `ion density` for `ion_density`.
fn display_name(component: &str) -> String {
    match component.rsplit_once('_') {
        Some((species, quantity)) => format!("{species} {}", quantity.replace('/', " ")),
        None => component.replace('/', ""),
    }
}

fn less_mean(name: &str, mean: f64) -> String {
    let sign = if mean < 0.0 { '+' } else { '−' };
    format!("{name} {sign} {} (its mean)", rounded(mean.abs(), 4))
}

fn is_field(component: &Component) -> bool {
    component.name.starts_with("E/") || component.name.starts_with("B/")
}

/// The values at the points `along` the first axis, in the middle of any other.
fn read_line(file: &Snapshot, component: &Component, along: &Points) -> Result<Vec<f64>> {
    let others = component.axes[1..].iter().map(Points::middle);
    let chosen: Vec<Points> = [along.clone()].into_iter().chain(others).collect();
    Ok(file.read(&component.name, &chosen)?.into_iter().collect())
}

/// A sentence on where the `others` of a mesh's axes are cut, or nothing if it has none.
fn describe_cut(others: &[Points]) -> String {
    let place = |axis: &Points| format!("At {} = {}.", axis.label, rounded(axis.middle().first, 4));
    Vec::from_iter(others.iter().map(place)).join(" ")
}

fn at_time(time: f64) -> String {
    format!("t = {}", rounded(time, 5))
}

fn along_axis(axis: &Points, values: impl IntoIterator<Item = f64>) -> Vec<[f64; 2]> {
    let values = values.into_iter().enumerate();
    values.map(|(index, value)| [axis.at(index), value]).collect()
}

/// Each name once, in the order of first appearance.
fn distinct<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = std::collections::HashSet::new();
    names.into_iter().filter(|name| seen.insert(*name)).collect()
}
