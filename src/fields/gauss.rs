//! The field along the axis, which Gauss's law ties to the charge.

use super::margins::{MARGIN, Margins};
use super::operators::{deposit, derivative};
use crate::parallel::World;

/// Sets the nodes of `ex` to the running sum of the charge, from 0 at the lower end.
pub fn integrate_charge(world: &World, margins: &Margins, h: f64, charge: &[f64], ex: &mut [f64]) {
    let [charge] = margins.widen(world, [charge]);
    let deposited = deposit(&charge);
    let in_cells = || {
        deposited[MARGIN..][..ex.len() / 2]
            .iter()
            .map(|[mean, _]| h * mean)
    };
    let (cells, mut below) = (in_cells(), world.total_below(in_cells().collect()));
    for (node, charge) in ex.iter_mut().step_by(2).zip(cells) {
        *node = below.value();
        below.add(charge);
    }
}

/// Sets the midpoints of `ex` so that its derivative rises across each cell as the charge does.
pub fn complete_midpoints(
    world: &World,
    margins: &Margins,
    h: f64,
    charge: &[f64],
    ex: &mut [f64],
) {
    let [charge, nodes] = margins.widen(world, [charge, ex]);
    let deposited = deposit(&charge);
    for (index, mid) in ex.iter_mut().skip(1).step_by(2).enumerate() {
        let cell = MARGIN + index;
        *mid = (nodes[cell][0] + nodes[cell + 1][0]) / 2.0 - h / 4.0 * deposited[cell][1];
    }
}

/// The largest |div E − ρ| over this rank's cells, as cell means.
pub fn error(world: &World, margins: &Margins, h: f64, charge: &[f64], ex: &[f64]) -> f64 {
    let [charge, field] = margins.widen(world, [charge, ex]);
    let cells = derivative(&field, h).into_iter().zip(deposit(&charge));
    let own = cells.skip(MARGIN).take(ex.len() / 2);
    own.fold(0.0, |worst, ([div, _], [charge, _])| {
        worst.max((div - charge).abs())
    })
}
