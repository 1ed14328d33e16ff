//! The bits of a run depend on its deck's physics, and on nothing else.

use crate::common::Run;

const ONE_VELOCITY_AXIS: [&str; 5] = [
    "grid.x.cells=7",
    "constants.amplitude=0.3",
    "time.dt=0.1",
    "time.end=1",
    "output.distribution_interval=0.5",
];

#[track_caller]
fn is_the_same_on(layouts: &[(usize, &str)], run: &Run) {
    let alone = run.finish();
    for &(ranks, threads) in layouts {
        let results = run.ranks(ranks).flags(&["--threads", threads]).finish();
        assert_eq!(results.summary()["ranks"].as_integer(), Some(ranks as i64));
        assert_eq!(results.summary()["threads"].to_string(), threads);
        results.equals(&alone);
    }
}

#[test]
fn uneven_splits_under_each_space_scheme_and_closure() {
    for run in [Run::small(), Run::landau().set(&ONE_VELOCITY_AXIS)] {
        for scheme in ["csl2", "quartic"] {
            for closure in ["gauss", "midpoint"] {
                let run = run.set(&[
                    &format!("numerics.space_scheme={scheme}"),
                    &format!("numerics.closure={closure}"),
                ]);
                is_the_same_on(&[(2, "1"), (3, "2")], &run);
            }
        }
    }
}

#[test]
fn threads_on_grids_large_enough_to_share() {
    let layouts = [(1, "2"), (1, "3"), (1, "7"), (2, "3")];
    is_the_same_on(&layouts, &Run::input("weibel").set(&["time.end=0.3"]));
    let landau = ["grid.x.cells=301", "time.end=0.1"];
    is_the_same_on(&layouts, &Run::landau().set(&landau));
}

#[test]
fn halos_that_travel_while_the_inner_points_are_worked_on() {
    let run = Run::small().set(&["grid.x.cells=20", "numerics.space_scheme=quartic"]).steps(6);
    let collisions = "species.electron.collisions={model=\"bgk\",frequency=1}";
    for more in [
        &["numerics.time_order=4", "grid.x.upper=0.8"][..],
        &["grid.x.boundary=[\"open\",\"wall\"]", "grid.x.upper=0.8", collisions],
        &["grid.y={lower=0,upper=3,cells=2}", "output.modes=[[1,0]]"],
    ] {
        is_the_same_on(&[(2, "1"), (3, "2"), (4, "1")], &run.set(more));
    }
}

#[test]
fn one_cell_on_each_rank() {
    for ranks in [2, 3, 5] {
        let run = Run::small().set(&[&format!("grid.x.cells={ranks}")]);
        is_the_same_on(&[(ranks, "1")], &run);
    }
}

#[test]
fn halos_that_span_several_ranks_or_the_whole_axis() {
    for scheme in ["csl2", "quartic"] {
        // The fastest particles cross 4.4 and 11 of the 7 cells in a step.
        for k in ["0.6", "1.5"] {
            let run = Run::landau().set(&ONE_VELOCITY_AXIS).set(&[
                &format!("numerics.space_scheme={scheme}"),
                &format!("constants.k={k}"),
                "time.dt=1",
                "time.end=4",
            ]);
            is_the_same_on(&[(2, "1"), (3, "1"), (5, "1")], &run);
        }
    }
    // And 3.5 cells, with two velocity axes.
    let run = Run::small().set(&["grid.x.upper=0.1"]);
    is_the_same_on(&[(3, "1"), (7, "1")], &run);
}

#[test]
fn light_that_crosses_the_box_many_times_in_a_step() {
    let run = Run::small().set(&["fields.c=1000", "grid.x.cells=11"]);
    is_the_same_on(&[(2, "1"), (3, "1"), (4, "1")], &run);
}

#[test]
fn the_other_field_models() {
    for model in ["poisson", "prescribed"] {
        let run = Run::small().set(&[&format!("fields.model={model}"), "fields.Ey=0"]);
        is_the_same_on(&[(3, "1")], &run);
    }
}

#[test]
fn the_other_velocity_schemes_with_a_resume() {
    for scheme in ["csl2", "pfc", "pic"] {
        for run in [Run::small(), Run::landau().set(&ONE_VELOCITY_AXIS)] {
            let run = run.set(&[&format!("numerics.velocity_scheme={scheme}")]);
            let broken = run.output(scheme).resume();
            broken.set(&["time.end=0.3"]).ranks(3).finish();
            let resumed = broken.ranks(2).flags(&["--threads", "2"]).finish();
            resumed.equals(&run.finish());
        }
    }
}

#[test]
fn another_seed_gives_other_noise() {
    let run = |seed| Run::small().set(&[seed]).finish().column("Ex_1_re");
    assert_ne!(run("numerics.seed=1"), run("numerics.seed=2"));
}

#[test]
fn output_never_changes_the_run() {
    for run in [Run::small(), Run::landau().set(&ONE_VELOCITY_AXIS)] {
        let every = |interval: &str| {
            let keys = ["output.history_", "output.fields_", "output.distribution_", "checkpoint."];
            let settings = keys.map(|key| format!("{key}interval={interval}"));
            run.set(&settings.each_ref().map(String::as_str)).finish()
        };
        let (silent, busy, sparse) = (every("0"), every("0.1"), every("0.4"));
        assert!(silent.steps("fields").is_empty() && silent.column("step").is_empty());
        busy.has_state_of(&silent);
        sparse.has_state_of(&silent);
        let all_rows = busy.text("history.csv");
        assert!(sparse.text("history.csv").lines().all(|row| all_rows.contains(row)));
    }
}

#[test]
fn the_written_deck_runs_to_the_same_bits() {
    let unstated_step = include_str!("small.toml").replace("dt = \"dt\"\n", "");
    for run in [Run::small(), Run::new(&unstated_step)] {
        let first = run.set(&["species.ion.mass=10/3", "numerics.seed=5"]).finish();
        let again = Run::new(&first.text("deck.toml")).finish();
        again.equals(&first);
        assert_eq!(again.text("deck.toml"), first.text("deck.toml"));
    }
}
