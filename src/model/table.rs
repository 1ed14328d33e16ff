//! A function given by its values on a grid, with straight lines between them.

use std::fmt;
use std::ops::RangeInclusive;

use crate::base::wording::exact;

/// Of the largest value. A table that keeps this near to a straight line may be taken for one.
const STRAIGHT: f64 = 4e-3;

#[derive(Clone, PartialEq)]
pub struct Table {
    /// First, so that it settles most comparisons.
    checksum: u32,
    pub name: String,
    /// One to three, each rising through at least two points.
    axes: Vec<Vec<f64>>,
    /// With the last axis running fastest.
    values: Vec<f64>,
    largest: f64,
}

impl Table {
    pub const MOST_AXES: usize = 3;

    pub fn new(name: &str, axes: Vec<Vec<f64>>, values: Vec<f64>) -> Result<Self, String> {
        let size = axes.iter().try_fold(1_usize, |size, axis| size.checked_mul(axis.len()));
        let rises = |axis: &Vec<f64>| {
            axis.windows(2).all(|pair| (pair[1] - pair[0]).is_normal() && pair[0] < pair[1])
        };
        let problem = match () {
            _ if !(1..=Self::MOST_AXES).contains(&axes.len()) => "a table has one to three axes",
            _ if size != Some(values.len()) => "the values do not match the coordinates in number",
            _ if axes.iter().any(|axis| axis.len() < 2) => "each axis needs at least two points",
            _ if !axes.iter().all(rises) => "the coordinates must rise or fall throughout",
            _ if !values.iter().all(|value| value.is_finite()) => "a value is not a finite number",
            _ => {
                let largest = values.iter().map(|value| value.abs()).fold(0.0, f64::max);
                let table = Self { checksum: 0, name: name.into(), axes, values, largest };
                return Ok(Self { checksum: crc32fast::hash(&table.to_bytes()), ..table });
            }
        };
        Err(problem.into())
    }

    /// Little-endian doubles: the length of three axes, with 0 for none, their points, and the values.
    pub fn to_bytes(&self) -> Vec<u8> {
        let lengths = (0..Self::MOST_AXES).map(|i| self.axes.get(i).map_or(0, Vec::len) as f64);
        let rest = self.axes.iter().flatten().chain(&self.values);
        lengths.chain(rest.map(|number| number + 0.0)).flat_map(f64::to_le_bytes).collect()
    }

    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, String> {
        let mut numbers = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes);
        let lengths = Vec::from_iter(numbers.by_ref().take(Self::MOST_AXES).filter(|&n| n > 0.0));
        let axes = lengths.iter().map(|&n| numbers.by_ref().take(n as usize).collect()).collect();
        Self::new(name, axes, numbers.collect())
    }

    /// It differs for tables with other numbers, whatever file they came from.
    pub fn identity(&self) -> String {
        format!("{}_{:08x}", self.name, self.checksum)
    }

    pub fn arguments(&self) -> usize {
        self.axes.len()
    }

    /// Each point's coordinates and then its value.
    pub fn rows(&self) -> impl Iterator<Item = Vec<f64>> {
        self.values.iter().enumerate().map(|(mut index, &value)| {
            let mut row = vec![value];
            for axis in self.axes.iter().rev() {
                row.insert(0, axis[index % axis.len()]);
                index /= axis.len();
            }
            row
        })
    }

    /// Not a number outside the grid.
    pub fn at(&self, place: &[f64]) -> f64 {
        interpolate(&self.axes, &self.values, place)
    }

    /// Why it has no value at a place, if that lies outside.
    pub fn misses(&self, place: &[f64]) -> Option<String> {
        let asked = Vec::from_iter(place.iter().copied().map(exact)).join(", ");
        (self.at(place).is_nan() && !place.iter().any(|at| at.is_nan()))
            .then(|| format!("{}({asked}) is outside the table: {self}", self.name))
    }

    /// Its least and greatest value in a box, unless it is all but straight along the diagonal.
    pub fn range_if_bent(&self, bounds: &[[f64; 2]]) -> Option<[f64; 2]> {
        let on_diagonal = |share: f64| {
            self.at(&[0, 1, 2]
                .map(|i| bounds.get(i).map_or(0.0, |[low, high]| low + share * (high - low))))
        };
        let (each, [first, last]) = (|| self.axes.iter().zip(bounds), [0.0, 1.0].map(on_diagonal));
        let is_bent = |(axis, &[low, high]): (&Vec<f64>, &[f64; 2])| {
            let inverse = (high - low).recip();
            (cell(axis, low) + 1..=cell(axis, high)).any(|corner| {
                let share = (axis[corner] - low) * inverse;
                let value =
                    if self.axes.len() == 1 { self.values[corner] } else { on_diagonal(share) };
                (value - first - share * (last - first)).abs() > STRAIGHT * self.largest
            })
        };
        let points = each().map(|(axis, &[low, high])| cell(axis, low)..=cell(axis, high) + 1);
        each().any(is_bent).then(|| extremes(&self.axes, &self.values, &Vec::from_iter(points)))
    }
}

/// The one that holds `at`, or the nearest.
fn cell(axis: &[f64], at: f64) -> usize {
    axis[1..axis.len() - 1].partition_point(|&point| point <= at)
}

fn interpolate(axes: &[Vec<f64>], values: &[f64], place: &[f64]) -> f64 {
    let [axis, others @ ..] = axes else { return values[0] };
    let (first, last, at) = (axis[0], axis[axis.len() - 1], place[0]);
    // An end may have been rounded to single precision, and the argument to double.
    let margin = |end: f64, next: f64| {
        (f64::from(f32::EPSILON) * end.abs()).min(1e-3 * (end - next).abs())
            + 1e-14 * (last - first)
    };
    if !(first - margin(first, axis[1])..=last + margin(last, axis[axis.len() - 2])).contains(&at) {
        return f64::NAN;
    }
    let (cell, stride) = (cell(axis, at), values.len() / axis.len());
    let share = ((at - axis[cell]) / (axis[cell + 1] - axis[cell])).clamp(0.0, 1.0);
    let [low, high] =
        [cell, cell + 1].map(|i| interpolate(others, &values[i * stride..][..stride], &place[1..]));
    if share == 1.0 { high } else { low + share * (high - low) }
}

fn extremes(axes: &[Vec<f64>], values: &[f64], points: &[RangeInclusive<usize>]) -> [f64; 2] {
    let [axis, others @ ..] = axes else { return [values[0]; 2] };
    let stride = values.len() / axis.len();
    let each =
        points[0].clone().map(|i| extremes(others, &values[i * stride..][..stride], &points[1..]));
    each.fold([f64::MAX, f64::MIN], |[low, high], [a, b]| [low.min(a), high.max(b)])
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let range =
            |axis: &Vec<f64>| format!("{} to {}", exact(axis[0]), exact(axis[axis.len() - 1]));
        write!(
            out,
            "`{}` covers {}",
            self.name,
            Vec::from_iter(self.axes.iter().map(range)).join(" by ")
        )
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.identity())
    }
}
