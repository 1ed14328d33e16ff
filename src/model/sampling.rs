//! Chooses the points at which profiles are inspected, so that a huge grid costs no more than a
//! modest one.

use super::{Axis, Expression, Place, Variable};

const MOST_POSITIONS: usize = 4096;
const FEWEST_POSITIONS: usize = 8;
/// Operations spent on one profile of position, and on one distribution.
const PROFILE_BUDGET: usize = 1 << 20;
const DISTRIBUTION_BUDGET: usize = 1 << 25;

/// All of `0..count`, or one from each of `most` equal stretches. The offset within a stretch
/// varies, since a fixed stride could step over a wave's crests every time.
pub fn indices(count: usize, most: usize) -> impl Iterator<Item = usize> {
    const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
    let taken = count.min(most);
    (0..taken).map(move |stretch| {
        let (start, end) = (stretch * count / taken, (stretch + 1) * count / taken);
        let offset = (stretch as f64 * GOLDEN_RATIO).fract();
        start + (offset * (end - start) as f64) as usize
    })
}

/// How many points to spend on profiles of position with this total cost.
pub fn affordable(cost: usize) -> usize {
    (PROFILE_BUDGET / cost.max(1)).clamp(FEWEST_POSITIONS, MOST_POSITIONS)
}

/// Nodes and midpoints of the grid.
pub fn positions(grid: &[Axis], most: usize) -> Vec<Place> {
    let position = |mut index: usize| {
        let mut place = Place::default();
        for (axis, variable) in grid.iter().zip(Variable::SPACE).rev() {
            let point = index % (2 * axis.cells);
            place = place.with(variable, axis.at(point as f64 / 2.0));
            index /= 2 * axis.cells;
        }
        place
    };
    indices(points(grid), most).map(position).collect()
}

pub fn points(grid: &[Axis]) -> usize {
    grid.iter().map(|axis| 2 * axis.cells).product()
}

/// The time of the sample with this number. Any run of samples is spread over `0..duration`.
pub fn instant(number: usize, duration: f64) -> f64 {
    duration * (number as f64 * std::f64::consts::SQRT_2).fract()
}

/// Where, and when up to `duration`, these profiles are inspected.
pub fn events(profiles: &[&Expression], grid: &[Axis], duration: f64) -> Vec<Place> {
    let most = affordable(profiles.iter().map(|one| one.cost()).sum());
    let varies = profiles.iter().any(|one| one.varies_in_space());
    let start = positions(grid, if varies { most } else { 1 });
    if duration == 0.0 || !profiles.iter().any(|one| one.uses(Variable::T)) {
        return start;
    }
    let between = start.iter().cycle().take(most).enumerate();
    let between = between.map(|(number, at)| at.with(Variable::T, instant(number, duration)));
    let end = start.iter().map(|at| at.with(Variable::T, duration));
    let few = positions(grid, if varies { FEWEST_POSITIONS } else { 1 });
    let pulses = few.iter().flat_map(|at| {
        let pieces = profiles.iter().flat_map(|one| one.pieces(at, [0.0, duration], most / 16));
        pieces.map(|piece| at.with(Variable::T, piece.times()[1]))
    });
    start.iter().copied().chain(between).chain(end).chain(pulses).collect()
}

/// The greatest length, up to the time `duration`, of the vector that has these components.
pub fn largest_magnitude<'a>(
    components: impl IntoIterator<Item = &'a Expression>,
    grid: &[Axis],
    duration: f64,
) -> f64 {
    let components: Vec<_> = components.into_iter().filter(|one| !one.is_zero()).collect();
    let length = |at: &Place| components.iter().map(|one| one.eval(at)).fold(0.0, f64::hypot);
    events(&components, grid, duration).iter().map(length).fold(0.0, f64::max)
}

/// The points at which a distribution is inspected: evenly spaced velocities, including the
/// edges of the box, at each of some positions.
pub struct PhaseSpace {
    pub positions: Vec<Place>,
    /// Along vx, vy and vz. A missing axis holds only zero.
    pub speeds: [Vec<f64>; 3],
}

impl PhaseSpace {
    pub fn new(f: &Expression, grid: &[Axis], velocity: &[Axis]) -> Self {
        let evaluations = DISTRIBUTION_BUDGET / f.cost().max(16);
        let per_position = (evaluations / FEWEST_POSITIONS).min(1 << 16);
        let most_intervals = match velocity.len() {
            1 => per_position,
            2 => per_position.isqrt(),
            _ => (per_position as f64).cbrt().round() as usize,
        };
        let speeds: [Vec<f64>; 3] = [0, 1, 2].map(|index| match velocity.get(index) {
            Some(axis) => {
                let cells = (4 * axis.cells).min(most_intervals);
                let finer = Axis { cells, ..*axis };
                (0..=cells).map(|point| finer.at(point as f64)).collect()
            }
            None => vec![0.0],
        });
        let most = if f.varies_in_space() {
            let affordable = evaluations / speeds.iter().map(Vec::len).product::<usize>();
            affordable.clamp(FEWEST_POSITIONS, MOST_POSITIONS)
        } else {
            1
        };
        Self { positions: positions(grid, most), speeds }
    }

    /// `f` at every velocity, with vx varying fastest and vz slowest.
    pub fn values(&self, f: &Expression, at: &Place) -> Vec<f64> {
        let along_vx = &self.speeds[0];
        let mut values = vec![0.0; self.speeds.iter().map(Vec::len).product()];
        for (number, row) in values.chunks_mut(along_vx.len()).enumerate() {
            let v = self.velocity(number * along_vx.len());
            f.eval_along(&Place { v, ..*at }, Variable::Vx, along_vx, row);
        }
        values
    }

    /// How far apart neighbours along each axis lie in `values`.
    pub fn strides(&self) -> [usize; 3] {
        let [along_vx, along_vy, _] = &self.speeds;
        [1, along_vx.len(), along_vx.len() * along_vy.len()]
    }

    /// The place of an element of `values` along each axis.
    pub fn steps(&self, index: usize) -> [usize; 3] {
        let [_, row, plane] = self.strides();
        [index % row, index % plane / row, index / plane]
    }

    /// The velocity of an element of `values`.
    pub fn velocity(&self, index: usize) -> [f64; 3] {
        let [i, j, k] = self.steps(index);
        [self.speeds[0][i], self.speeds[1][j], self.speeds[2][k]]
    }

    /// Between neighbouring speeds; 1 for a missing axis.
    pub fn spacing(&self) -> [f64; 3] {
        self.speeds.each_ref().map(|axis| match axis[..] {
            [first, second, ..] => second - first,
            _ => 1.0,
        })
    }
}
