//! One spatial point's velocity grid, held as a flat block of numbers.

mod classic;
mod mma1d;
mod mma2d;
mod moments;
mod projection;
#[cfg(test)]
mod tests;

use std::ops::Range;

use fearless_simd::Level;

pub use moments::{Moments, Survey};

use crate::deck::{Axis, Closure, Method};
use crate::error::Result;
use crate::legendre::Profile;
use crate::storage::Buffer;

pub type Velocity = [f64; 3];

/// Fills its last argument with f along the last velocity axis, at the speeds in its second.
/// The first argument gives the other components.
pub type Sampler<'a> = dyn FnMut(Velocity, &[f64], &mut [f64]) + 'a;

/// A change of velocities, v → R(angle)(v + before) + after, with R anticlockwise about z.
#[derive(Clone, Copy, Debug, Default)]
pub struct Push {
    pub before: Velocity,
    pub angle: f64,
    pub after: Velocity,
    /// The number of steps' worth of ring filter to apply.
    pub filter_steps: u64,
}

/// A block is `planes` equal rows of `plane_len` numbers, a whole number of chunks each.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub planes: usize,
    pub plane_len: usize,
}

impl Layout {
    pub fn block_len(&self) -> usize {
        self.planes * self.plane_len
    }
}

/// Neighbouring planes of a block that stream together.
pub struct Strand {
    /// The speed of each number in a plane, as far as the plane is used.
    pub speeds: Buffer,
    /// `None` for one plane. Otherwise three, holding a₂, a₁ and a₀, which stream as values at
    /// the Gauss speeds: each cell's own, and this much either side of it.
    pub spread: Option<f64>,
    /// The density that a cell mean of 1 stands for, or 0 if the strand holds no cell means.
    pub density_weight: f64,
}

impl Strand {
    pub fn planes(&self) -> usize {
        if self.spread.is_some() { 3 } else { 1 }
    }

    /// The strands of the planes a₂, a₁ and a₀ along an axis with cells of `width`.
    fn of_moments(closure: Closure, speeds: &[f64], width: f64, volume: f64) -> Result<Vec<Self>> {
        match closure {
            Closure::Gauss => Ok(vec![Self {
                spread: Some(0.6_f64.sqrt() * width / 2.0),
                ..Self::single(speeds, volume)?
            }]),
            Closure::Midpoint => [0.0, 0.0, volume]
                .into_iter()
                .map(|weight| Self::single(speeds, weight))
                .collect(),
        }
    }

    fn single(speeds: &[f64], density_weight: f64) -> Result<Self> {
        Ok(Self {
            speeds: Buffer::from_slice(speeds)?,
            spread: None,
            density_weight,
        })
    }
}

/// All that streaming, halos, checkpoints and output know of a scheme.
pub trait VelocityScheme: Send + Sync {
    fn layout(&self) -> Layout;

    /// The parts of a block that hold values, in the order of a checkpoint. The rest is zero.
    fn value_runs(&self) -> Vec<Range<usize>>;

    /// Which values stream along x at which speed. The strands cover the planes in order.
    fn strands(&self, closure: Closure) -> Result<Vec<Strand>>;

    /// Adds `scale` times the product of one profile for each axis.
    fn add_product(&self, block: &mut [f64], scale: f64, factors: &[Profile]);

    fn add_sampled(&self, block: &mut [f64], f: &mut Sampler);

    /// The size of the `scratch` of `accelerate`, which must start as zeros.
    fn scratch_len(&self) -> usize;

    /// What is pushed out of the box is lost, and nothing comes in. A scheme that does not keep
    /// energy returns the ½∫v²f that left; for one that does, that is all that is missing.
    fn accelerate(&self, block: &mut [f64], push: &Push, scratch: &mut [f64]) -> Option<f64>;

    /// The moments that a time step needs. Those that mix two axes are left at zero.
    fn moments(&self, block: &[f64]) -> Moments;

    /// What only output needs.
    fn survey(&self, block: &[f64]) -> Survey;

    /// The mean of f in each cell, with the last axis running fastest.
    fn cell_means(&self, block: &[f64], means: &mut [f64]);
}

/// `ceiling` gives the largest f at time zero, which only PFC asks for.
pub fn scheme(
    method: Method,
    axes: &[Axis],
    ceiling: impl FnOnce() -> f64,
    level: Level,
) -> Result<Box<dyn VelocityScheme>> {
    Ok(match *axes {
        _ if method == Method::Pfc => {
            Box::new(classic::Classic::new(method, axes, ceiling(), level)?)
        }
        _ if method == Method::Csl2 => {
            Box::new(classic::Classic::new(method, axes, f64::MAX, level)?)
        }
        [vx, vy] => Box::new(mma2d::Mma2d::new(vx, vy, level)?),
        _ => Box::new(mma1d::Mma1d::new(axes[0], level)?),
    })
}

/// The memory that a scheme takes, in numbers, found without building it.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    /// Values that a point stores, without padding.
    pub values: usize,
    pub block: usize,
    /// Once for each thread.
    pub scratch: usize,
    /// Once for each rank.
    pub tables: usize,
}

pub fn footprint(method: Method, axes: &[Axis]) -> Footprint {
    match axes {
        _ if method != Method::Mma => classic::footprint(method, axes),
        [vx, vy] => mma2d::footprint(vx.cells, vy.cells),
        _ => mma1d::footprint(axes[0].cells),
    }
}
