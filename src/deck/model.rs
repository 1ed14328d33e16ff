//! A checked description of a run: every number evaluated, every default filled in.

use std::time::Duration;

use super::Expression;

#[derive(Clone, Debug)]
pub struct Deck {
    /// x, then y if there is one. None means a single point of volume 1.
    pub grid: Vec<Axis>,
    /// The lower and upper end of each spatial axis.
    pub boundaries: Vec<[Boundary; 2]>,
    pub time: Time,
    pub fields: Fields,
    pub species: Vec<Species>,
    pub numerics: Numerics,
    pub output: Output,
    pub checkpoint: Checkpoint,
}

/// Only x may have ends. An axis is periodic at both ends or at neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundary {
    Periodic,
    Wall,
    Absorbing,
    Open,
}

impl Boundary {
    /// Whether particles pass through it.
    pub fn leaks(self) -> bool {
        matches!(self, Self::Absorbing | Self::Open)
    }
}

pub(super) fn has_ends(boundaries: &[[Boundary; 2]], axis: usize) -> bool {
    boundaries.get(axis).is_some_and(|ends| ends[0] != Boundary::Periodic)
}

pub(super) fn has_wall(boundaries: &[[Boundary; 2]], axis: usize) -> bool {
    boundaries.get(axis).is_some_and(|ends| ends.contains(&Boundary::Wall))
}

impl Deck {
    /// Whether Ez, Bx and By can be anything but zero.
    pub fn has_all_six_fields(&self) -> bool {
        let ([.., ez], [bx, by, _]) = (&self.fields.electric, &self.fields.magnetic);
        self.species.iter().any(|species| species.velocity.len() == 3)
            || ![ez, bx, by].into_iter().all(Expression::is_zero)
    }

    /// What fixes the potential at the ends of x, if it has ends and Gauss's law applies.
    pub fn potential_at_ends(&self) -> Option<&'static str> {
        let ends = self.boundaries.first().filter(|_| self.fields.model != FieldModel::Prescribed);
        Some(match ends? {
            [Boundary::Periodic, _] => return None,
            [Boundary::Wall, _] => "the lower wall keeps its given Ex, and the upper end floats",
            [_, Boundary::Wall] => "the upper wall keeps its given Ex, and the lower end floats",
            _ if self.fields.electric[0].is_zero() => "both ends are held at the same potential",
            _ => "the ends are held at the difference that fields.Ex gives",
        })
    }

    /// Cells of a spatial axis crossed in one step, at the edge of the species' velocity box.
    pub fn courant(&self, species: &Species, axis: usize) -> f64 {
        species.velocity[axis].reach() * self.time.dt / self.grid[axis].cell_width()
    }
}

/// Equal cells between two bounds, in space or in velocity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    pub lower: f64,
    pub upper: f64,
    pub cells: usize,
}

impl Axis {
    pub fn length(&self) -> f64 {
        self.upper - self.lower
    }

    pub fn cell_width(&self) -> f64 {
        self.length() / self.cells as f64
    }

    /// The coordinate that lies `cells` cell widths above the lower bound.
    pub fn at(&self, cells: f64) -> f64 {
        self.lower + cells * self.cell_width()
    }

    /// The largest distance from zero.
    pub fn reach(&self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Time {
    pub end: f64,
    pub dt: f64,
    /// The deck left `dt` out, so it was chosen from the plasma's time scales.
    pub dt_is_default: bool,
}

impl Time {
    /// Steps from `start` to the end. The margin keeps round-off from adding one.
    pub fn steps_from(&self, start: f64) -> u64 {
        ((self.end - start) / self.dt - 1e-6).ceil().max(0.0) as u64
    }

    /// An interval in whole steps, or `None` if it is turned off.
    pub fn stride(&self, interval: f64) -> Option<u64> {
        (interval > 0.0).then(|| ((interval / self.dt).round() as u64).max(1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldModel {
    Poisson,
    Maxwell,
    Prescribed,
}

#[derive(Clone, Debug)]
pub struct Fields {
    pub model: FieldModel,
    pub light_speed: f64,
    /// Initial Ex, Ey and Ez.
    pub electric: [Expression; 3],
    /// Initial Bx, By and Bz.
    pub magnetic: [Expression; 3],
    /// A fixed charge density. `None` for the uniform one that cancels the net charge.
    pub background: Option<Expression>,
    pub neutralise_current: bool,
    /// Ex, Ey, Ez, Bx, By and Bz in space and time, felt only by particles. `None` if all are zero.
    pub external: Option<[Expression; 6]>,
}

#[derive(Clone, Debug)]
pub struct Species {
    pub name: String,
    pub charge: f64,
    pub mass: f64,
    /// vx, then vy and vz as far as the species has them.
    pub velocity: Vec<Axis>,
    /// The initial distribution is `f` plus the Maxwellians.
    pub f: Option<Expression>,
    pub maxwellians: Vec<Maxwellian>,
    pub collisions: Option<Collisions>,
}

/// Of a species with itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Collisions {
    pub model: CollisionModel,
    pub frequency: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CollisionModel {
    Bgk,
    Dougherty,
}

#[derive(Clone, Debug)]
pub struct Maxwellian {
    pub density: Expression,
    /// T = mσ², one for each velocity axis.
    pub temperature: Vec<Expression>,
    /// One for each velocity axis.
    pub drift: Vec<Expression>,
    /// The density at each point is multiplied by a uniform random number within 1 ± noise.
    pub noise: f64,
}

/// The `velocity_scheme`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Mma,
    Csl2,
    Pfc,
    Pic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpaceScheme {
    Csl2,
    Quartic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closure {
    Gauss,
    Midpoint,
}

#[derive(Clone, Copy, Debug)]
pub struct Numerics {
    pub method: Method,
    pub particles_per_cell: usize,
    pub space_scheme: SpaceScheme,
    pub closure: Closure,
    pub ring_filter: bool,
    pub positivity: bool,
    pub stop_on_growth: bool,
    pub seed: u64,
}

/// Intervals are in simulated time; 0 turns one off.
#[derive(Clone, Debug, Default)]
pub struct Output {
    pub history_interval: f64,
    pub fields_interval: f64,
    pub distribution_interval: f64,
    /// Mode numbers, one for each spatial axis.
    pub modes: Vec<Vec<i64>>,
    /// The species in distribution files, as ascending indices.
    pub species: Vec<usize>,
    /// The points in distribution files, one window for each spatial axis.
    pub windows: Vec<Window>,
    pub views: Vec<View>,
}

/// The points `first + i * stride` for `i` in `0..count`. Point p lies at `axis.at(p / 2)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub first: usize,
    /// Where an integral over the window ends, whatever the stride.
    pub last: usize,
    pub count: usize,
    pub stride: usize,
}

/// The axes that a distribution file keeps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum View {
    Full,
    /// Ascending axis numbers, with at least one velocity axis.
    Reduced {
        space: Vec<usize>,
        velocity: Vec<usize>,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    /// In simulated time; 0 turns it off.
    pub interval: f64,
    /// Zero turns it off.
    pub wall_interval: Duration,
    pub keep: usize,
    pub at_end: bool,
}
