//! A figure with one map for each time, and the choice of its colours.

use ndarray::Array2;

use super::{Section, at_time};
use crate::model::Dimension;
use crate::output::Points;
use crate::report::draw::{Colours, Map};
use crate::report::thinning::{Point, range};

/// A frame that reaches less than this share of the colour bar looks blank.
const BLANK: f64 = 0.25;

pub struct Film<'a> {
    pub name: String,
    pub title: String,
    /// Of the colour bar.
    pub label: String,
    pub dimension: Dimension,
    pub axes: [&'a Points; 2],
    /// Each with its time.
    pub planes: Vec<(f64, Array2<f64>)>,
    /// Pieces of lines to draw over each plane, or none at all.
    pub lines: Vec<Vec<[Point; 2]>>,
    pub colours: Colours,
    pub caption: String,
}

pub fn range_of(planes: &[(f64, Array2<f64>)]) -> [f64; 2] {
    range(planes.iter().flat_map(|(_, plane)| plane).copied()).unwrap_or_default()
}

pub fn reach_of(planes: &[(f64, Array2<f64>)]) -> f64 {
    let [low, high] = range_of(planes);
    high.max(-low)
}

impl Film<'_> {
    /// Frames share a colour bar, so that they can be compared, unless growth or damping would
    /// leave the last one or most of them blank.
    fn own_reaches(&self) -> Option<Vec<f64>> {
        let Colours::Signed(whole) = self.colours else {
            return None;
        };
        let reaches: Vec<f64> = self.planes.chunks(1).map(reach_of).collect();
        let is_blank = |reach: &&f64| **reach < BLANK * whole;
        let blanks = reaches.iter().filter(is_blank).count();
        (is_blank(&reaches.last()?) || 2 * blanks > reaches.len()).then_some(reaches)
    }

    pub fn add_to(self, section: &mut Section, run: usize) {
        let (own, [across, up]) =
            (self.own_reaches(), self.axes.map(|axis| section.axis(&axis.label)));
        let units = section.runs[run].units();
        let draw = |(index, (time, values)): (usize, &(f64, Array2<f64>))| {
            let own = own.as_ref().map(|reaches| Colours::Signed(reaches[index]));
            let map = Map {
                title: &section.about(
                    run,
                    &format!("{} at {}", self.title, units.after(at_time(*time), Dimension::TIME)),
                ),
                labels: [&across, &up, &section.label(&self.label, self.dimension)],
                extents: self.axes.map(Points::extent),
                values,
                colours: own.unwrap_or(self.colours),
                guides: &[],
                lines: self.lines.get(index).map_or(&[], Vec::as_slice),
            };
            map.svg()
        };
        let pictures = self.planes.iter().enumerate().map(draw).collect();
        let scale = match (self.planes.len(), own) {
            (0, _) => return,
            (1, _) => "",
            (_, Some(_)) => "Each frame has its own colour scale.",
            (_, None) => "All frames share one colour scale.",
        };
        section.add_for_run(run, &self.name, pictures, vec![self.caption, scale.into()]);
    }
}
