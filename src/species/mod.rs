//! A species on this rank's points, held on velocity grids or as particles.

mod distribution;
mod grids;
mod halo;
mod initial;
mod particles;
mod quiet_start;
pub mod sweep;
#[cfg(test)]
mod tests;
mod work;

use fearless_simd::Level;

pub use self::distribution::{CellMeans, Distribution, Point};
pub use self::initial::{BadValue, Initial};
use crate::base::error::Result;
use crate::model::{self, Boundary, Direction, Method, Model};
use crate::parallel::Space;

pub struct Species {
    pub model: model::Species,
    pub distribution: Box<dyn Distribution>,
    pub points: Vec<Point>,
    /// The flux that comes in at open ends: an axis, a point, and the number for each area and time.
    pub inflow: Vec<(Direction, usize, f64)>,
}

impl Species {
    /// With f = 0.
    pub fn empty(space: &Space, run: &Model, model: &model::Species, level: Level) -> Result<Self> {
        let distribution: Box<dyn Distribution> = match run.numerics.method {
            Method::Pic => Box::new(particles::Swarm::empty(space, &model.velocity, run, level)),
            Method::Mma | Method::Csl2 | Method::Pfc => {
                Box::new(grids::Grids::empty(space, run, model, level)?)
            }
        };
        Ok(Self {
            model: model.clone(),
            distribution,
            points: vec![Point::default(); space.len()],
            inflow: Vec::new(),
        })
    }

    pub fn fill_inflow(&mut self, initial: &Initial) -> Result<(), BadValue> {
        self.distribution.fill_inflow(initial)?;
        let space = initial.space;
        self.inflow.clear();
        for end in
            (0..2).filter(|&end| space.has_ends() && space.lines[0].ends[end] == Boundary::Open)
        {
            let fluxes = space.end_points(end).zip(self.distribution.inflow(Direction::X, end));
            self.inflow.extend(fluxes.map(|(point, flux)| (Direction::X, point, flux)));
        }
        Ok(())
    }

    pub fn measure(&mut self) {
        self.distribution.measure(&mut self.points);
    }
}
