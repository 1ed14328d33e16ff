//! Who may write in an output folder, and what they may remove.

use std::fs;

use rustix::process::Signal;

use crate::common::Run;
use crate::results::open;

#[test]
fn a_bad_deck_is_reported_once_and_writes_nothing() {
    let misspelt = include_str!("../bad_decks/misspelt_key.toml");
    for ranks in [1, 3] {
        let run = Run::new(misspelt).ranks(ranks).output("out");
        run.attempt().exits(2).says("grid.x.cels").says("case.toml:2");
        assert!(!run.path("out").exists());

        // Only the last rank holds the place that is wrong.
        let negative = "species.ion.f=if(x > 5, -1, 0)";
        let run = Run::small().set(&[negative]).ranks(ranks).output("out");
        run.attempt().exits(2).says("error:").says("is -1 at x = 5.386");
        assert!(!run.path("out").exists());
    }
}

#[test]
fn results_are_not_written_over_unasked() {
    let run = Run::small().output("out");
    let before = run.finish().contents();
    run.ranks(2).attempt().exits(2).says("already holds results");
    let bad = run.flags(&["--overwrite"]).set(&["species.ion.f=-1"]);
    bad.attempt().exits(2);
    assert!(run.results().contents() == before);
}

#[test]
fn overwrite_removes_our_files_and_no_others() {
    let run = Run::small().output("résultats 1");
    let results = run.steps(30).finish();
    let foreign = [
        "notes.txt",
        "history.csv.old",
        "fields/plot.png",
        "fields/fields_best.h5",
        "fields/fields_7.h5",
        "checkpoints/checkpoint_000030.h5.keep",
    ];
    for name in foreign {
        fs::write(results.path.join(name), "mine").unwrap();
    }
    run.flags(&["--overwrite"]).finish();
    for name in foreign {
        assert_eq!(results.text(name), "mine");
        fs::remove_file(results.path.join(name)).unwrap();
    }
    let fresh = Run::small().finish();
    results.equals(&fresh);
    assert_eq!(results.names(), fresh.names());
}

#[test]
fn a_deck_of_the_users_own_is_never_replaced() {
    let run = Run::small().output(".");
    fs::write(run.path("deck.toml"), "# mine").unwrap();
    let outcome = run.flags(&["--overwrite"]).attempt();
    outcome.exits(2).says("was not written by vlamma");
    assert_eq!(run.results().text("deck.toml"), "# mine");
}

#[test]
fn a_live_folder_is_refused_and_a_dead_runs_lock_is_not() {
    let run = Run::small().set(&["checkpoint.interval=3*dt"]).output("out");
    let results = run.results();
    let mut live = run.steps(1_000_000).start();
    live.reaches(|_| results.progress() > Some(4));
    live.signal(Signal::STOP);
    let holder = format!("process {} on ", live.rank(0).as_raw_nonzero());
    for flags in [&[][..], &["--overwrite"]] {
        run.flags(flags).ranks(2).attempt().exits(2).says("another run is writing").says(&holder);
    }
    // A run that resumes waits, as a requeued job must for an orphan.
    let end = results.progress().unwrap() + 10;
    let mut waiting = run.steps(end).resume().start();
    waiting.reaches(|process| process.log().contains("waiting up to"));
    live.signal(Signal::KILL);
    live.wait().exits(-9);
    waiting.wait().exits(0).says(&holder);
    results.equals(&Run::small().steps(end).finish());
}

#[test]
fn a_reader_with_files_open_does_no_harm_and_takes_none() {
    let other = Run::small().set(&["numerics.seed=9"]);
    let expected = other.finish();
    for ranks in [1, 2] {
        let run = Run::small().ranks(ranks).output("out");
        let results = run.finish();
        let last = results.mesh("fields", -1, "E/x");
        let reader = open(&results.file("fields", 20), hdf5::OpenMode::Read);
        // The lock that HDF5's readers take by default.
        let _locks = ["fields", "distribution", "checkpoints"].map(|series| {
            let file = fs::File::open(results.file(series, 20)).unwrap();
            file.lock_shared().map(|()| file).unwrap()
        });

        run.steps(23).resume().finish().equals(&Run::small().steps(23).finish());
        run.set(&["numerics.seed=9"]).flags(&["--overwrite"]).finish().equals(&expected);
        let held = reader.dataset("data/20/meshes/E/x").unwrap();
        assert_eq!(held.read_dyn::<f64>().unwrap(), last);
    }
}
