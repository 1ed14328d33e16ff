//! Electrostatics with Boltzmann electrons: div E = ρ − n₀ exp(φ/Te), where E = −grad φ.
//!
//! φ is linear in each cell, and held at the cell's Gauss points, where the exponential is taken.
//! Newton's method starts from the last φ. Its steps are solved by conjugate gradients, with the
//! direct solution for the density's mean across x as the preconditioner.
//!
//! An electrode has its given potential. Any other absorbing end collects the ions that reach it
//! and the electrons' thermal flux, and E there is that of its charge. No current passes the rest,
//! so E stays zero there.

use std::f64::consts::TAU;

use super::electrodes::Electrodes;
use super::helmholtz::End;
use super::iteration::conjugate_gradients;
use super::mesh::Mesh;
use super::poisson;
use super::separable::{AlongX, Separable};
use super::solver::{Audit, FieldSolver, Sources};
use super::transform::Basis;
use super::values::Fields;
use crate::kernels::elements::{Operator, Pair};
use crate::model::{Boundary, Direction, Electrons, Model};
use crate::parallel::{Domain, ExactSum, Face, Space, World};

const GAUSS_NODE: f64 = 0.577_350_269_189_625_8;
/// From a mean and a half-rise to values at the Gauss points, and back.
const TO_VALUES: [Pair; 2] = [[1.0, -GAUSS_NODE], [1.0, GAUSS_NODE]];
const TO_MOMENTS: [Pair; 2] = [[0.5, 0.5], [-0.5 / GAUSS_NODE, 0.5 / GAUSS_NODE]];
/// Over Te: a step of Newton's method after which the next would be round-off.
const LAST_STEP: f64 = 1e-8;
/// Below this, a step that has not shrunk is round-off itself.
const STALLED_STEP: f64 = 1e-5;
const MOST_STEPS: usize = 200;
const LINEAR_TOLERANCE: f64 = 1e-7;

struct Boltzmann {
    electrons: Electrons,
    electrodes: Electrodes,
    /// For each axis, whether its ends are electrodes.
    is_held: [bool; 3],
}

pub fn set_up(
    world: &World,
    space: &Space,
    model: &Model,
    electrons: Electrons,
) -> (Fields, Box<dyn FieldSolver>) {
    let mut fields = poisson::given(world, space, model);
    fields.potential = Some(vec![0.0; space.len()]);
    let is_held = model.fields.electrodes.each_ref().map(Option::is_some);
    (fields, Box::new(Boltzmann { electrons, electrodes: Electrodes::new(space, model), is_held }))
}

/// One of this rank's places on an end.
struct Surface {
    place: usize,
    face: Face,
    /// Outward: E before the step, less the charge of the ions that have arrived in it. On an
    /// electrode, what its potential adds to E.
    field: f64,
    /// The electrons that arrive in the step where φ is zero.
    flux: f64,
    /// The derivative of the electrons that arrive by φ.
    stiffness: f64,
}

/// Fields here are values at the Gauss points along each axis in which they are linear.
struct Problem<'a> {
    on: Domain<'a>,
    mesh: &'a Mesh,
    temperature: f64,
    mean: f64,
    is_held: [bool; 3],
    /// Each place's share of the box: none for those after the last cell.
    weights: Vec<f64>,
    surfaces: Vec<Surface>,
}

impl<'a> Problem<'a> {
    fn new(on: Domain<'a>, mesh: &'a Mesh, model: &Boltzmann, sources: &Sources) -> Self {
        let weight: f64 = on.1.lines.iter().map(|line| line.axis.cell_width() / 2.0).product();
        Self {
            on,
            mesh,
            temperature: model.electrons.temperature,
            mean: -sources.background,
            is_held: model.is_held,
            weights: mesh
                .weights(mesh.directions())
                .iter()
                .map(|&own| weight * f64::from(own > 0.0))
                .collect(),
            surfaces: Vec::new(),
        }
    }

    fn convert(&self, values: Vec<f64>, but: Option<Direction>, matrix: [Pair; 2]) -> Vec<f64> {
        self.mesh.within_cells(
            values,
            self.on.1.directions().filter(|&axis| Some(axis) != but),
            matrix,
        )
    }

    /// Of values at the points, which are left as they are along one axis or along none.
    fn deposit(&self, values: &[f64], but: Option<Direction>) -> Vec<f64> {
        let axes = self.on.1.directions().filter(|&axis| Some(axis) != but);
        self.convert(self.mesh.map(self.on.0, Operator::Deposit, axes, values), but, TO_VALUES)
    }

    fn density(&self, potential: &[f64]) -> Vec<f64> {
        let at = |(phi, &weight): (&f64, &f64)| {
            self.mean * (phi / self.temperature).exp() * f64::from(weight > 0.0)
        };
        potential.iter().zip(&self.weights).map(at).collect()
    }

    /// −grad φ, as if φ were zero on the ends.
    fn gradient(&self, potential: &[f64]) -> Vec<Vec<f64>> {
        let (wide, mesh) = (self.mesh.widen(self.on.0, potential), self.mesh);
        let along = |axis| {
            mesh.own(&mesh.apply(
                Operator::MinusDerivative,
                axis,
                &mesh.apply(Operator::Within(TO_MOMENTS), axis, &wide),
            ))
        };
        self.on.1.directions().map(along).collect()
    }

    fn divergence(&self, field: &[Vec<f64>]) -> Vec<f64> {
        let mesh = self.mesh;
        let wide = mesh.widen_all(self.on.0, &Vec::from_iter(field.iter().map(Vec::as_slice)));
        let slope = |(axis, part)| {
            mesh.apply(
                Operator::Within(TO_VALUES),
                axis,
                &mesh.apply(Operator::Derivative, axis, part),
            )
        };
        mesh.own(
            &self.on.1.directions().zip(&wide).map(slope).reduce(|a, b| a + b).unwrap_or_default(),
        )
    }

    /// φ on a surface, from the gradient and the true E there.
    fn surface_potential(
        &self,
        &Surface { place, face, .. }: &Surface,
        gradient: &[Vec<f64>],
        field: &[Vec<f64>],
    ) -> f64 {
        self.on.1.skin(face.axis)
            * face.outward()
            * (gradient[face.axis][place] - field[face.axis][place])
    }

    /// E. It also sets each surface's stiffness.
    fn field(&mut self, potential: &[f64]) -> Vec<Vec<f64>> {
        let (mut field, temperature) = (self.gradient(potential), self.temperature);
        for surface in &mut self.surfaces {
            let (axis, outward) = (surface.face.axis, surface.face.outward());
            let (value, skin) = (&mut field[axis][surface.place], self.on.1.skin(axis));
            if self.is_held[axis] {
                *value += outward * surface.field;
                continue;
            }
            let mut arrived = 0.0;
            if surface.flux > 0.0 {
                // With w = arrived × skin/Te, w + ln w is known. Newton's method on ln w is monotonic.
                let bare = skin * (outward * *value - surface.field) / temperature;
                let sum = bare + (surface.flux * skin / temperature).ln();
                let start = if sum > 1.0 { sum.ln() } else { sum };
                let log =
                    (0..8).fold(start, |log, _| log - (log.exp() + log - sum) / (log.exp() + 1.0));
                arrived = log.exp() * temperature / skin;
            }
            surface.stiffness = arrived / temperature;
            *value = outward * (surface.field + arrived);
        }
        field
    }

    /// The change of div E + n for a small change of φ.
    fn response(&self, density: &[f64], change: &[f64]) -> Vec<f64> {
        let mut field = self.gradient(change);
        for surface in self.surfaces.iter().filter(|one| !self.is_held[one.face.axis]) {
            let ratio = surface.stiffness * self.on.1.skin(surface.face.axis);
            field[surface.face.axis][surface.place] *= ratio / (1.0 + ratio);
        }
        let terms = self.divergence(&field).into_iter().zip(density.iter().zip(change));
        terms.map(|(slope, (n, phi))| slope + n * phi / self.temperature).collect()
    }

    fn preconditioner(&self, density: &[f64]) -> Separable {
        let ((world, space), alone) = (self.on, World::alone());
        let (x, across) = (&space.lines[0], space.stride(Direction::X));
        let rows: f64 = space.lines[1..].iter().map(|line| 2.0 * line.axis.cells as f64).product();
        // On one axis a rank needs only its own slots.
        let (summing, slots) = match space.lines.len() {
            1 => (&alone, x.partition.own_slots()),
            _ => (world, 0..x.partition.slots()),
        };
        let mut sums = vec![ExactSum::default(); slots.len() + 2];
        for (place, n) in density.iter().enumerate() {
            let slot = x.partition.own_slots().start - slots.start + place / (2 * across);
            sums[slot].add(n / (2.0 * rows * self.temperature));
        }
        for one in self.surfaces.iter().filter(|one| one.face.axis == Direction::X) {
            sums[slots.len() + one.face.end].add(one.stiffness / rows);
        }
        let means = summing.totals(&mut sums);
        let ends = [0, 1].map(|end| match means[slots.len() + end] {
            _ if self.is_held[0] => End::Damped(0.0),
            stiffness if stiffness * x.weight(0) > f64::EPSILON => End::Damped(stiffness.recip()),
            _ => End::Zero,
        });
        // Far weaker screening than that of the box's own size would only cost digits.
        let least = (0.1 / x.axis.length()).powi(2);
        let screening =
            |slot: usize, eigenvalue: f64| (means[slot - slots.start] + eigenvalue).max(least);
        let basis = |axis| Basis { is_linear: true, is_odd: self.is_held[axis] };
        Separable::new(self.on, &AlongX::Linear(&screening, ends), basis)
    }

    fn precondition(&self, solver: &Separable, residual: &[f64]) -> Vec<f64> {
        let solved = solver.solve(self.on.0, self.convert(residual.to_vec(), None, TO_MOMENTS));
        self.convert(solved, None, TO_VALUES)
    }

    /// Returns E, or `None` if there is no solution.
    fn solve(&mut self, charge: &[f64], potential: &mut [f64]) -> Option<Vec<Vec<f64>>> {
        let (world, charge) = (self.on.0, self.deposit(charge, None));
        let (mut solver, mut last) = (None, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let (field, density) = (self.field(potential), self.density(potential));
            let terms = charge.iter().zip(&density).zip(self.divergence(&field));
            let residual = terms.map(|((rho, n), slope)| rho - n - slope).collect();
            solver = solver.filter(|_| last <= 0.1);
            let solver = &*solver.get_or_insert_with(|| self.preconditioner(&density));
            let change = conjugate_gradients(
                world,
                (residual, &self.weights),
                LINEAR_TOLERANCE,
                |change| self.response(&density, change),
                |residual| self.precondition(solver, residual),
            );
            let mut size = [0.0];
            for (phi, change) in potential.iter_mut().zip(change) {
                // The exponential rises faster than its tangent, so a rise is cut to its logarithm.
                let step = change / self.temperature;
                *phi += self.temperature * if step > 1.0 { 1.0 + step.ln() } else { step };
                size[0] = if step.is_nan() { f64::INFINITY } else { step.abs().max(size[0]) };
            }
            world.maximise(&mut size);
            match size[0] {
                f64::INFINITY => break,
                size if size < LAST_STEP || size < STALLED_STEP && size > last / 2.0 => {
                    return Some(self.field(potential));
                }
                size => last = size,
            }
        }
        None
    }
}

impl Boltzmann {
    fn update(&self, on: Domain, fields: &mut Fields, sources: &Sources, dt: f64) {
        let (Fields { potential: Some(potential), mesh, stored, radiated, work, .. }, [_, ..]) =
            (fields, &on.1.lines[..])
        else {
            return;
        };
        let (space, mut problem) = (on.1, Problem::new(on, mesh, self, sources));
        let mut before = None;
        if space.has_ends() {
            let at_gauss_points = |vector: &[Vec<f64>]| {
                Vec::from_iter(
                    space
                        .directions()
                        .map(|axis| problem.convert(vector[axis].clone(), Some(axis), TO_VALUES)),
                )
            };
            let field = at_gauss_points(&stored.electric);
            let lifted = at_gauss_points(&self.electrodes.lifted(on, mesh, sources.time));
            let crossed = Vec::from_iter(
                space.directions().map(|axis| problem.deposit(&sources.crossed[axis], Some(axis))),
            );
            let flux = dt
                * problem.mean
                * (self.electrons.temperature / (TAU * self.electrons.mass)).sqrt();
            for face @ Face { axis, kind, .. } in space.faces() {
                let (collects, weights) =
                    (f64::from(kind == Boundary::Absorbing), mesh.weights(mesh.across(axis)));
                problem.surfaces.extend(
                    space.points_on(face).filter(|&place| weights[place] > 0.0).map(|place| {
                        Surface {
                            place,
                            face,
                            field: face.outward()
                                * match self.is_held[axis] {
                                    true => lifted[axis][place],
                                    false => collects * (field[axis][place] - crossed[axis][place]),
                                },
                            flux: collects * flux,
                            stiffness: 0.0,
                        }
                    }),
                );
            }
            before = Some((problem.gradient(potential), field, crossed));
        }
        let Some(field) = problem.solve(&sources.charge, potential) else {
            return stored.electric[0].fill(f64::NAN);
        };
        if let Some((old_gradient, old_field, crossed)) = before {
            // Energy leaves as φ times the current of the ions and of the displacement.
            let gradient = problem.gradient(potential);
            for surface @ &Surface { place, face, .. } in &problem.surfaces {
                let phi = problem
                    .surface_potential(surface, &old_gradient, &old_field)
                    .midpoint(problem.surface_potential(surface, &gradient, &field));
                let current = crossed[face.axis][place] + field[face.axis][place]
                    - old_field[face.axis][place];
                let area: f64 = mesh
                    .across(face.axis)
                    .map(|axis| space.lines[axis].axis.cell_width() / 2.0)
                    .product();
                let left = face.outward() * phi * current * area / space.weights[place]
                    * f64::from(dt != 0.0);
                match work.as_mut().filter(|_| self.is_held[face.axis]) {
                    Some(work) => work[place] -= left,
                    None => radiated[place] += left,
                }
            }
        }
        for (axis, part) in space.directions().zip(field) {
            stored.electric[axis] = problem.convert(part, Some(axis), TO_MOMENTS);
        }
    }
}

impl FieldSolver for Boltzmann {
    fn start(&self, on: Domain, fields: &mut Fields, sources: &Sources) -> Option<String> {
        self.update(on, fields, sources, 0.0);
        None
    }

    fn advance(&mut self, on: Domain, fields: &mut Fields, sources: &mut Sources, dt: f64) {
        self.update(on, fields, sources, dt);
    }

    fn potential(&self, on: Domain, fields: &Fields, time: f64) -> Option<Vec<f64>> {
        let linear =
            fields.mesh.within_cells(fields.potential.clone()?, on.1.directions(), TO_MOMENTS);
        Some(self.electrodes.at_points(on, &linear, time))
    }

    fn audit(&self, on: Domain, fields: &Fields, sources: &Sources) -> Audit {
        let ((world, _), mesh) = (on, &fields.mesh);
        let Some(potential) = fields.potential.as_ref().filter(|_| mesh.axes() > 0) else {
            return Audit::default();
        };
        let problem = Problem::new(on, mesh, self, sources);
        let density = problem.density(potential);
        let mut error = mesh.gauss_error(world, &fields.stored.electric, &sources.charge);
        let moments = problem.convert(density.clone(), None, TO_MOMENTS);
        error.iter_mut().zip(moments).for_each(|(error, n)| *error += n);
        let Problem { temperature, mean, weights, .. } = problem;
        let energy = |((n, phi), weight): ((&f64, &f64), f64)| {
            weight * (n * phi - temperature * mean * (phi / temperature).exp_m1())
        };
        Audit {
            divergence_errors: [mesh.largest_mean(&error), 0.0],
            electron_energy: density.iter().zip(potential).zip(weights).map(energy).collect(),
            floored: Vec::new(),
        }
    }
}
