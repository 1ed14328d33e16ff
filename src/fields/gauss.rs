//! Gauss's law, div E = ρ: the part of E that the charge fixes.

use super::mesh::Mesh;
use super::projection::Projection;
use super::solver::{Domain, Sources};
use super::values::Fields;
use crate::kernels::elements::Operator;
use crate::model::Boundary;
use crate::model::Component::Ex;
use crate::model::Direction::{X, Y};
use crate::parallel::World;

pub struct Gauss {
    /// `None` on one axis, where the law is a running sum.
    pub projection: Option<Projection>,
    /// What `anchored_ex` is for the given field.
    pub given_ex: f64,
}

impl Gauss {
    pub fn new(on: Domain, fields: &Fields) -> Self {
        let (_, space) = on;
        let projection = (space.lines.len() > 1).then(|| Projection::new(space));
        Self { projection, given_ex: anchored_ex(on, fields) }
    }

    /// Adds the field of the initial charge.
    pub fn start(&self, on: Domain, fields: &mut Fields, charge: &[f64]) {
        let (world, space) = on;
        let Some(x) = space.lines.first() else { return };
        if self.projection.is_none() {
            integrate_charge(
                world,
                &fields.mesh,
                x.axis.cell_width(),
                charge,
                &mut fields.stored[Ex],
            );
        }
        self.restore(on, fields, charge);
        self.anchor(on, fields);
    }

    /// Follows the charge through a step.
    pub fn follow(&self, on: Domain, fields: &mut Fields, sources: &Sources) {
        if self.projection.is_none() {
            // Taking the sweep's own fluxes keeps the law to round-off, with no Poisson solve.
            let nodes = fields.stored[Ex].iter_mut().zip(&sources.crossed[0]).step_by(2);
            nodes.for_each(|(node, crossed)| *node -= crossed);
        }
        self.restore(on, fields, &sources.charge);
    }

    fn restore(&self, on: Domain, fields: &mut Fields, charge: &[f64]) {
        let (world, space) = on;
        let (mesh, h) = (&fields.mesh, space.lines[0].axis.cell_width());
        match &self.projection {
            Some(projection) => {
                _ = projection.apply(world, mesh, &mut fields.stored.electric, charge)
            }
            None => complete_midpoints(world, mesh, h, charge, &mut fields.stored[Ex]),
        }
    }

    /// Sets the constant in Ex, which the law leaves free.
    pub fn anchor(&self, on: Domain, fields: &mut Fields) {
        let (_, space) = on;
        let excess = anchored_ex(on, fields) - self.given_ex;
        let step = if fields.linear[Ex].is_some() { 2 } else { 1 };
        fields.stored[Ex][..space.len()]
            .iter_mut()
            .step_by(step)
            .for_each(|value| *value -= excess);
    }
}

/// The mean of Ex on the first wall, or else over the whole box.
fn anchored_ex(on: Domain, fields: &Fields) -> f64 {
    let (world, space) = on;
    let wall =
        space.lines.first().and_then(|x| x.ends.iter().position(|&end| end == Boundary::Wall));
    let points = wall.map_or(0..space.len(), |end| space.end_points(end));
    // A field that is linear along y has its means in every other place.
    let weight = |point: usize| match (fields.linear[Ex], space.indices(point)) {
        (Some(_), indices) => {
            space.lines[0].weight(indices[X]) * f64::from(indices[Y].is_multiple_of(2))
        }
        (None, _) => space.weights[point],
    };
    let sum = |value: &dyn Fn(usize) -> f64| {
        points.clone().map(|point| weight(point) * value(point)).collect()
    };
    let totals = world.totals(&mut [sum(&|point| fields.stored[Ex][point]), sum(&|_| 1.0)]);
    totals[0] / totals[1]
}

/// On one axis: sets the nodes of `ex` to the running sum of the charge, from 0 at the lower end.
fn integrate_charge(world: &World, mesh: &Mesh, h: f64, charge: &[f64], ex: &mut [f64]) {
    let [charge] = mesh.widen(world, [charge]);
    let deposited = mesh.own(&mesh.apply(Operator::Deposit, X, &charge));
    let in_cells = || deposited.iter().step_by(2).map(|mean| h * mean);
    let mut below = world.total_below(in_cells().collect());
    for (node, charge) in ex.iter_mut().step_by(2).zip(in_cells()) {
        *node = below.value();
        below.add(charge);
    }
}

/// On one axis: sets the midpoints of `ex` so that its derivative rises across each cell as the
/// charge does.
fn complete_midpoints(world: &World, mesh: &Mesh, h: f64, charge: &[f64], ex: &mut [f64]) {
    let [charge, field] = mesh.widen(world, [charge, ex]);
    let slope = mesh.own(&mesh.apply(Operator::Derivative, X, &field));
    let deposited = mesh.own(&mesh.apply(Operator::Deposit, X, &charge));
    for (([node, mid], [slope, _]), [_, rise]) in
        ex.as_chunks_mut().0.iter_mut().zip(slope.as_chunks().0).zip(deposited.as_chunks().0)
    {
        *mid = *node + h / 2.0 * slope - h / 4.0 * rise;
    }
}
