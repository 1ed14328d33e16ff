//! Electrostatics with Boltzmann electrons: div E = ρ − n₀ exp(φ/Te), where E = −grad φ.
//!
//! φ is linear in each cell, and held at the cell's Gauss points, where the exponential is taken.
//! Newton's method starts from the last φ. Its steps are solved by conjugate gradients, with the
//! direct solution for the density's mean along y as the preconditioner.
//!
//! An absorbing end collects the ions that reach it and the electrons' thermal flux, and E there is
//! that of its charge. No current passes any other end, so E stays zero there.

use std::f64::consts::TAU;

use super::helmholtz::End;
use super::mesh::Mesh;
use super::screened::Screened;
use super::solver::{Audit, Domain, FieldSolver, Sources};
use super::spectrum::Spectrum;
use super::values::Fields;
use crate::kernels::elements::{Operator, Pair};
use crate::model::{Boundary, Direction, Electrons, Model};
use crate::parallel::{ExactSum, Space, World};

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
const MOST_ITERATIONS: usize = 2000;

struct Boltzmann {
    electrons: Electrons,
    /// `None` on one axis.
    spectrum: Option<Spectrum>,
}

pub fn set_up(
    world: &World,
    space: &Space,
    model: &Model,
    electrons: Electrons,
) -> (Fields, Box<dyn FieldSolver>) {
    let mut fields =
        Fields::given(world, space, model, |one| one.is_electric() && space.lines.len() > 1);
    fields.potential = Some(vec![0.0; fields.mesh.shape.iter().product()]);
    let spectrum = (space.lines.len() > 1).then(|| Spectrum::new(space, true));
    (fields, Box::new(Boltzmann { electrons, spectrum }))
}

/// One of this rank's places on an end.
struct Surface {
    place: usize,
    end: usize,
    /// Outward: Ex before the step, less the charge of the ions that have arrived in it.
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
    surfaces: Vec<Surface>,
}

const OUTWARD: [f64; 2] = [-1.0, 1.0];

impl<'a> Problem<'a> {
    fn new(on: Domain<'a>, mesh: &'a Mesh, electrons: &Electrons, sources: &Sources) -> Self {
        Self {
            on,
            mesh,
            temperature: electrons.temperature,
            mean: -sources.background,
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
        self.convert(self.mesh.deposit(self.on.0, values, axes), but, TO_VALUES)
    }

    /// The places that are not the padding after the last cell.
    fn inside(&self) -> usize {
        let cells = |line: &crate::parallel::Line| 2 * line.partition.own_cells().len();
        self.on.1.lines.iter().map(cells).product()
    }

    /// The weight of an end's node.
    fn skin(&self) -> f64 {
        self.on.1.lines[0].weight(0)
    }

    fn density(&self, potential: &[f64]) -> Vec<f64> {
        let mut density =
            Vec::from_iter(potential.iter().map(|phi| self.mean * (phi / self.temperature).exp()));
        density[self.inside()..].fill(0.0);
        density
    }

    /// −grad φ, as if φ were zero on the ends.
    fn gradient(&self, potential: &[f64]) -> Vec<Vec<f64>> {
        let ([wide], mesh) = (self.mesh.widen(self.on.0, [potential]), self.mesh);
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
        let wide = mesh.widen(self.on.0, [&field[0], field.get(1).map_or(&[], Vec::as_slice)]);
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

    /// φ on a surface, from the gradient and the true Ex there.
    fn surface_potential(&self, surface: &Surface, gradient: &[f64], ex: &[f64]) -> f64 {
        self.skin() * OUTWARD[surface.end] * (gradient[surface.place] - ex[surface.place])
    }

    /// E. It also sets each surface's stiffness.
    fn field(&mut self, potential: &[f64]) -> Vec<Vec<f64>> {
        let (mut field, skin, temperature) =
            (self.gradient(potential), self.skin(), self.temperature);
        for surface in &mut self.surfaces {
            let value = &mut field[0][surface.place];
            let mut arrived = 0.0;
            if surface.flux > 0.0 {
                // With w = arrived × skin/Te, w + ln w is known. Newton's method on ln w is monotonic.
                let bare = skin * (OUTWARD[surface.end] * *value - surface.field) / temperature;
                let sum = bare + (surface.flux * skin / temperature).ln();
                let start = if sum > 1.0 { sum.ln() } else { sum };
                let log =
                    (0..8).fold(start, |log, _| log - (log.exp() + log - sum) / (log.exp() + 1.0));
                arrived = log.exp() * temperature / skin;
            }
            surface.stiffness = arrived / temperature;
            *value = OUTWARD[surface.end] * (surface.field + arrived);
        }
        field
    }

    /// The change of div E + n for a small change of φ.
    fn response(&self, density: &[f64], change: &[f64]) -> Vec<f64> {
        let mut field = self.gradient(change);
        for surface in &self.surfaces {
            let ratio = surface.stiffness * self.skin();
            field[0][surface.place] *= ratio / (1.0 + ratio);
        }
        let terms = self.divergence(&field).into_iter().zip(density.iter().zip(change));
        terms.map(|(slope, (n, phi))| slope + n * phi / self.temperature).collect()
    }

    /// The solvers of this rank's lines along x.
    fn preconditioner(&self, spectrum: Option<&Spectrum>, density: &[f64]) -> Vec<Screened> {
        let ((world, space), across) = (self.on, self.mesh.shape[1]);
        let (x, rows) = (&space.lines[0], space.lines.get(1).map_or(1, |y| y.total_points) as f64);
        let first = if spectrum.is_some() { x.partition.own_slots().start } else { 0 };
        let slots =
            if spectrum.is_some() { x.partition.slots() } else { x.partition.own_slots().len() };
        let mut sums = vec![ExactSum::default(); slots + 2];
        for (place, n) in density.iter().enumerate() {
            sums[first + place / (2 * across)].add(n / (2.0 * rows * self.temperature));
        }
        self.surfaces.iter().for_each(|one| sums[slots + one.end].add(one.stiffness / rows));
        let (alone, whole) = (World::alone(), x.whole());
        let (summing, solving, line) =
            if spectrum.is_some() { (world, &alone, &whole) } else { (&alone, world, x) };
        let means = summing.totals(&mut sums);
        let ends = [0, 1].map(|end| match means[slots + end] {
            stiffness if stiffness * self.skin() > f64::EPSILON => End::Damped(stiffness.recip()),
            _ => End::Zero,
        });
        // Far weaker screening than that of the box's own size would only cost digits.
        let least = (0.1 / x.axis.length()).powi(2);
        let solver = |lambda: f64| {
            Screened::new(
                solving,
                line,
                means[..slots].iter().map(|s| (s + lambda).max(least)),
                ends,
            )
        };
        spectrum.map_or(vec![0.0], Spectrum::eigenvalues).into_iter().map(solver).collect()
    }

    fn precondition(
        &self,
        spectrum: Option<&Spectrum>,
        solvers: &[Screened],
        residual: &[f64],
    ) -> Vec<f64> {
        let ((world, space), mut values) =
            (self.on, self.convert(residual.to_vec(), None, TO_MOMENTS));
        match spectrum {
            None => _ = solvers[0].solve(world, values.as_chunks_mut().0),
            Some(spectrum) => {
                let mut lines = spectrum.split(world, &values);
                for (line, solver) in lines
                    .as_chunks_mut()
                    .0
                    .chunks_mut(space.lines[0].partition.slots())
                    .zip(solvers)
                {
                    solver.solve(&World::alone(), line);
                }
                values = spectrum.join(world, &lines);
            }
        }
        values[self.inside()..].fill(0.0);
        self.convert(values, None, TO_VALUES)
    }

    /// Returns E, or `None` if there is no solution.
    fn solve(
        &mut self,
        spectrum: Option<&Spectrum>,
        charge: &[f64],
        potential: &mut [f64],
    ) -> Option<Vec<Vec<f64>>> {
        let (world, charge) = (self.on.0, self.deposit(charge, None));
        let (mut solvers, mut last) = (Vec::new(), f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let (field, density) = (self.field(potential), self.density(potential));
            let terms = charge.iter().zip(&density).zip(self.divergence(&field));
            let residual = terms.map(|((rho, n), slope)| rho - n - slope).collect();
            if last > 0.1 {
                solvers = self.preconditioner(spectrum, &density);
            }
            let change = conjugate_gradients(
                world,
                residual,
                |change| self.response(&density, change),
                |residual| self.precondition(spectrum, &solvers, residual),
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

/// Solves A x = r, for a symmetric and positive A.
fn conjugate_gradients(
    world: &World,
    mut residual: Vec<f64>,
    apply: impl Fn(&[f64]) -> Vec<f64>,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| {
        world.totals(&mut [a.iter().zip(b).map(|(a, b)| a * b).collect()])[0]
    };
    let (mut solution, mut direction) = (vec![0.0; residual.len()], precondition(&residual));
    let mut size = dot(&residual, &direction);
    let goal = LINEAR_TOLERANCE.powi(2) * size;
    for _ in 0..MOST_ITERATIONS {
        if size <= goal {
            break;
        }
        let response = apply(&direction);
        let length = size / dot(&direction, &response);
        solution.iter_mut().zip(&direction).for_each(|(x, d)| *x += length * d);
        if length.is_nan() {
            break;
        }
        residual.iter_mut().zip(&response).for_each(|(r, change)| *r -= length * change);
        let fresh = precondition(&residual);
        let earlier = std::mem::replace(&mut size, dot(&residual, &fresh));
        direction.iter_mut().zip(fresh).for_each(|(d, fresh)| *d = fresh + size / earlier * *d);
    }
    solution
}

impl Boltzmann {
    fn update(&self, on: Domain, fields: &mut Fields, sources: &Sources, dt: f64) {
        let (Fields { potential: Some(potential), mesh, stored, radiated, .. }, [x, ..]) =
            (fields, &on.1.lines[..])
        else {
            return;
        };
        let (space, mut problem) = (on.1, Problem::new(on, mesh, &self.electrons, sources));
        let mut before = None;
        if space.has_ends() {
            let ex = problem.convert(stored.electric[0].clone(), Some(Direction::X), TO_VALUES);
            let crossed = problem.deposit(&sources.crossed[0], Some(Direction::X));
            let flux = dt
                * problem.mean
                * (self.electrons.temperature / (TAU * self.electrons.mass)).sqrt();
            for end in 0..2 {
                let collects = f64::from(x.ends[end] == Boundary::Absorbing);
                problem.surfaces.extend(space.end_points(end).map(|place| Surface {
                    place,
                    end,
                    field: collects * OUTWARD[end] * (ex[place] - crossed[place]),
                    flux: collects * flux,
                    stiffness: 0.0,
                }));
            }
            before = Some((problem.gradient(potential), ex, crossed));
        }
        let Some(field) = problem.solve(self.spectrum.as_ref(), &sources.charge, potential) else {
            return stored.electric[0].fill(f64::NAN);
        };
        if let Some((old_gradient, old_ex, crossed)) = before {
            // Energy leaves as φ times the current of the ions and of the displacement.
            let gradient = problem.gradient(potential);
            let area: f64 =
                space.lines[1..].iter().map(|line| line.axis.cell_width() / 2.0).product();
            for surface @ &Surface { place, end, .. } in &problem.surfaces {
                let phi = problem
                    .surface_potential(surface, &old_gradient[0], &old_ex)
                    .midpoint(problem.surface_potential(surface, &gradient[0], &field[0]));
                let current = OUTWARD[end] * (crossed[place] + field[0][place] - old_ex[place]);
                radiated[place] += phi * current * area / space.weights[place];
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

    fn audit(&self, on: Domain, fields: &Fields, sources: &Sources) -> Audit {
        let ((world, space), mesh) = (on, &fields.mesh);
        let Some(potential) = fields.potential.as_ref().filter(|_| mesh.axes() > 0) else {
            return Audit::default();
        };
        let problem = Problem::new(on, mesh, &self.electrons, sources);
        let density = problem.density(potential);
        let mut error = mesh.divergence_error(world, &fields.stored.electric, &sources.charge);
        let moments = problem.convert(density.clone(), None, TO_MOMENTS);
        error.iter_mut().zip(moments).for_each(|(error, n)| *error += n);
        let weight: f64 = space.lines.iter().map(|line| line.axis.cell_width() / 2.0).product();
        let Problem { temperature, mean, .. } = problem;
        let energy = |(n, phi): (&f64, &f64)| {
            weight * (n * phi - temperature * mean * (phi / temperature).exp_m1())
        };
        Audit {
            divergence_errors: [mesh.largest_mean(&error), 0.0],
            electron_energy: density[..problem.inside()]
                .iter()
                .zip(potential)
                .map(energy)
                .collect(),
            floored: Vec::new(),
        }
    }
}
