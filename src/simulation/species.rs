//! One species on this rank's points: what the time step and the output ask of it.

use std::time::Duration;

use fearless_simd::Level;

use super::distribution::Distribution;
use super::force::Force;
use crate::deck::{self, CollisionModel, Collisions, Deck, Method};
use crate::error::Result;
use crate::parallel::World;
use crate::particles::Swarm;
use crate::space::Space;
use crate::velocity::{self, Moments, Survey, VelocityScheme};

/// What is known of a point beside its distribution. The ledger's entries are densities.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub moments: Moments,
    pub survey: Survey,
    /// What has left the velocity box here. Its charge stays as a background.
    pub lost_density: f64,
    /// What has left through an end of space here.
    pub escaped_density: f64,
    /// The energy that has left the velocity box here.
    pub lost_energy: f64,
    /// Only its integral over space has a meaning: the energy that has left through the ends.
    pub escaped_energy: f64,
    /// Done by the external and the held fields.
    pub work: f64,
}

pub struct Kind {
    pub name: String,
    pub charge: f64,
    pub mass: f64,
    pub axes: Vec<deck::Axis>,
    collisions: Option<Collisions>,
}

impl Kind {
    pub fn of(given: &deck::Species) -> Self {
        Self {
            name: given.name.clone(),
            charge: given.charge,
            mass: given.mass,
            axes: given.velocity.clone(),
            collisions: given.collisions.filter(|collisions| collisions.frequency > 0.0),
        }
    }

    /// The model and the number of collision times. Collisions commute with kicks and turns, and
    /// take the same share of a step as the turn does.
    fn collisions_in(&self, force: &Force) -> Option<(CollisionModel, f64)> {
        let time = force.dt * force.stage.shares()[1];
        self.collisions.map(|collisions| (collisions.model, collisions.frequency * time))
    }
}

pub enum Body {
    Grids(Distribution),
    Particles(Swarm),
}

pub struct Species {
    pub kind: Kind,
    pub body: Body,
    pub points: Vec<Point>,
}

/// Fills its second argument with the cell means of the points in its first.
pub type CellMeans<'a> = Box<dyn Fn(&[usize], &mut [f64]) + 'a>;

impl Species {
    /// A species with f = 0.
    pub fn empty(space: &Space, deck: &Deck, given: &deck::Species, level: Level) -> Result<Self> {
        let axes = &given.velocity;
        Ok(Self {
            body: match deck.numerics.method {
                Method::Pic => Body::Particles(Swarm::empty(space, axes, deck.time.dt, level)),
                _ => Body::Grids(Distribution::empty(space, deck, given, level)?),
            },
            points: vec![Point::default(); space.len()],
            kind: Kind::of(given),
        })
    }

    /// Takes the moments of every point, and with `survey` also what only output needs.
    pub fn measure(&mut self, survey: bool) {
        match &mut self.body {
            Body::Grids(grids) => grids.update(&mut self.points, |scheme, _, block, point, _| {
                point.moments = scheme.moments(block);
                if survey {
                    point.survey = scheme.survey(block);
                }
            }),
            Body::Particles(swarm) => {
                let surveys = if survey { swarm.surveys() } else { Vec::new() };
                for (index, point) in self.points.iter_mut().enumerate() {
                    point.moments = swarm.moments(index);
                    point.survey = surveys.get(index).copied().unwrap_or_default();
                }
            }
        }
    }

    /// To be called when the state has been filled or read.
    pub fn settle(&mut self, world: &World) {
        if let Body::Particles(swarm) = &mut self.body {
            swarm.deposit(world);
        }
    }

    pub fn accelerate(&mut self, world: &World, force: &Force) {
        let kind = &self.kind;
        match &mut self.body {
            _ if kind.charge == 0.0 => {}
            Body::Grids(grids) => {
                grids.update(&mut self.points, |scheme, index, block, point, scratch| {
                    let push = force.push(kind, index);
                    let escaped = scheme.accelerate(block, &push, scratch);
                    let (before, after) = (point.moments, scheme.moments(block));
                    // A turn keeps the energy, so what is missing between the kicks has left the box.
                    let missing = || {
                        before.energy_after(push.before)
                            - after.energy_after(push.after.map(|v| -v))
                    };
                    point.lost_density += before.density - after.density;
                    point.lost_energy += kind.mass * escaped.unwrap_or_else(missing);
                    point.work += force.work(kind, index, &before, &after);
                    point.moments = after;
                })
            }
            Body::Particles(swarm) => {
                push_particles(world, swarm, kind, force);
                for (index, point) in self.points.iter_mut().enumerate() {
                    let before = std::mem::replace(&mut point.moments, swarm.moments(index));
                    point.work += force.work(kind, index, &before, &point.moments);
                }
            }
        }
    }

    /// This changes none of the moments that the step uses.
    pub fn collide(&mut self, force: &Force) {
        if let (Some(collisions), Body::Grids(grids)) =
            (self.kind.collisions_in(force), &mut self.body)
        {
            grids.update(&mut self.points, |scheme, _, block, point, scratch| {
                velocity::collide(
                    scheme,
                    &self.kind.axes,
                    collisions,
                    &point.moments,
                    block,
                    scratch,
                );
            });
        }
    }

    /// Streams through a step, along x and then y, adds the charge through each node to
    /// `crossed`, and returns the time spent on halos.
    pub fn stream(
        &mut self,
        world: &World,
        space: &Space,
        crossed: &mut [Vec<f64>],
    ) -> Result<Duration> {
        let (charge, row_len) = (self.kind.charge, space.row_len());
        let grids = match &mut self.body {
            Body::Grids(grids) => grids,
            Body::Particles(swarm) => {
                let nodes = crossed.iter_mut().flatten().step_by(2);
                swarm
                    .stream(world)
                    .iter()
                    .zip(nodes)
                    .for_each(|(number, node)| *node += charge * number);
                return Ok(Duration::ZERO);
            }
        };
        let mut exchanging = Duration::ZERO;
        for (axis, (sweep, crossed)) in grids.sweeps.iter_mut().zip(crossed).enumerate() {
            exchanging += sweep.advance(world, &mut grids.values, &|block, mirrored| {
                grids.scheme.mirror(block, mirrored)
            })?;
            let through = |point: usize| {
                let place = [point / row_len, point % row_len];
                place[axis]
                    .is_multiple_of(2)
                    .then(|| sweep.crossed(place[1 - axis], place[axis] / 2))
            };
            for (point, crossed) in crossed.iter_mut().enumerate() {
                *crossed += through(point).map_or(0.0, |number| charge * number);
            }
            for (end, outward) in [-1.0, 1.0].into_iter().enumerate().filter(|_| axis == 0) {
                for point in space.end_points(end) {
                    self.points[point].escaped_density +=
                        outward * through(point).unwrap_or(0.0) / space.lines[0].weight(0);
                }
            }
        }
        Ok(exchanging)
    }

    /// Measures after streaming. That only moves energy about, so where an end lets particles
    /// through, the changes at all points add up to what crossed it.
    pub fn measure_streamed(&mut self, space: &Space, survey: bool) {
        let leaks = space.leaks();
        let energy = |point: &Point| point.moments.energy_after([0.0; 3]);
        let before = Vec::from_iter(self.points.iter().filter(|_| leaks).map(energy));
        self.measure(survey);
        for (point, before) in self.points.iter_mut().zip(before) {
            point.escaped_energy += self.kind.mass * (before - energy(point));
        }
    }

    pub fn keep_positive(&mut self, survey: bool) {
        let cells = self.velocity_cells();
        if let Body::Grids(grids) = &mut self.body {
            grids.update(&mut self.points, |scheme, _, block, _, _| {
                velocity::limit(scheme, cells, block)
            });
            self.measure(survey);
        }
    }

    /// The numbers that hold the state on this rank.
    pub fn stored_values(&self) -> usize {
        match &self.body {
            Body::Grids(grids) => grids.values_per_point() * self.points.len(),
            Body::Particles(swarm) => swarm.cells.iter().map(|cell| 4 * cell.len()).sum(),
        }
    }

    pub fn velocity_cells(&self) -> usize {
        self.kind.axes.iter().map(|axis| axis.cells).product()
    }

    /// The largest cell mean, in size, on any rank. All must ask together.
    pub fn peak(&self, world: &World) -> f64 {
        let (mut means, fill) =
            (vec![0.0; self.velocity_cells()], self.cell_means_after(world, None));
        let mut peak = [(0..self.points.len()).fold(0.0, |peak, point| {
            fill(&[point], &mut means);
            means.iter().map(|mean| mean.abs()).fold(peak, f64::max)
        })];
        world.maximise(&mut peak);
        peak[0]
    }

    /// The moments of a point as they would be after `force`, without touching the state.
    pub fn moments_after(&self, force: Option<&Force>, index: usize) -> Moments {
        let Point { mut moments, survey, .. } = self.points[index];
        for ((i, j), mixed) in [(0, 1), (0, 2), (1, 2)].into_iter().zip(survey.mixed) {
            (moments.second[i][j], moments.second[j][i]) = (mixed, mixed);
        }
        let Some(push) = force.map(|force| force.push(&self.kind, index)) else {
            return moments;
        };
        if let Some((model, tau)) = force.and_then(|force| self.kind.collisions_in(force)) {
            let rate = if model == CollisionModel::Dougherty { 2.0 } else { 1.0 };
            moments = moments.evened_out(self.kind.axes.len(), (-rate * tau).exp());
        }
        let kicked = moments.shifted(push.before);
        if push.turn == [0.0; 3] { kicked } else { kicked.turned(push.turn) }
    }

    /// The cell means as they would be after `force`. All ranks must ask together.
    pub fn cell_means_after<'a>(
        &'a self,
        world: &World,
        force: Option<Force<'a>>,
    ) -> CellMeans<'a> {
        let (kind, cells) = (&self.kind, self.velocity_cells());
        match &self.body {
            Body::Grids(grids) => Box::new(move |points, means| {
                let change = |scheme: &dyn VelocityScheme,
                              point: usize,
                              block: &mut [f64],
                              scratch: &mut [f64]| {
                    let Some(force) = &force else { return };
                    scheme.accelerate(block, &force.push(kind, point), scratch);
                    if let Some(collisions) = kind.collisions_in(force) {
                        velocity::collide(
                            scheme,
                            &kind.axes,
                            collisions,
                            &scheme.moments(block),
                            block,
                            scratch,
                        );
                    }
                };
                grids.cell_means(points, change, means);
            }),
            Body::Particles(swarm) => {
                let mut copy = swarm.clone();
                force.inspect(|force| push_particles(world, &mut copy, kind, force));
                let all = copy.cell_means(world);
                Box::new(move |points, means| {
                    means.chunks_mut(cells).zip(points).for_each(|(means, point)| {
                        means.copy_from_slice(&all[point * cells..][..cells])
                    });
                })
            }
        }
    }
}

fn push_particles(world: &World, swarm: &mut Swarm, kind: &Kind, force: &Force) {
    let impulses = (0..force.space.len()).map(|point| force.impulse(kind, point));
    let impulses: Vec<_> = impulses.map(|[[x, y, _], [.., angle]]| [x, y, angle]).collect();
    swarm.accelerate(world, &impulses, force.stage.shares());
}
