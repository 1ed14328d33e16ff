//! The optional meshes of field files, their means over time, and the modes of the density.

use std::f64::consts::PI;

use crate::common::{Run, largest};
use crate::results::open;
use crate::space::with;

/// Two Maxwellians of unit temperature and mass 2, with densities 1 and 0.5, 2 apart along vx.
fn beams(axes: usize, cells: usize) -> Run {
    let grids = String::from_iter(
        ["vx", "vy", "vz"][..axes]
            .iter()
            .map(|name| format!("{name} = {{ lower = -6, upper = 6, cells = {cells} }}\n")),
    );
    let drift = |speed: f64| format!("{:?}", &[speed, 0.0, 0.0][..axes]);
    Run::new(&format!(
        "[time]\nend = 1\ndt = 0.1\n[fields]\nmodel = 'prescribed'\n[[species]]\nname = 'gas'\ncharge = 3\nmass = 2\n{grids}\
         maxwellian = [{{ density = 1, temperature = 1, drift = {} }}, {{ density = 0.5, temperature = 1, drift = {} }}]\n\
         [output]\nquantities = ['current', 'temperature', 'heat_flux', 'external']",
        drift(-1.0),
        drift(1.0)
    ))
}

#[test]
fn two_beams_have_the_current_temperature_and_heat_flux_of_theory() {
    // About the bulk velocity of −1/3, they lie at −2/3 and 4/3.
    let (spread, heat) = (8.0 / 9.0, -8.0 / 27.0 + 32.0 / 27.0);
    for (axes, cells, settings, tolerance) in [
        (1, 40, "", 1e-6),
        (2, 40, "", 1e-6),
        (3, 24, "", 1e-6),
        (2, 10, "numerics.moments=6", 1e-4),
        (1, 80, "numerics.velocity_scheme=csl2", 1e-2),
    ] {
        let results = with(&beams(axes, cells), settings).finish();
        for (name, expected) in [
            ("J/x", -1.5),
            ("gas_temperature", 1.0 + 2.0 * spread / axes as f64),
            ("gas_heat_flux/x", heat),
        ] {
            let found = results.mesh("fields", -1, name)[0];
            assert!((found - expected).abs() < tolerance, "{axes} {settings}: {name} is {found}");
        }
    }
}

#[test]
fn the_heat_flux_turns_in_b_ignores_e_and_decays_in_collisions() {
    for (model, decay) in [("bgk", 0.2_f64), ("dougherty", 0.6)] {
        let settings = format!(
            "fields.external={{Bz=1,Ex='0.1*t'}} species.gas.collisions={{model='{model}',frequency=0.2}}"
        );
        let results = with(&beams(2, 48), &settings).finish();
        let (size, angle) = (8.0 / 9.0 * (-decay).exp(), -1.5_f64);
        for (name, expected) in [
            ("gas_heat_flux/x", size * angle.cos()),
            ("gas_heat_flux/y", size * angle.sin()),
            ("external_E/x", 0.1),
            ("external_B/z", 1.0),
            ("B/z", 0.0),
        ] {
            let found = results.mesh("fields", -1, name)[0];
            assert!((found - expected).abs() < 1e-3, "{model}: {name} is {found}, not {expected}");
        }
    }
}

#[test]
fn field_files_hold_the_mean_over_the_time_before_them() {
    let settings = "fields.external.Ex=0.1*cos(t) time={end=2.3,dt=0.01} output.fields_interval=1 output.fields_average=0.5";
    let results = with(&beams(1, 40), settings).finish();
    for (file, end) in [(1, 1.0_f64), (2, 2.0), (3, 2.3)] {
        let mean = |antiderivative: fn(f64) -> f64| {
            (antiderivative(end) - antiderivative(end - 0.5)) / 0.5
        };
        assert!(
            (results.mesh("fields", file, "external_E/x")[0] - 0.1 * mean(f64::sin)).abs() < 1e-6
        );
        assert!(
            (results.mesh("fields", file, "gas_velocity/x")[0] + 1.0 / 3.0 + 0.15 * mean(f64::cos))
                .abs()
                < 2e-6
        );
    }
    assert_eq!(results.mesh("fields", 0, "external_E/x")[0], 0.1);
    let mesh = open(&results.file("fields", 230), hdf5::OpenMode::Read)
        .group("data/230/meshes/J")
        .unwrap();
    assert_eq!(mesh.attr("timeOffset").unwrap().read_scalar::<f64>().unwrap(), -0.25);
}

#[test]
fn means_keep_their_bits_on_any_layout_and_across_a_checkpoint_and_leave_the_run_alone() {
    let run = with(
        &Run::small(),
        "output.quantities=['potential','current','heat_flux'] output.fields_average=5*dt",
    );
    let whole = run.finish();
    assert_eq!(whole.text("history.csv"), Run::small().finish().text("history.csv"));
    run.output("cut").ranks(3).steps(8).finish();
    let resumed = run.output("cut").ranks(2).resume().finish();
    resumed.equals(&whole);

    // With other meshes, the mean starts at the checkpoint.
    run.output("changed").steps(8).finish();
    let changed = with(&run, "output.quantities=[]").output("changed").resume().finish();
    let mesh =
        open(&changed.file("fields", 10), hdf5::OpenMode::Read).group("data/10/meshes/E").unwrap();
    assert_eq!(mesh.attr("timeOffset").unwrap().read_scalar::<f64>().unwrap(), -0.125);
}

#[test]
fn a_mode_of_the_density_mixes_away_as_free_streaming_has_it() {
    let wave = format!(
        "grid.x={{lower=0,upper={},cells=16}} numerics.space_scheme=quartic output.modes=[1]",
        2.0 * PI
    );
    let results =
        with(&beams(1, 40), &format!("{wave} species.gas.maxwellian.0.density=1+0.1*cos(x)"))
            .finish();
    let times = results.column("time");
    for (part, phase) in [("re", f64::cos as fn(f64) -> f64), ("im", f64::sin)] {
        let rows = times.iter().zip(results.column(&format!("gas_density_1_{part}")));
        assert!(
            largest(rows.map(|(&t, found)| found - 0.1 * (-t * t / 4.0).exp() * phase(t))) < 1e-5
        );
    }
}

#[test]
fn what_has_no_meaning_is_refused() {
    for (settings, message) in [
        ("output.fields_average=6*dt", "is longer than the 0.625 between field files"),
        ("output.quantities=heat_flux species.ion.relativistic=true", "choice of its rest frame"),
    ] {
        with(&Run::small(), settings).attempt().exits(2).says(message);
    }
}
