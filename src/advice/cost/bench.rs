//! `vlamma bench`: each kernel's speed on one core, beside that core's limits.

use std::time::Duration;

use fearless_simd::Level;

use super::limits::{bandwidth, peak_flops};
use super::probe::{Kernel, Probe};
use crate::base::error::Result;
use crate::model::{Method, SpaceScheme};

const BUDGET: Duration = Duration::from_millis(150);
/// Well beyond the cache that one core can use.
const LARGE_BYTES: usize = 256 << 20;

const fn stream(scheme: SpaceScheme) -> Kernel {
    Kernel::Stream { scheme, courant: 0.5 }
}

/// A kernel's name, and the floating-point operations that its source spends on a cell.
type Case = (&'static str, Kernel, f64);

const TWO_VELOCITIES: [Case; 6] = [
    ("rotate", Kernel::Rotate, 313.0),
    ("rotate + filter", Kernel::RotateAndFilter, 439.0),
    ("translate", Kernel::Translate, 130.0),
    ("stream csl2", stream(SpaceScheme::Csl2), 76.0),
    ("stream quartic", stream(SpaceScheme::Quartic), 100.0),
    ("moments", Kernel::Moments, 17.0),
];
const THREE_VELOCITIES: [Case; 4] = [
    ("turn: five shears", Kernel::Rotate, 1485.0),
    ("translate: three shears", Kernel::Translate, 891.0),
    ("stream csl2", stream(SpaceScheme::Csl2), 270.0),
    ("moments", Kernel::Moments, 135.0),
];
const ONE_VELOCITY: [Case; 3] = [
    ("translate", Kernel::Translate, 72.0),
    ("stream csl2", stream(SpaceScheme::Csl2), 57.0),
    ("moments", Kernel::Moments, 10.0),
];

/// Hands the report to `print`, line by line as it is measured.
pub fn bench((name, level): (&str, Level), mut print: impl FnMut(String)) -> Result<()> {
    let (peak, bandwidth) = (peak_flops(level), bandwidth(level, LARGE_BYTES)?);
    print(format!("One core, {name}"));
    print(format!("  multiply-add peak  {:6.1} GFLOP/s", peak / 1e9));
    print(format!("  memory bandwidth   {:6.1} GB/s, read plus written", bandwidth / 1e9));

    let grids: [(&str, &[usize], usize, &[Case]); 5] = [
        ("2V, 24 × 24 cells, in cache", &[24, 24], 8, &TWO_VELOCITIES),
        ("2V, 50 × 50 cells, from memory", &[50, 50], 1024, &TWO_VELOCITIES),
        ("3V, 20³ cells, from memory", &[20; 3], 40, &THREE_VELOCITIES),
        ("1V, 256 cells, in cache", &[256], 32, &ONE_VELOCITY),
        ("1V, 1024 cells, from memory", &[1024], 4096, &ONE_VELOCITY),
    ];
    for (title, velocity, space, cases) in grids {
        print(format!("\n{title:<32} ns/cell  GFLOP/s  share of limit  gain over portable"));
        let mut probe = Probe::new((Method::Mma, 3), velocity, space, level)?;
        let mut portable = Probe::new((Method::Mma, 3), velocity, space, Level::fallback())?;
        let cells = velocity.iter().product::<usize>() as f64;
        let from_memory = probe.bytes_per_point() * (2 * space) as f64 > LARGE_BYTES as f64 / 2.0;
        for &(name, kernel, operations) in cases {
            let seconds = probe.time(kernel, BUDGET)? / cells;
            let gain = portable.time(kernel, BUDGET)? / cells / seconds;
            // Moments only read, and skip the plane of corners.
            let (values, corners) = [(4.0, 1.0), (6.0, 1.0), (27.0, 0.0)][velocity.len() - 1];
            let moved =
                if matches!(kernel, Kernel::Moments) { values - corners } else { 2.0 * values };
            let memory_time = if from_memory { 8.0 * moved / bandwidth } else { 0.0 };
            let (least, limit) = match operations / peak {
                arithmetic if arithmetic >= memory_time => (arithmetic, "peak"),
                _ => (memory_time, "memory"),
            };
            print(format!(
                "  {name:<30} {:7.2}  {:7.1}  {:3.0}% of {limit:<6}  {gain:4.1}×",
                seconds * 1e9,
                operations / seconds / 1e9,
                100.0 * least / seconds,
            ));
        }
    }
    Ok(())
}
