//! One polarisation of light, by Crank-Nicolson, so that its speed sets no limit on the step.
//!
//! A polarisation is a continuous field u along z and a vector a in the plane, whose x part is
//! linear along y and whose y part is linear along x:
//!
//! ```text
//! ∂a/∂t = p (Dy u, −Dx u) − J        ∂u/∂t = q (Tx ay − Ty ax) − j
//! ```
//!
//! (Bz, E) has p = c² and q = 1; (Ez, B) has p = −1 and q = −c². The step solves for δ = ū − u,
//! which leaves a uniform field, or one in balance, free of round-off:
//!
//! ```text
//! (1 + c²Δt²/4 · (TxDx + TyDy)) δ = Δt/2 · ∂u/∂t, with a carried on by Δt/2
//! ```
//!
//! A wall is a perfect conductor. At other ends light leaves, and any given wave comes in.

use super::helmholtz::{End, Helmholtz};
use super::mesh::Patch;
use super::solver::Sources;
use super::spectrum::Spectrum;
use super::values::Fields;
use crate::kernels::elements::Operator;
use crate::model::Boundary;
use crate::model::Direction::{X, Y};
use crate::model::{Component, Components, Direction, Expression, Model, Place};
use crate::parallel::{Space, World};

#[derive(Clone, Copy, PartialEq)]
pub enum Polarisation {
    /// u is Bz.
    Magnetic,
    /// u is Ez.
    Electric,
}

enum Solver {
    OneAxis(Helmholtz),
    TwoAxes(Spectrum, Vec<(f64, Helmholtz)>),
}

pub struct Waves {
    polarisation: Polarisation,
    p: f64,
    q: f64,
    light_speed: f64,
    /// For each length of step that has been taken.
    solvers: Vec<(f64, Solver)>,
    /// This rank's points on ends that light can pass.
    inlets: Vec<Inlet>,
}

/// What comes in is twice the u of the incoming wave.
struct Inlet {
    point: usize,
    /// That of the initial field, at an open end.
    steady: f64,
    /// An incoming E, and the factor on it.
    driven: Option<(Expression, f64)>,
}

impl Waves {
    pub fn new(world: &World, space: &Space, polarisation: Polarisation, model: &Model) -> Self {
        let (x, c) = (&space.lines[0], model.fields.light_speed);
        let (p, q, u_and_ay) = match polarisation {
            Polarisation::Magnetic => (c * c, 1.0, [Component::Bz, Component::Ey]),
            Polarisation::Electric => (-1.0, -c * c, [Component::Ez, Component::By]),
        };
        let mut inlets = Vec::new();
        for end in (0..2).filter(|&end| x.ends[end] != Boundary::Wall) {
            let (component, factor) = match polarisation {
                Polarisation::Magnetic => (Y, [2.0, -2.0][end] / c),
                Polarisation::Electric => (Direction::Z, 2.0),
            };
            let wave = model
                .fields
                .incoming
                .iter()
                .find(|wave| (wave.end, wave.component) == (end, component));
            inlets.extend(space.end_points(end).map(|point| {
                let [u, ay] = u_and_ay.map(|one| model.fields.given[one].eval(&space.place(point)));
                let steady =
                    if x.ends[end] == Boundary::Open { u + [q, -q][end] / c * ay } else { 0.0 };
                Inlet { point, steady, driven: wave.map(|wave| (wave.value.clone(), factor)) }
            }));
        }
        let mut waves = Self { polarisation, p, q, light_speed: c, solvers: Vec::new(), inlets };
        waves.solver_for(world, space, model.time.dt);
        waves
    }

    /// Its place in `solvers`.
    fn solver_for(&mut self, world: &World, space: &Space, dt: f64) -> usize {
        if let Some(known) = self.solvers.iter().position(|(length, _)| *length == dt) {
            return known;
        }
        let (c, polarisation) = (self.light_speed, self.polarisation);
        let (x, a) = (&space.lines[0], (c * dt / 2.0).powi(2));
        let ends = x.ends.map(|end| match end {
            Boundary::Wall if polarisation == Polarisation::Electric => End::Zero,
            Boundary::Wall => End::Damped(0.0),
            _ => End::Damped(c * dt / 2.0),
        });
        let h = x.axis.cell_width();
        let solver = if space.lines.len() == 1 {
            let a = vec![a; x.partition.own_slots().len()];
            Solver::OneAxis(Helmholtz::new(world, x.partition, h, &a, ends))
        } else {
            let (spectrum, whole) = (Spectrum::new(space, false), x.whole().partition);
            let line = |lambda: f64| {
                let scale = (1.0 + a * lambda).recip();
                let ends = ends.map(|end| match end {
                    End::Damped(rate) => End::Damped(scale * rate),
                    End::Zero => End::Zero,
                });
                (
                    scale,
                    Helmholtz::new(
                        &World::alone(),
                        whole,
                        h,
                        &vec![scale * a; whole.slots()],
                        ends,
                    ),
                )
            };
            let lines = spectrum.eigenvalues().into_iter().map(line).collect();
            Solver::TwoAxes(spectrum, lines)
        };
        self.solvers.push((dt, solver));
        self.solvers.len() - 1
    }

    /// Advances a step under the current at each point. On one axis, ax is left alone. The energy
    /// that leaves through the ends is added to `radiated`, as a density at their points.
    pub fn advance(
        &mut self,
        world: &World,
        space: &Space,
        fields: &mut Fields,
        Sources { current, time, .. }: &Sources,
        dt: f64,
    ) {
        // The mean of the step's two ends, like that of u, gives the wave its exact amplitude.
        let incoming = |Inlet { point, steady, driven }: &Inlet| {
            let at = |(wave, factor): &(Expression, f64), t| {
                factor * wave.eval(&Place { t, ..space.place(*point) })
            };
            (
                *point,
                steady
                    + driven
                        .as_ref()
                        .map_or(0.0, |wave| at(wave, time - dt).midpoint(at(wave, *time))),
            )
        };
        let inlets = Vec::from_iter(self.inlets.iter().map(incoming));
        let solver = self.solver_for(world, space, dt);
        let Fields { stored: Components { electric, magnetic }, mesh, radiated, light, .. } =
            fields;
        let ([.., own_u], own_a, [jx, jy, jz]): (_, _, [&[f64]; 3]) = match self.polarisation {
            Polarisation::Magnetic => (magnetic, electric, [&current[0], &current[1], &[]]),
            Polarisation::Electric => (electric, magnetic, [&[], &[], &current[2]]),
        };
        // cΔt/2 over the weight of an end's node.
        let damping = 3.0 * self.light_speed * dt / space.lines[0].axis.cell_width();
        let [u, ax, ay, jx, jy] = mesh.widen(world, [own_u, &own_a[X], &own_a[Y], jx, jy]);
        // Derivatives along an axis drive the part of a that lies across it.
        let parts = [(X, Y, -1.0, ay, jy), (Y, X, 1.0, ax, jx)].into_iter().take(mesh.axes());
        let parts: Vec<_> = parts
            .map(|(axis, part, sign, a, j)| {
                (axis, part, sign, a, mesh.apply(Operator::Deposit, axis, &j))
            })
            .collect();
        let carried = |(axis, _, sign, a, j): &(Direction, Direction, f64, Patch, Patch),
                       u: &Patch,
                       time: f64| {
            (mesh.apply(Operator::Derivative, *axis, u) * (sign * self.p) - j) * time + a
        };

        let mut rate = Patch::zeros(u.dim());
        for part @ (axis, _, sign, ..) in &parts {
            let halfway = carried(part, &u, dt / 2.0);
            rate.scaled_add(
                -sign * self.q,
                &mesh.apply(Operator::MinusDerivative, *axis, &halfway),
            );
        }
        let mut change = mesh.own(&rate);
        change.iter_mut().zip(jz).for_each(|(rate, current)| *rate -= current);
        change.iter_mut().for_each(|rate| *rate *= dt / 2.0);
        for &(point, incoming) in &inlets {
            change[point] += damping * (incoming - own_u[point]);
        }
        self.solvers[solver].1.solve(world, &mut change);

        // The energy density of u is u²/2, times c² for a magnetic field.
        let scale = if self.polarisation == Polarisation::Magnetic {
            self.light_speed.powi(2)
        } else {
            1.0
        };
        for &(point, incoming) in &inlets {
            let mean = own_u[point] + change[point];
            radiated[point] += 2.0 * damping * scale * (mean - incoming) * mean;
            for (tally, wave) in light[0].iter_mut().zip([incoming / 2.0, mean - incoming / 2.0]) {
                tally[point] += 2.0 * damping * scale * wave * wave;
            }
        }
        own_u.iter_mut().zip(&change).for_each(|(u, change)| *u += 2.0 * change);
        let [change] = mesh.widen(world, [&change]);
        let mean = u + change;
        for part in &parts {
            own_a[part.1].copy_from_slice(&mesh.own(&carried(part, &mean, dt)));
        }
    }
}

impl Solver {
    fn solve(&self, world: &World, values: &mut Vec<f64>) {
        match self {
            Solver::OneAxis(solver) => solver.solve(world, values.as_chunks_mut().0),
            Solver::TwoAxes(spectrum, solvers) => {
                let mut lines = spectrum.split(world, values);
                let slots = (lines.len() / 2 / solvers.len().max(1)).max(1);
                for (line, (scale, solver)) in
                    lines.as_chunks_mut().0.chunks_mut(slots).zip(solvers)
                {
                    line.as_flattened_mut().iter_mut().for_each(|value| *value *= scale);
                    solver.solve(&World::alone(), line);
                }
                *values = spectrum.join(world, &lines);
            }
        }
    }
}
