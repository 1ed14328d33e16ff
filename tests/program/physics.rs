//! Whole runs against theory.

use crate::common::Run;

#[test]
fn a_density_ripple_has_the_field_of_gauss_law() {
    let results = Run::input("landau")
        .set(&["time.end=0.1"])
        .ranks(2)
        .finish();
    let expected = 1e-4 / 0.5;
    let field = results.mesh("fields", 0, "E/x");
    let peak = field.fold(0.0, |peak: f64, value| peak.max(value.abs()));
    assert!((peak / expected - 1.0).abs() < 1e-4, "{peak}");
    let mode = results.column("Ex_1_im")[0];
    assert!((mode / expected - 1.0).abs() < 1e-4, "{mode}");
}
