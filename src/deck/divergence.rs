//! Looks for a divergence in a given field.

use crate::model::sampling::events;
use crate::model::{Axis, Expression, Place, Variable};

/// Of the largest term of the divergence. Less comes from differencing, or from rounded constants.
const TOLERANCE: f64 = 1e-3;
/// Of the field itself, below which a difference is round-off.
const ROUND_OFF: f64 = 1e-13;
/// In cells along each axis. A profile's kinks and steps tend to lie on the grid's own points.
const OFFSETS: [f64; 2] = [0.2113, 0.1371];

pub enum Divergence {
    /// Only the component along this axis varies along its own axis, so nothing can cancel it.
    Along(usize),
    /// The two terms do not cancel, and leave this much at this place.
    At(Place, f64),
}

/// At any time up to `duration`.
pub fn find(field: &[Expression; 3], grid: &[Axis], duration: f64) -> Option<Divergence> {
    let varies = |axis: &usize| field[*axis].uses(Variable::SPACE[*axis]);
    match (0..grid.len()).filter(varies).collect::<Vec<_>>()[..] {
        [] => None,
        [axis] => Some(Divergence::Along(axis)),
        _ => in_plane(field, grid, duration),
    }
}

fn in_plane(field: &[Expression; 3], grid: &[Axis], duration: f64) -> Option<Divergence> {
    let (mut worst, mut excess, mut largest_term) = (None, 0.0, 0.0_f64);
    for mut at in events(&[&field[0], &field[1], &field[0], &field[1]], grid, duration) {
        at.r[0] += OFFSETS[0] * grid[0].cell_width();
        at.r[1] += OFFSETS[1] * grid[1].cell_width();
        let [(along_x, doubt_x), (along_y, doubt_y)] =
            [0, 1].map(|axis| slope(&field[axis], at, Variable::SPACE[axis], &grid[axis]));
        largest_term = largest_term.max(along_x.abs()).max(along_y.abs());
        let sum = along_x + along_y;
        let certain = sum.abs() - doubt_x - doubt_y;
        if certain > excess {
            (worst, excess) = (Some(Divergence::At(at, sum)), certain);
        }
    }
    worst.filter(|_| excess > TOLERANCE * largest_term)
}

/// The derivative, and how much of it may be round-off.
fn slope(profile: &Expression, at: Place, along: Variable, axis: &Axis) -> (f64, f64) {
    let step = (1e-3 * axis.cell_width()).max(1e-11 * axis.reach());
    let ends = [at.get(along) - step, at.get(along) + step];
    let [low, high] = ends.map(|end| profile.eval(&at.with(along, end)));
    let span = ends[1] - ends[0];
    ((high - low) / span, ROUND_OFF * low.abs().max(high.abs()) / span)
}
