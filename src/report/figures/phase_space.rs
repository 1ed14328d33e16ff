//! Each species' distribution over x and vx and over pairs of velocities, frame by frame.

use ndarray::{Array2, ArrayD, Axis, Ix2, IxDyn};

use super::{Section, along_axis, at_time, describe_cut};
use crate::error::Result;
use crate::output::{Component, Points, Series, Snapshot};
use crate::report::draw::{Chart, Colours, Curve, Map};
use crate::report::thinning::{range, spread};

const MOST_FRAMES: usize = 41;
const MOST_POINTS: usize = 256;
/// For each of three velocity axes, so that one point's values stay a few megabytes.
const MOST_CELLS_IN_3V: usize = 96;
/// A ripple along x below this share of the peak would not show, so it gets its own figure.
const FAINT: f64 = 0.1;

/// The points of a distribution that are read.
struct Layout<'a> {
    component: &'a Component,
    species: &'a str,
    /// Thinned along the first spatial axis, and in the middle of any other.
    space: Vec<Points>,
    velocity: Vec<Points>,
}

struct Frame {
    time: f64,
    /// Over x and vx, integrated over the other velocities.
    along_x: Array2<f64>,
    /// Over all velocities, averaged along x.
    mean: ArrayD<f64>,
}

/// A figure with one map for each time.
struct Film<'a> {
    name: &'a str,
    label: &'a str,
    axes: [&'a Points; 2],
    planes: Vec<Array2<f64>>,
    is_signed: bool,
    caption: String,
}

pub fn fill(section: &mut Section) {
    for (index, run) in section.runs.iter().enumerate() {
        let (steps, components) = run.series(Series::Distribution);
        if steps.is_empty()
            && run
                .deck
                .as_ref()
                .is_some_and(|deck| !deck.species.is_empty())
        {
            section.note(
                index,
                "There are no distribution files. Set output.distribution_interval to get them.",
            );
        }
        for layout in components.iter().filter_map(Layout::of) {
            let read = |step| run.read(Series::Distribution, step, |file| layout.read(file));
            let frames: Vec<Frame> = spread(&steps, MOST_FRAMES)
                .into_iter()
                .filter_map(read)
                .collect();
            if !frames.is_empty() {
                layout.add_figures(section, index, &frames);
            }
        }
    }
}

impl<'a> Layout<'a> {
    fn of(component: &'a Component) -> Option<Self> {
        let spatial = component
            .axes
            .iter()
            .position(|axis| axis.label.starts_with('v'))?;
        let (space, velocity) = component.axes.split_at(spatial);
        let most = match velocity.len() {
            1 | 2 => MOST_POINTS,
            3 => MOST_CELLS_IN_3V,
            _ => return None,
        };
        let first = space.iter().take(1).map(|axis| axis.thinned(MOST_POINTS));
        Some(Self {
            component,
            species: component.name.strip_suffix("_f")?,
            space: first
                .chain(space.iter().skip(1).map(Points::middle))
                .collect(),
            velocity: velocity.iter().map(|axis| axis.thinned(most)).collect(),
        })
    }

    /// One point of space at a time, so that a whole distribution is never in memory.
    fn read(&self, file: &Snapshot) -> Result<Frame> {
        let points = self.space.first().map_or(1, |x| x.count);
        let shape: Vec<usize> = self.velocity.iter().map(|axis| axis.count).collect();
        let mut frame = Frame {
            time: file.time,
            along_x: Array2::zeros((points, shape[0])),
            mean: ArrayD::zeros(IxDyn(&shape)),
        };
        let mut chosen = [&self.space[..], &self.velocity].concat();
        for (point, mut row) in frame.along_x.outer_iter_mut().enumerate() {
            if let Some(x) = self.space.first() {
                chosen[0] = x.stretch(point, 1);
            }
            let mut values = file.read(&self.component.name, &chosen)?;
            for _ in &self.space {
                values = values.remove_axis(Axis(0));
            }
            frame.mean.scaled_add(1.0 / points as f64, &values);
            row.assign(&self.integrate(values, &[0]));
        }
        Ok(frame)
    }

    /// Over all velocity axes but those `kept`.
    fn integrate(&self, mut values: ArrayD<f64>, kept: &[usize]) -> ArrayD<f64> {
        for axis in (0..self.velocity.len())
            .rev()
            .filter(|axis| !kept.contains(axis))
        {
            values = values.sum_axis(Axis(axis)) * self.velocity[axis].spacing;
        }
        values
    }

    fn describe_integral(&self, kept: &[usize]) -> String {
        let others = (0..self.velocity.len()).filter(|axis| !kept.contains(axis));
        let labels: Vec<&str> = others
            .map(|axis| self.velocity[axis].label.as_str())
            .collect();
        let cut = describe_cut(self.space.get(1..).unwrap_or_default());
        match labels.is_empty() {
            true => cut,
            false => format!("Integrated over {}. {cut}", labels.join(" and ")),
        }
    }

    fn add_figures(&self, section: &mut Section, run: usize, frames: &[Frame]) {
        let mut films = self.films_along_x(frames);
        for second in 1..self.velocity.len() {
            let kept = [0, second];
            let plane = |frame: &Frame| {
                self.integrate(frame.mean.clone(), &kept)
                    .into_dimensionality::<Ix2>()
                    .ok()
            };
            let averaged = self
                .space
                .first()
                .map(|x| format!("Averaged over {}. ", x.label));
            films.push(Film {
                name: "phase",
                label: "f",
                axes: kept.map(|axis| &self.velocity[axis]),
                planes: frames.iter().filter_map(plane).collect(),
                is_signed: false,
                caption: averaged.unwrap_or_default() + &self.describe_integral(&kept),
            });
        }
        if films.is_empty() {
            self.add_curves(section, run, frames);
        }
        for film in films {
            film.add_to(section, run, self.species, frames);
        }
    }

    fn films_along_x(&self, frames: &[Frame]) -> Vec<Film<'_>> {
        let Some(x) = self.space.first() else {
            return Vec::new();
        };
        let whole = Film {
            name: "phase",
            label: "f",
            axes: [x, &self.velocity[0]],
            planes: frames.iter().map(|frame| frame.along_x.clone()).collect(),
            is_signed: false,
            caption: self.describe_integral(&[0]),
        };
        let less_mean = |plane: &Array2<f64>| plane - plane.sum_axis(Axis(0)) / x.count as f64;
        let ripple = Film {
            name: "ripple",
            label: "δf",
            planes: whole.planes.iter().map(less_mean).collect(),
            is_signed: true,
            caption: format!("δf is f less its mean over {}. {}", x.label, whole.caption),
            ..whole
        };
        let is_faint = (1e-13..FAINT).contains(&(ripple.reach() / whole.reach()));
        [whole]
            .into_iter()
            .chain(is_faint.then_some(ripple))
            .collect()
    }

    /// A single point with one velocity axis has no plane to show.
    fn add_curves(&self, section: &mut Section, run: usize, frames: &[Frame]) {
        let vx = &self.velocity[0];
        let curve = |frame: &Frame| {
            Curve::new(
                0,
                &at_time(frame.time),
                along_axis(vx, frame.mean.iter().copied()),
            )
        };
        let chart = Chart {
            title: &section.about(run, &format!("{} f", self.species)),
            labels: [&vx.label, "f"],
            is_logarithmic: false,
            curves: spread(&Vec::from_iter(frames), 6)
                .into_iter()
                .map(curve)
                .collect(),
        };
        if let Some(svg) = chart.svg(&[&section.runs[run].name]) {
            let name = format!("phase_{}_{}", self.species, vx.label);
            section.add_for_run(run, &name, vec![svg], Vec::new());
        }
    }
}

impl Film<'_> {
    fn range(&self) -> [f64; 2] {
        range(self.planes.iter().flatten().copied()).unwrap_or_default()
    }

    fn reach(&self) -> f64 {
        let [low, high] = self.range();
        high.max(-low)
    }

    /// All frames share one colour bar, so that they can be compared.
    fn add_to(self, section: &mut Section, run: usize, species: &str, frames: &[Frame]) {
        let [low, high] = self.range();
        let colours = match self.is_signed {
            true => Colours::Signed(self.reach()),
            false => Colours::Sequential([low.min(0.0), high]),
        };
        let ([across, up], label) = (self.axes.map(|axis| axis.label.as_str()), self.label);
        let draw = |(values, frame): (&Array2<f64>, &Frame)| {
            let title = format!(
                "{species} {label}({across}, {up}) at {}",
                at_time(frame.time)
            );
            let map = Map {
                title: &section.about(run, &title),
                labels: [across, up, label],
                extents: self.axes.map(Points::extent),
                values,
                colours,
                guides: &[],
            };
            map.svg()
        };
        let pictures = self.planes.iter().zip(frames).map(draw).collect();
        let name = format!("{}_{species}_{across}_{up}", self.name);
        section.add_for_run(run, &name, pictures, vec![self.caption]);
    }
}
