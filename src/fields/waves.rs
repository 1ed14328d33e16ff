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
//! A wall is a perfect conductor. At other ends, light leaves and the initial wave comes in.

use super::helmholtz::{End, Helmholtz};
use super::mesh::{Mesh, Patch};
use super::operators::Operator;
use super::spectrum::Spectrum;
use crate::deck::Boundary;
use crate::parallel::{Partition, World};
use crate::space::Space;

#[derive(Clone, Copy, PartialEq)]
pub enum Polarisation {
    /// u is Bz.
    Magnetic,
    /// u is Ez.
    Electric,
}

enum Solver {
    OneAxis(Helmholtz),
    TwoAxes(Spectrum, Vec<Helmholtz>),
}

pub struct Waves {
    pub polarisation: Polarisation,
    p: f64,
    q: f64,
    dt: f64,
    light_speed: f64,
    solver: Solver,
    /// This rank's points on ends that light can pass, each with the wave that comes in there.
    inlets: Vec<(usize, f64)>,
    /// cΔt/2 over the weight of an end's node.
    damping: f64,
}

/// This rank's part of a polarisation.
pub struct Wave<'a> {
    pub u: &'a mut [f64],
    pub a: [&'a mut [f64]; 2],
}

impl Waves {
    /// `initial` gives u and ay at a point, at time zero.
    pub fn new(
        world: &World,
        space: &Space,
        polarisation: Polarisation,
        [dt, c]: [f64; 2],
        initial: impl Fn(usize) -> [f64; 2],
    ) -> Self {
        let (p, q) =
            if polarisation == Polarisation::Magnetic { (c * c, 1.0) } else { (-1.0, -c * c) };
        let (x, a) = (&space.lines[0], (c * dt / 2.0).powi(2));
        let ends = x.ends.map(|end| match end {
            Boundary::Wall if polarisation == Polarisation::Electric => End::Zero,
            Boundary::Wall => End::Damped(0.0),
            _ => End::Damped(c * dt / 2.0),
        });
        let solver = if space.lines.len() == 1 {
            Solver::OneAxis(Helmholtz::new(world, x.partition, x.axis.cell_width(), [1.0, a], ends))
        } else {
            let (spectrum, whole) =
                (Spectrum::new(space, false), Partition::whole(x.axis.cells, x.partition.has_ends));
            let line = |lambda: f64| {
                Helmholtz::new(
                    &World::alone(),
                    whole,
                    x.axis.cell_width(),
                    [1.0 + a * lambda, a],
                    ends,
                )
            };
            let lines = spectrum.eigenvalues().into_iter().map(line).collect();
            Solver::TwoAxes(spectrum, lines)
        };
        let mut inlets = Vec::new();
        for end in (0..2).filter(|&end| x.ends[end] != Boundary::Wall) {
            inlets.extend(space.end_points(end).map(|point| {
                let [u, ay] = initial(point);
                (point, if x.ends[end] == Boundary::Open { u + [q, -q][end] / c * ay } else { 0.0 })
            }));
        }
        Self {
            polarisation,
            p,
            q,
            dt,
            light_speed: c,
            solver,
            inlets,
            damping: 3.0 * c * dt / x.axis.cell_width(),
        }
    }

    /// Advances a step under the current at each point. On one axis, ax is left alone. The energy
    /// that leaves through the ends is added to `radiated`, as a density at their points.
    pub fn advance(
        &self,
        world: &World,
        mesh: &Mesh,
        wave: Wave,
        current: &[Vec<f64>; 3],
        radiated: &mut [f64],
    ) {
        let (in_plane, along_z): ([&[f64]; 2], &[f64]) = match self.polarisation {
            Polarisation::Magnetic => ([&current[0], &current[1]], &[]),
            Polarisation::Electric => ([&[], &[]], &current[2]),
        };
        let [u, ax, ay, jx, jy] =
            mesh.widen(world, [wave.u, wave.a[0], wave.a[1], in_plane[0], in_plane[1]]);
        // Derivatives along an axis drive the part of a that lies across it.
        let parts = [(1, -1.0, ay, jy), (0, 1.0, ax, jx)].into_iter().enumerate().take(mesh.axes());
        let parts: Vec<_> = parts
            .map(|(axis, (part, sign, a, j))| {
                (axis, part, sign, a, mesh.apply(Operator::Deposit, axis, &j))
            })
            .collect();
        let carried =
            |(axis, _, sign, a, j): &(usize, usize, f64, Patch, Patch), u: &Patch, time: f64| {
                (mesh.apply(Operator::Derivative, *axis, u) * (sign * self.p) - j) * time + a
            };

        let mut rate = Patch::zeros(u.dim());
        for part @ (axis, _, sign, ..) in &parts {
            rate.scaled_add(
                -sign * self.q,
                &mesh.apply(Operator::MinusDerivative, *axis, &carried(part, &u, self.dt / 2.0)),
            );
        }
        let mut change = mesh.own(&rate);
        change.iter_mut().zip(along_z).for_each(|(rate, current)| *rate -= current);
        change.iter_mut().for_each(|rate| *rate *= self.dt / 2.0);
        for &(point, incoming) in &self.inlets {
            change[point] += self.damping * (incoming - wave.u[point]);
        }
        self.solve(world, &mut change);

        // The energy density of u is u²/2, times c² for a magnetic field.
        let scale = if self.polarisation == Polarisation::Magnetic {
            self.light_speed.powi(2)
        } else {
            1.0
        };
        for &(point, incoming) in &self.inlets {
            let mean = wave.u[point] + change[point];
            radiated[point] += 2.0 * self.damping * scale * (mean - incoming) * mean;
        }
        wave.u.iter_mut().zip(&change).for_each(|(u, change)| *u += 2.0 * change);
        let [change] = mesh.widen(world, [&change]);
        let mean = u + change;
        for part in &parts {
            wave.a[part.1].copy_from_slice(&mesh.own(&carried(part, &mean, self.dt)));
        }
    }

    fn solve(&self, world: &World, values: &mut Vec<f64>) {
        match &self.solver {
            Solver::OneAxis(solver) => solver.solve(world, values.as_chunks_mut().0),
            Solver::TwoAxes(spectrum, solvers) => {
                let mut lines = spectrum.split(world, values);
                let slots = (lines.len() / 2 / solvers.len().max(1)).max(1);
                for (line, solver) in lines.as_chunks_mut().0.chunks_mut(slots).zip(solvers) {
                    solver.solve(&World::alone(), line);
                }
                *values = spectrum.join(world, &lines);
            }
        }
    }
}
