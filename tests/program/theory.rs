//! Linear theory of a Maxwellian plasma, in units where ω_p = c = 1.

use std::f64::consts::PI;

use num_complex::Complex64;

/// 1 + ζZ(ζ), with the plasma dispersion function Z = i ∫₀^∞ exp(iζs − s²/4) ds by Simpson's rule.
fn response(zeta: Complex64) -> Complex64 {
    let (count, step, i) = (8000, 0.0025, Complex64::i());
    let term = |n: u32| {
        let (s, weight) = (f64::from(n) * step, if n == 0 { 1 } else { 2 + 2 * (n % 2) });
        (i * zeta * s - s * s / 4.0).exp() * f64::from(weight)
    };
    1.0 + zeta * i * (0..count).map(term).sum::<Complex64>() * step / 3.0
}

fn root(relation: impl Fn(Complex64) -> Complex64, mut guess: Complex64) -> Complex64 {
    for _ in 0..30 {
        guess -= relation(guess) * 1e-7 / (relation(guess + 1e-7) - relation(guess));
    }
    assert!(relation(guess).norm() < 1e-9);
    guess
}

/// For σ = 1.
pub fn dielectric(k: f64, omega: Complex64) -> Complex64 {
    1.0 + response(omega / (k * 2_f64.sqrt())) / (k * k)
}

/// ω + iγ of the Langmuir wave.
pub fn langmuir(k: f64) -> Complex64 {
    root(|omega| dielectric(k, omega), Complex64::new((1.0 + 3.0 * k * k).sqrt(), -0.05))
}

/// The same under Dougherty's collisions, which damp the nth Hermite moment at nν from n = 3 on.
pub fn collisional_langmuir(k: f64, nu: f64) -> Complex64 {
    let relation = |omega: Complex64| {
        let level = |above: Complex64, n: i32| {
            let damping = Complex64::new(0.0, if n > 2 { nu * f64::from(n) } else { 0.0 });
            omega + damping - k * k * f64::from(n + 1) / above
        };
        omega * (1..400).rev().fold(omega, level) - k * k - 1.0
    };
    root(relation, langmuir(k))
}

/// ω + iγ of the wave that turns with the electrons along a field, near `guess`.
pub fn parallel(k: f64, field: f64, [along, across]: [f64; 2], guess: Complex64) -> Complex64 {
    let relation = |omega: Complex64| {
        let warm = response((omega - field) / (k * (2.0 * along).sqrt()));
        omega * omega - k * k
            + omega / (omega - field) * (warm - 1.0)
            + (across / along - 1.0) * warm
    };
    root(relation, guess)
}

/// ω + iγ of a transverse wave along x with E along y, near `guess`.
pub fn transverse(k: f64, light_speed: f64, [tx, ty]: [f64; 2], guess: Complex64) -> Complex64 {
    let relation = |omega: Complex64| {
        let warm = ty / tx * response(omega / (k * (2.0 * tx).sqrt()));
        omega * omega - (light_speed * k).powi(2) - 1.0 + warm
    };
    root(relation, guess)
}

/// ω + iγ of a single damped wave, by Prony's method: each sample follows from two before it.
pub fn fitted_wave(samples: &[f64], interval: f64) -> Complex64 {
    let sum = |i: usize, j: usize| samples.windows(3).map(|three| three[i] * three[j]).sum::<f64>();
    let determinant = sum(1, 1) * sum(0, 0) - sum(0, 1).powi(2);
    let trace = (sum(2, 1) * sum(0, 0) - sum(2, 0) * sum(0, 1)) / determinant;
    let product = (sum(2, 1) * sum(0, 1) - sum(2, 0) * sum(1, 1)) / determinant;
    let turn = (trace / (2.0 * product.sqrt())).acos();
    assert!(turn > 0.0 && turn < PI);
    Complex64::new(turn, product.ln() / 2.0) / interval
}
