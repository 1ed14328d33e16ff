//! A rank's block of a field, widened by two of its neighbours' cells on each side, so that the
//! operators along each axis can be applied with no more messages.

use ndarray::Array1;

use crate::kernels::elements::{Operator, Pair, Span};
use crate::model::Direction;
use crate::parallel::{ExactSum, Line, Space, Transfer, World};

/// In numbers, of which a cell has two.
const MARGIN: usize = 4;

/// With the last axis running fastest.
pub type Patch = Array1<f64>;

fn values_of(patch: &Patch) -> &[f64] {
    patch.as_slice().expect("a patch is made from a vector")
}

struct Side {
    span: Span,
    margins: Transfer,
}

pub struct Mesh {
    sides: Vec<Side>,
    /// Of this rank's own numbers. With ends, the last row is padding after the last node.
    pub shape: [usize; 3],
    /// For fields that are continuous along every axis, and then for those linear along each.
    weights: Vec<Vec<f64>>,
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
                margins: Transfer::margins(line.partition, 2, MARGIN),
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
        let weights = |linear: Option<usize>| {
            (0..3).fold(vec![1.0], |outer: Vec<f64>, axis| {
                let inner = along(axis, linear == Some(axis));
                outer.iter().flat_map(|a| inner.iter().map(move |b| a * b)).collect()
            })
        };
        Self {
            sides: space.lines.iter().map(side).collect(),
            shape: [0, 1, 2].map(|axis| along(axis, false).len()),
            weights: [None]
                .into_iter()
                .chain((0..space.lines.len()).map(Some))
                .map(weights)
                .collect(),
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
        linear: Option<Direction>,
    ) {
        for (weight, value) in
            self.weights[linear.map_or(0, |axis| axis as usize + 1)].iter().zip(values)
        {
            sum.add(weight * (scale * value).powi(2) / 2.0);
        }
    }

    /// Widens several arrays with one message to each side. One that lacks the padding gets it.
    pub fn widen<const N: usize>(&self, world: &World, arrays: [&[f64]; N]) -> [Patch; N] {
        let mut all = vec![0.0; N * self.weights[0].len()];
        for (padded, array) in all.chunks_mut(self.weights[0].len()).zip(arrays) {
            padded[..array.len()].copy_from_slice(array);
        }
        for (axis, side) in self.sides.iter().enumerate() {
            let shape = [self.shape[axis], self.shape[axis + 1..].iter().product()];
            all = side.margins.widen(world, &all, shape, [MARGIN; 2]);
        }
        std::array::from_fn(|index| all[index * all.len() / N..][..all.len() / N].to_vec().into())
    }

    fn margin(&self, axis: usize) -> usize {
        if axis < self.axes() { MARGIN } else { 0 }
    }

    fn wide_shape(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.shape[axis] + 2 * self.margin(axis))
    }

    pub fn own(&self, patch: &Patch) -> Vec<f64> {
        // Along the last axis of the run, a rank's own numbers are together.
        let (wide, last) = (self.wide_shape(), self.axes().saturating_sub(1));
        let (mut own, values) = (Vec::with_capacity(self.weights[0].len()), values_of(patch));
        for line in 0..self.weights[0].len() / self.shape[last] {
            let (mut start, mut stride, mut rest) = (self.margin(last), wide[last], line);
            for axis in (0..last).rev() {
                start += (rest % self.shape[axis] + self.margin(axis)) * stride;
                (stride, rest) = (stride * wide[axis], rest / self.shape[axis]);
            }
            own.extend_from_slice(&values[start..][..self.shape[last]]);
        }
        own
    }

    /// Along an axis that the run has.
    pub fn apply(&self, operator: Operator, axis: Direction, patch: &Patch) -> Patch {
        let (shape, span) = (self.wide_shape(), &self.sides[axis as usize].span);
        let (len, inner) = (shape[axis], shape[axis as usize + 1..].iter().product::<usize>());
        if patch.len() == len {
            return operator.apply(span, values_of(patch).as_chunks().0).into_flattened().into();
        }
        let (mut result, mut line) = (values_of(patch).to_vec(), vec![0.0; len]);
        for slab in result.chunks_mut(len * inner) {
            for first in 0..inner {
                line.iter_mut()
                    .zip(slab[first..].iter().step_by(inner))
                    .for_each(|(to, from)| *to = *from);
                let mapped = operator.apply(span, line.as_chunks().0);
                let places = slab[first..].iter_mut().step_by(inner);
                places.zip(mapped.as_flattened()).for_each(|(to, from)| *to = *from);
            }
        }
        result.into()
    }

    /// Multiplies each cell's pair along each of `axes` by a matrix, in this rank's own numbers.
    pub fn within_cells(
        &self,
        mut values: Vec<f64>,
        axes: impl Iterator<Item = Direction>,
        [first, second]: [Pair; 2],
    ) -> Vec<f64> {
        for axis in axes {
            let inner: usize = self.shape[axis as usize + 1..].iter().product();
            for cell in values.chunks_mut(2 * inner) {
                let (lower, upper) = cell.split_at_mut(inner);
                for (a, b) in lower.iter_mut().zip(upper) {
                    (*a, *b) = (first[0] * *a + first[1] * *b, second[0] * *a + second[1] * *b);
                }
            }
        }
        values
    }

    /// Π Pᵢ over `axes`, of values at the points.
    pub fn deposit(
        &self,
        world: &World,
        values: &[f64],
        axes: impl Iterator<Item = Direction>,
    ) -> Vec<f64> {
        let [patch] = self.widen(world, [values]);
        self.own(&axes.fold(patch, |patch, axis| self.apply(Operator::Deposit, axis, &patch)))
    }

    /// Σ Dᵢvᵢ − (Π Pᵢ) source, which is linear along every axis.
    pub fn divergence_error(
        &self,
        world: &World,
        [x, y, z]: &[Vec<f64>; 3],
        source: &[f64],
    ) -> Vec<f64> {
        let ([vector @ .., source], axes) =
            (self.widen(world, [x, y, z, source]), Direction::first(self.axes()));
        let source = axes
            .clone()
            .rev()
            .fold(source, |source, axis| self.apply(Operator::Deposit, axis, &source));
        let slopes = axes.map(|axis| self.apply(Operator::Derivative, axis, &vector[axis]));
        self.own(&(slopes.reduce(|sum, slope| sum + slope).unwrap_or_default() - source))
    }

    /// The largest cell mean, in size, of this rank's part of a field that is linear along every axis.
    pub fn largest_mean(&self, values: &[f64]) -> f64 {
        let [_, ny, nz] = self.shape;
        let rows = values.chunks(ny * nz).step_by(2).flat_map(|slab| slab.chunks(nz).step_by(2));
        rows.flat_map(|row| row.iter().step_by(2))
            .fold(0.0, |largest, mean| largest.max(mean.abs()))
    }
}
