//! The spatial grid, and streaming across it.

mod march;
mod stencil;
mod strided;
mod sweep;
#[cfg(test)]
mod tests;
mod tile;
mod whole_cells;

use std::ops::Range;

pub use sweep::{Sweep, halo_points};

use crate::deck::Axis;
use crate::parallel::{ExactSum, Partition, World};

/// This rank's share of space: a single point, or a run of cells on a periodic axis.
/// A cell has two points: the node at its lower end, and its midpoint.
#[derive(Clone, Debug)]
pub struct Space {
    pub axis: Option<Axis>,
    pub partition: Partition,
    /// This rank's points, by global index.
    pub points: Range<usize>,
    pub total_points: usize,
}

impl Space {
    pub fn new(grid: &[Axis], world: &World) -> Self {
        let axis = grid.first().copied();
        let (cells, per_cell) = axis.map_or((1, 1), |axis| (axis.cells, 2));
        let ranks = world.size;
        let partition = Partition { cells, ranks };
        let own = partition.cells_of(world.rank);
        Self {
            axis,
            partition,
            points: per_cell * own.start..per_cell * own.end,
            total_points: per_cell * cells,
        }
    }

    /// The x of a point, by its global index.
    pub fn position(&self, point: usize) -> f64 {
        self.axis.map_or(0.0, |axis| axis.at(point as f64 / 2.0))
    }

    /// The words that name a point in a message, by its global index.
    pub fn describe(&self, point: usize) -> String {
        match self.axis {
            Some(_) => format!("at x = {:.6}", self.position(point)),
            None => "at the single point".into(),
        }
    }

    pub fn volume(&self) -> f64 {
        self.axis.map_or(1.0, |axis| axis.length())
    }

    /// This rank's part of the integral of `values` over space, by Simpson's rule.
    pub fn integral(&self, values: impl IntoIterator<Item = f64>) -> ExactSum {
        let third = self.axis.map_or(1.0, |axis| axis.cell_width() / 3.0);
        let weights = [third, 2.0 * third];
        let terms = values.into_iter().enumerate();
        terms
            .map(|(point, value)| weights[point % 2] * value)
            .collect()
    }

    pub fn mean(&self, world: &World, values: &[f64]) -> f64 {
        world.totals(&mut [self.integral(values.iter().copied())])[0] / self.volume()
    }
}
