//! `vlamma converge`.

use std::fs;

use crate::common::Run;

fn landau() -> Run {
    Run::landau().set(&["time.end=25", "constants.amplitude=1e-5"]).converge()
}

/// The pairs on the nth line that has any.
fn settings_in(printed: &str, nth: usize) -> Vec<&str> {
    let line = printed.lines().filter(|line| line.contains("--set")).nth(nth);
    let words = line.unwrap_or_else(|| panic!("{printed}")).split_whitespace();
    words.filter(|word| word.contains('=')).collect()
}

#[test]
fn a_tight_tolerance_is_met_by_the_cheaper_settings_too() {
    let run = landau().set(&["numerics.space_scheme=quartic"]).flags(&["--tolerance", "2e-7"]);
    let outcome = run.attempt();
    let cheaper = settings_in(&outcome.exits(3).printed, 1);
    assert!(cheaper.contains(&"numerics.time_order=4"), "{cheaper:?}");
    run.set(&cheaper).attempt().exits(0);
}

#[test]
fn a_sound_deck_meets_the_tolerance_and_gets_a_page() {
    let run = landau().output("out");
    run.attempt()
        .exits(0)
        .prints("meets the tolerance")
        .says("5 runs will take about")
        .says("run 5 of 5");
    let page = run.results().text("report.html");
    assert!(["limited by", "as_given", "velocity_box"].iter().all(|text| page.contains(text)));
    // A second study replaces the first.
    run.flags(&["--tolerance", "1e-7"]).ranks(2).attempt().exits(3);
}

#[test]
fn what_is_too_coarse_is_named_and_its_cure_meets_the_tolerance() {
    for (setting, limit, key) in [
        ("time.dt=0.5", "time step", "time.dt"),
        ("grid.x.cells=6", "x cells", "grid.x"),
        ("species.electron.vx.cells=14", "velocity cells", "species.electron.vx"),
        (
            "species.electron.vx={lower=-3, upper=3, cells=36}",
            "velocity box",
            "species.electron.vx",
        ),
    ] {
        let run = landau().set(&[setting]);
        let outcome = run.attempt();
        outcome.exits(3).prints(&format!("limited by the {limit}"));
        let cures = settings_in(&outcome.printed, 0);
        assert!(cures.iter().all(|cure| cure.starts_with(key)), "{setting}: {cures:?}");
        run.set(&cures).attempt().exits(0);
    }
}

#[test]
fn each_axis_of_a_plane_is_judged_alone() {
    let run = Run::input("oblique_landau").set(&["time.end=3", "grid.y.cells=2", "grid.x.cells=6"]);
    run.converge().attempt().exits(3).prints("limited by the y cells");
}

#[test]
fn round_off_is_not_judged() {
    landau().set(&["constants.amplitude=0", "time.end=5"]).attempt().exits(0);
}

#[test]
fn it_replaces_nothing_but_its_own_results() {
    let run = Run::small().output("out");
    let before = run.finish().contents();
    run.converge().attempt().exits(2).says("not those of `vlamma converge`");
    assert!(run.results().contents() == before);
    fs::write(run.path("file"), "").unwrap();
    run.converge().output("file").attempt().exits(2).says("is a file");
    run.converge().flags(&["--tolerance", "-1"]).attempt().exits(2).says("such as 1e-3");
}
