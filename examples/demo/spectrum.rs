//! Finds the frequencies in a signal, with no help from theory.

use std::f64::consts::TAU;

/// The amplitude at a frequency, under a Blackman window, so a strong line hides no weak one.
fn amplitude(times: &[f64], signal: &[f64], frequency: f64) -> f64 {
    let (mut real, mut imaginary) = (0.0, 0.0);
    for (index, (time, value)) in times.iter().zip(signal).enumerate() {
        let angle = TAU * index as f64 / (times.len() - 1) as f64;
        let weighted = value * (0.42 - 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos());
        real += weighted * (frequency * time).cos();
        imaginary += weighted * (frequency * time).sin();
    }
    real.hypot(imaginary)
}

/// The frequency of the highest peak between `low` and `high`.
pub fn strongest_peak(times: &[f64], signal: &[f64], mut low: f64, mut high: f64) -> f64 {
    const SAMPLES: u32 = 400;
    // Each pass looks more closely about the best sample of the last.
    for _ in 0..3 {
        let spacing = (high - low) / f64::from(SAMPLES);
        let (_, best) = (0..=SAMPLES)
            .map(|index| low + f64::from(index) * spacing)
            .map(|frequency| (amplitude(times, signal, frequency), frequency))
            .fold((0.0, low), |a, b| if b.0 > a.0 { b } else { a });
        (low, high) = (best - spacing, best + spacing);
    }
    (low + high) / 2.0
}
