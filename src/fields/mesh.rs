//! A rank's block of a field, widened by two of its neighbours' cells on each side, so that the
//! operators along each axis can be applied with no more messages.

use ndarray::{Array2, ArrayView2, Axis as Along, s};

use super::operators::{Operator, Pair, Span};
use crate::parallel::{ExactSum, Transfer, World};
use crate::space::{Line, Space};

/// In numbers, of which a cell has two.
const MARGIN: usize = 4;

/// By x and y. An axis that the run lacks has length 1.
pub type Patch = Array2<f64>;

struct Side {
    span: Span,
    margins: Transfer,
}

pub struct Mesh {
    sides: Vec<Side>,
    /// Of this rank's own numbers. With ends, the last row is padding after the last node.
    pub shape: [usize; 2],
    /// For fields that are continuous along x and y, linear along x, and linear along y.
    weights: [Vec<f64>; 3],
}

/// The operators' view of `slots` pairs of a line from `first` on.
pub fn span(line: &Line, first: isize, slots: usize) -> Span {
    let end = |end: usize| {
        let at = usize::try_from((end * line.axis.cells) as isize - first).ok()?;
        (line.partition.has_ends && at < slots).then_some((at, line.ends[end]))
    };
    Span { h: line.axis.cell_width(), ends: [end(0), end(1)] }
}

impl Mesh {
    pub fn new(space: &Space) -> Self {
        let side = |line: &Line| {
            let own = line.partition.own_slots();
            Side {
                span: span(line, own.start as isize - (MARGIN / 2) as isize, own.len() + MARGIN),
                margins: Transfer::margins(line.partition, MARGIN / 2),
            }
        };
        let along = |axis: usize, linear: bool| -> Vec<f64> {
            let Some(line) = space.lines.get(axis) else {
                return vec![1.0];
            };
            let (own, h) = (line.partition.own_slots(), line.axis.cell_width());
            let weight = |point: usize| match linear {
                true if point < 2 * line.axis.cells => [h, h / 3.0][point % 2],
                false if point < line.total_points => line.weight(point),
                _ => 0.0,
            };
            (2 * own.start..2 * own.end).map(weight).collect()
        };
        let weights = [None, Some(0), Some(1)].map(|linear| {
            let (x, y) = (along(0, linear == Some(0)), along(1, linear == Some(1)));
            x.iter().flat_map(|x| y.iter().map(move |y| x * y)).collect()
        });
        Self {
            sides: space.lines.iter().map(side).collect(),
            shape: [0, 1].map(|axis| along(axis, false).len()),
            weights,
        }
    }

    pub fn axes(&self) -> usize {
        self.sides.len()
    }

    /// This rank's part of ∫ F²/2, for a field that is linear along the given axis.
    pub fn add_half_square(
        &self,
        sum: &mut ExactSum,
        scale: f64,
        values: &[f64],
        linear: Option<usize>,
    ) {
        for (weight, value) in self.weights[linear.map_or(0, |axis| axis + 1)].iter().zip(values) {
            sum.add(weight * (scale * value).powi(2) / 2.0);
        }
    }

    /// Widens several arrays with one message to each side. One that lacks the padding gets it.
    pub fn widen<const N: usize>(&self, world: &World, arrays: [&[f64]; N]) -> [Patch; N] {
        let at = |(x, y): (usize, usize)| {
            arrays.map(|array| array.get(x * self.shape[1] + y).copied().unwrap_or(0.0))
        };
        let mut all = Array2::from_shape_fn(self.shape, at);
        for (axis, side) in self.sides.iter().enumerate() {
            // With this axis first, a cell's numbers are together.
            let turned = if axis == 0 { all } else { all.reversed_axes() };
            let ((rows, width), own) = (turned.dim(), Vec::from_iter(turned.iter().copied()));
            let mut fetched = vec![[0.0; N]; 2 * MARGIN * width];
            side.margins.fetch(
                world,
                own.as_flattened(),
                2 * width * N,
                fetched.as_flattened_mut(),
            );
            let widened = Array2::from_shape_fn((rows + 2 * MARGIN, width), |(row, column)| {
                match row.checked_sub(MARGIN) {
                    None => fetched[row * width + column],
                    Some(row) if row < rows => own[row * width + column],
                    Some(_) => fetched[(row - rows) * width + column],
                }
            });
            all = if axis == 0 { widened } else { widened.reversed_axes() };
        }
        std::array::from_fn(|index| all.map(|numbers| numbers[index]))
    }

    pub fn own_view<'a>(&self, patch: &'a Patch) -> ArrayView2<'a, f64> {
        let [x, y] = [0, 1].map(|axis| if axis < self.axes() { MARGIN } else { 0 });
        patch.slice(s![x..x + self.shape[0], y..y + self.shape[1]])
    }

    pub fn own(&self, patch: &Patch) -> Vec<f64> {
        self.own_view(patch).iter().copied().collect()
    }

    /// Along an axis that the run lacks, nothing varies.
    pub fn apply(&self, operator: Operator, axis: usize, patch: &Patch) -> Patch {
        let mut result = patch.clone();
        let Some(side) = self.sides.get(axis) else {
            let differentiates =
                matches!(operator, Operator::Derivative | Operator::MinusDerivative);
            return if differentiates { result * 0.0 } else { result };
        };
        for mut lane in result.lanes_mut(Along(axis)) {
            let cells: Vec<Pair> =
                (0..lane.len() / 2).map(|cell| [lane[2 * cell], lane[2 * cell + 1]]).collect();
            let mapped = operator.apply(&side.span, &cells);
            lane.iter_mut().zip(mapped.as_flattened()).for_each(|(value, new)| *value = *new);
        }
        result
    }

    /// Dx vx + Dy vy − Px Py source, which is linear along both axes.
    pub fn divergence_error(&self, world: &World, vector: [&[f64]; 2], source: &[f64]) -> Vec<f64> {
        let [x, y, source] = self.widen(world, [vector[0], vector[1], source]);
        let source = self.apply(Operator::Deposit, 0, &self.apply(Operator::Deposit, 1, &source));
        self.own(
            &(self.apply(Operator::Derivative, 0, &x) + self.apply(Operator::Derivative, 1, &y)
                - source),
        )
    }

    /// The largest cell mean, in size, of this rank's part of a field that is linear along both axes.
    pub fn largest_mean(&self, values: &[f64]) -> f64 {
        let means = values.chunks(self.shape[1]).step_by(2).flat_map(|row| row.iter().step_by(2));
        means.fold(0.0, |largest, mean| largest.max(mean.abs()))
    }
}
