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
use crate::model::{self, Method, Model};
use crate::parallel::Space;

pub struct Species {
    pub model: model::Species,
    pub distribution: Box<dyn Distribution>,
    pub points: Vec<Point>,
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
        Ok(Self { model: model.clone(), distribution, points: vec![Point::default(); space.len()] })
    }

    pub fn measure(&mut self) {
        self.distribution.measure(&mut self.points);
    }
}
