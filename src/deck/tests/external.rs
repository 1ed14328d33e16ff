//! External fields, and time in expressions.

use super::advice::{assert_cured, warnings};
use super::{BEAMS, PLASMA, assert_refused, assert_round_trip, parse};
use crate::deck::{Place, Scales};

#[test]
fn zero_external_fields_are_the_same_as_none() {
    let zero = parse(PLASMA, &["fields.external.Ex=0*t"]);
    assert!(zero.deck.fields.external.is_none());
    assert_eq!(zero.differences(&parse(PLASMA, &[])), []);
    let driven = parse(PLASMA, &["fields.external.Ey=sin(t)"]);
    assert_eq!(driven.differences(&zero)[0].key, "fields.external.Ey");
    assert_round_trip(&driven);
}

#[test]
fn time_is_the_lower_case_letter_and_only_in_external_fields() {
    let settings = ["constants.t=7", "time.end=t", "fields.external.Bz=T*t + x"];
    let deck = parse(PLASMA, &settings).deck;
    assert_eq!(deck.time.end, 7.0);
    let at = Place { x: 1.0, t: 100.0, ..Place::default() };
    assert!((deck.fields.external.unwrap()[5].eval(&at) - 2.0).abs() < 1e-12);
    assert_refused(BEAMS, &["fields.external.Ex=T"], "unknown name `T`");
    assert_refused(BEAMS, &["species.beams.f=t"], "only [fields.external]");
}

#[test]
fn external_fields_need_their_axes_and_stay_finite() {
    assert_refused(BEAMS, &["fields.external.Bz=t"], "no vy axis");
    assert_refused(PLASMA, &["fields.external.Ez=t"], "no vz axis");
    assert_refused(PLASMA, &["fields.external.Ex=y"], "no grid.y");
    assert_refused(PLASMA, &["fields.external.Ex=sqrt(19 - t)"], "at t = 19.");
    assert_refused(PLASMA, &["fields.external.Ex=exp(2*t)"], "acceleration");
}

#[test]
fn the_default_step_sees_only_the_start_but_the_scales_see_the_run() {
    let ramped = |time| parse(PLASMA, &["fields.external.Bz=9.5 + t", time]).deck;
    let [short, long] = ["time={ end = 1 }", "time={ end = 90 }"].map(ramped);
    assert_eq!([short.time.dt, long.time.dt], [0.01; 2]);
    assert_eq!(Scales::of(&long).species[0].gyration_frequency, 100.0);
}

#[test]
fn a_driver_must_fit_the_grid_and_the_step() {
    for sound in ["1e-3*cos(k*x - t)", "1e-3*(t > 5.01)"] {
        let setting = format!("fields.external.Ex={sound}");
        assert_eq!(warnings(PLASMA, &[&setting]), [""; 0]);
    }
    for (driver, expected) in [
        ("1e-3*sin(t)*cos(0.4*x)", "external.Ex is not periodic"),
        ("1e-3*sin(k*x)*sin(50*t)", "within a step"),
    ] {
        let driver = format!("fields.external.Ex={driver}");
        let uniform = "species.electron.maxwellian.0.density=1";
        assert_cured(PLASMA, &[&driver, uniform], expected);
    }
}
