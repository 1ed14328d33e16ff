//! Waves across a magnetic field in a hot electron plasma, with E perpendicular to B: the full
//! electromagnetic dispersion relation, whose slow roots are the Bernstein waves.

use std::f64::consts::PI;

/// Enough for k times the gyroradius up to about 5.
const HARMONICS: i32 = 30;
const ANGLES: usize = 128;

/// A Maxwellian and a wave number, in units where c = 1.
pub struct Plasma {
    pub plasma_frequency: f64,
    pub gyration_frequency: f64,
    pub thermal_speed: f64,
    pub wave_number: f64,
}

/// exp(−λ) Iₙ(λ) and its derivative, from the Bessel function's integral over an angle.
fn scaled_bessel(n: i32, lambda: f64) -> (f64, f64) {
    (0..ANGLES).fold((0.0, 0.0), |(value, slope), index| {
        let angle = PI * (index as f64 + 0.5) / ANGLES as f64;
        let dip = angle.cos() - 1.0;
        let term = (lambda * dip).exp() * (f64::from(n) * angle).cos() / ANGLES as f64;
        (value + term, slope + dip * term)
    })
}

impl Plasma {
    /// εxx (εyy − k²/ω²) − |εxy|², which is zero for a wave.
    fn determinant(&self, frequency: f64) -> f64 {
        let lambda = (self.wave_number * self.thermal_speed / self.gyration_frequency).powi(2);
        let (mut xx, mut xy) = (1.0, 0.0);
        let mut yy = 1.0 - (self.wave_number / frequency).powi(2);
        for n in -HARMONICS..=HARMONICS {
            let ((value, slope), n) = (scaled_bessel(n, lambda), f64::from(n));
            let detuning = frequency - n * self.gyration_frequency;
            let response = self.plasma_frequency.powi(2) / (frequency * detuning);
            xx -= response * n * n * value / lambda;
            yy -= response * (n * n * value / lambda - 2.0 * lambda * slope);
            xy += response * n * slope;
        }
        xx * yy - xy * xy
    }

    /// The frequency of the wave between gyration harmonics n and n + 1. Below the light wave's
    /// frequency there is one.
    pub fn bernstein_frequency(&self, n: u32) -> f64 {
        let harmonic = |n: f64| n * self.gyration_frequency;
        let (mut low, mut high) = (harmonic(f64::from(n)), harmonic(f64::from(n) + 1.0));
        // There εyy − k²/ω² is negative, so the determinant falls from one pole to the next.
        for _ in 0..50 {
            let middle = (low + high) / 2.0;
            if self.determinant(middle) > 0.0 {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }
}
