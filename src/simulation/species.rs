//! One species on this rank's points: what the time step and the output ask of it.

use std::ops::Range;
use std::time::Duration;

use fearless_simd::Level;

use super::distribution::Distribution;
use super::force::Force;
use crate::deck::{self, Deck, Method};
use crate::error::Result;
use crate::parallel::World;
use crate::particles::Swarm;
use crate::space::Space;
use crate::velocity::{Moments, Survey};

/// What is known of a point beside its distribution.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub moments: Moments,
    pub survey: Survey,
    /// The density that has left the velocity box here. Its charge stays as a background.
    pub lost_density: f64,
    pub lost_energy: f64,
}

pub struct Kind {
    pub name: String,
    pub charge: f64,
    pub mass: f64,
    pub axes: Vec<deck::Axis>,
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
pub type CellMeans<'a> = Box<dyn Fn(Range<usize>, &mut [f64]) + 'a>;

impl Species {
    /// A species with f = 0.
    pub fn empty(
        world: &World,
        space: &Space,
        deck: &Deck,
        given: &deck::Species,
        level: Level,
    ) -> Result<Self> {
        let axes = &given.velocity;
        Ok(Self {
            body: match deck.numerics.method {
                Method::Pic => {
                    Body::Particles(Swarm::empty(world, space, axes, deck.time.dt, level))
                }
                _ => Body::Grids(Distribution::empty(world, space, deck, given, level)?),
            },
            points: vec![Point::default(); space.points.len()],
            kind: Kind {
                name: given.name.clone(),
                charge: given.charge,
                mass: given.mass,
                axes: axes.clone(),
            },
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
                    point.moments = after;
                })
            }
            Body::Particles(swarm) => {
                push_particles(world, swarm, kind, force, self.points.len());
                self.measure(false);
            }
        }
    }

    /// Streams through a step, adds the charge through each node to `crossed`, and returns the
    /// time spent on halos.
    pub fn stream(&mut self, world: &World, crossed: &mut [f64]) -> Result<Duration> {
        let mut add = |number: &dyn Fn(usize) -> f64| {
            for (node, crossed) in crossed.iter_mut().enumerate() {
                *crossed += self.kind.charge * number(node);
            }
        };
        let mut exchanging = Duration::ZERO;
        match &mut self.body {
            Body::Grids(Distribution { sweep: None, .. }) => {}
            Body::Grids(Distribution {
                sweep: Some(sweep),
                values,
                ..
            }) => {
                exchanging = sweep.advance(world, values)?;
                add(&|node| sweep.crossed(node));
            }
            Body::Particles(swarm) => {
                let numbers = swarm.stream(world);
                add(&|node| numbers[node]);
            }
        }
        Ok(exchanging)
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

    /// The largest cell mean on this rank. All ranks must ask together.
    pub fn peak(&self, world: &World) -> f64 {
        let (mut means, fill) = (
            vec![0.0; self.velocity_cells()],
            self.cell_means_after(world, None),
        );
        (0..self.points.len()).fold(0.0, |peak, point| {
            fill(point..point + 1, &mut means);
            means.iter().copied().fold(peak, f64::max)
        })
    }

    /// The moments of a point as they would be after `force`, without touching the state.
    pub fn moments_after(&self, force: Option<&Force>, index: usize) -> Moments {
        let Point {
            mut moments,
            survey,
            ..
        } = self.points[index];
        (moments.second[0][1], moments.second[1][0]) = (survey.mixed, survey.mixed);
        let Some(push) = force.map(|force| force.push(&self.kind, index)) else {
            return moments;
        };
        let kicked = moments.shifted(push.before);
        if push.angle == 0.0 {
            kicked
        } else {
            kicked.turned(push.angle)
        }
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
                grids.cell_means(
                    points,
                    |point| force.map(|force| force.push(kind, point)),
                    means,
                );
            }),
            Body::Particles(swarm) => {
                let mut copy = swarm.clone();
                force.inspect(|force| {
                    push_particles(world, &mut copy, kind, force, self.points.len())
                });
                let all = copy.cell_means(world);
                Box::new(move |points, means| {
                    means.copy_from_slice(&all[points.start * cells..points.end * cells])
                })
            }
        }
    }
}

fn push_particles(world: &World, swarm: &mut Swarm, kind: &Kind, force: &Force, points: usize) {
    let impulses: Vec<_> = (0..points)
        .map(|point| force.impulse(kind, point))
        .collect();
    swarm.accelerate(world, &impulses, force.stage.shares());
}
