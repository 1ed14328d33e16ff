//! The initial distribution, reduced to a few moments at sampled positions.

use super::expression::{Expression, Place};
use super::model::{Axis, Deck, Maxwellian, Species};
use super::sampling::{PhaseSpace, affordable, points, positions};

/// f is negligible below this fraction of its peak at the same position: 4.3 σ for a Maxwellian.
const NEGLIGIBLE_F: f64 = 1e-4;
/// A position is nearly empty below this fraction of the population's peak density.
const NEGLIGIBLE_DENSITY: f64 = 1e-3;

/// One part of a species: its `f`, or one Maxwellian.
#[derive(Clone, Debug)]
pub struct Population {
    /// The dotted key of the part.
    pub key: String,
    pub samples: Vec<Sample>,
    /// No point of the grid was skipped.
    is_complete: bool,
}

/// A population at one position. Arrays are along vx and vy, and hold zero for a missing axis.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    pub density: f64,
    pub drift: [f64; 2],
    pub sigma: [f64; 2],
    /// The σ of a Gaussian that is as steep as f. For two beams it is the σ of one.
    pub finest: [f64; 2],
    /// The velocity at which f peaks.
    pub peak: [f64; 2],
    /// The lowest and highest velocity at which f is not negligible.
    pub extent: [[f64; 2]; 2],
    /// The velocity about which particles gyrate.
    pub centre: [f64; 2],
    /// The largest distance from `centre` at which f is not negligible.
    pub radius: f64,
}

impl Population {
    pub fn all_of(species: &Species, deck: &Deck) -> Vec<Self> {
        let key = format!("species.{}", species.name);
        let maxwellians = species.maxwellians.iter().enumerate().map(|(index, part)| {
            let profiles = [&part.density].into_iter();
            let profiles = profiles.chain(&part.temperature).chain(&part.drift);
            let cost = profiles.map(Expression::cost).sum();
            let positions = positions(&deck.grid, affordable(cost)).into_iter();
            let samples =
                positions.map(|at| of_maxwellian(part, species.mass, &at, centre(deck, &at)));
            Self::new(format!("{key}.maxwellian.{index}"), samples.collect(), deck)
        });
        let f = species.f.iter().map(|f| {
            let space = PhaseSpace::new(f, &deck.grid, &species.velocity);
            let sample = |at| of_values(&space, &space.values(f, at), centre(deck, at));
            let samples = space.positions.iter().map(sample).collect();
            let mut population = Self::new(format!("{key}.f"), samples, deck);
            population.is_complete |= !f.varies_in_space();
            population
        });
        maxwellians.chain(f).collect()
    }

    fn new(key: String, samples: Vec<Sample>, deck: &Deck) -> Self {
        Self {
            key,
            is_complete: samples.len() == points(&deck.grid),
            samples,
        }
    }

    /// The samples that are not nearly empty.
    pub fn occupied(&self) -> impl Iterator<Item = &Sample> {
        let densities = self.samples.iter().map(|sample| sample.density);
        let floor = NEGLIGIBLE_DENSITY * densities.fold(0.0, f64::max);
        self.samples.iter().filter(move |s| s.density > floor)
    }

    /// The mean over the grid.
    pub fn mean(&self, of: impl Fn(&Sample) -> f64) -> f64 {
        self.samples.iter().map(of).sum::<f64>() / self.samples.len() as f64
    }

    /// How far skipped points may have moved `mean`: three standard errors.
    pub fn doubt(&self, of: impl Fn(&Sample) -> f64) -> f64 {
        if self.is_complete {
            return 0.0;
        }
        let mean = self.mean(&of);
        let variance = self.mean(|sample| (of(sample) - mean).powi(2));
        3.0 * (variance / self.samples.len() as f64).sqrt()
    }
}

/// The E×B drift. Where B varies, particles do not follow the local one, so rest is taken.
fn centre(deck: &Deck, at: &Place) -> [f64; 2] {
    let [ex, ey, _] = &deck.fields.electric;
    match deck.fields.magnetic[2].as_constant() {
        Some(bz) if bz != 0.0 => [ey.eval(at) / bz, -ex.eval(at) / bz],
        _ => [0.0; 2],
    }
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

fn of_maxwellian(part: &Maxwellian, mass: f64, at: &Place, centre: [f64; 2]) -> Sample {
    let per_axis = |profiles: &[Expression]| {
        [0, 1].map(|axis| profiles.get(axis).map_or(0.0, |profile| profile.eval(at)))
    };
    let drift = per_axis(&part.drift);
    let sigma = per_axis(&part.temperature).map(|temperature| (temperature / mass).sqrt());
    let tail = sigma.map(|sigma| sigma * (-2.0 * NEGLIGIBLE_F.ln()).sqrt());
    Sample {
        density: part.density.eval(at),
        drift,
        sigma,
        finest: sigma,
        peak: drift,
        extent: [0, 1].map(|axis| [drift[axis] - tail[axis], drift[axis] + tail[axis]]),
        centre,
        radius: distance(drift, centre) + tail[0].max(tail[1]),
    }
}

fn of_values(space: &PhaseSpace, values: &[f64], centre: [f64; 2]) -> Sample {
    let highest = values.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1));
    let Some((peak_index, &peak)) = highest.filter(|(_, peak)| **peak > 0.0) else {
        return Sample::default();
    };
    let row = space.speeds[0].len();
    let mut marginals = space.speeds.each_ref().map(|axis| vec![0.0; axis.len()]);
    let mut extent = [[f64::INFINITY, f64::NEG_INFINITY]; 2];
    let (mut radius_squared, mut squares, mut jumps_squared) = (0.0_f64, 0.0, [0.0; 2]);
    for (index, value) in values.iter().enumerate() {
        let (relative, v) = (value / peak, space.velocity(index));
        squares += relative * relative;
        for (axis, (along, stride)) in [(index % row, 1), (index / row, row)]
            .into_iter()
            .enumerate()
        {
            marginals[axis][along] += relative;
            if along > 0 {
                jumps_squared[axis] += (relative - values[index - stride] / peak).powi(2);
            }
            if relative > NEGLIGIBLE_F {
                extent[axis] = [extent[axis][0].min(v[axis]), extent[axis][1].max(v[axis])];
            }
        }
        if relative > NEGLIGIBLE_F {
            let squared = (v[0] - centre[0]).powi(2) + (v[1] - centre[1]).powi(2);
            radius_squared = radius_squared.max(squared);
        }
    }
    let total: f64 = marginals[0].iter().sum();
    let moment = |axis: usize, of: &dyn Fn(f64) -> f64| {
        let terms = marginals[axis].iter().zip(&space.speeds[axis]);
        terms.map(|(weight, &v)| weight * of(v)).sum::<f64>() / total
    };
    let drift = [0, 1].map(|axis| moment(axis, &|v| v));
    let spacing = space.speeds.each_ref().map(|axis| match axis[..] {
        [first, second, ..] => second - first,
        _ => 1.0,
    });
    Sample {
        density: peak * total * spacing[0] * spacing[1],
        drift,
        sigma: [0, 1].map(|axis| moment(axis, &|v| (v - drift[axis]).powi(2)).sqrt()),
        // A Gaussian has ∫f² / ∫f′² = 2σ².
        finest: [0, 1].map(|axis| spacing[axis] * (squares / (2.0 * jumps_squared[axis])).sqrt()),
        peak: space.velocity(peak_index),
        extent,
        centre,
        radius: radius_squared.sqrt(),
    }
}

impl Sample {
    /// The distance in σ from the drift to the nearer end of `axis`, which has number `index`.
    pub fn reach(&self, axis: &Axis, index: usize) -> f64 {
        (axis.upper - self.drift[index]).min(self.drift[index] - axis.lower) / self.sigma[index]
    }
}
