//! The Rust API gives what the program gives.

use std::fs;

use vlamma::{Component, Deck, Error, Simulation};

use crate::common::Run;

#[test]
fn a_simulation_has_the_program_s_bits_and_the_program_goes_on_from_its_checkpoint() {
    let program = Run::small().finish();
    let deck = Deck::parse(include_str!("small.toml")).unwrap();
    let mut run = Simulation::new(&deck.with(&["time.end=10 * dt"]).unwrap()).unwrap();
    while !run.is_finished() {
        run.step().unwrap();
    }
    assert_eq!(run.time(), 1.25);
    for (name, value) in run.history() {
        assert_eq!(value, program.column(&name)[5], "{name}");
    }
    assert_eq!(run.field(Component::Bz), program.mesh("fields", 2, "B/z").as_slice().unwrap());
    assert_eq!(run.warnings()[0], program.warnings()[0]);

    let branch = Run::small().flags(&["--from", "saved.h5"]);
    run.write_checkpoint(branch.path("saved.h5")).unwrap();
    branch.finish().has_state_of(&program);
    fs::write(branch.path("file"), "").unwrap();
    assert!(matches!(run.write_checkpoint(branch.path("file/saved.h5")), Err(Error::Failure(_))));
}

#[test]
fn what_cannot_run_is_an_error() {
    assert!(matches!(Deck::read("no such deck"), Err(Error::Input(_))));
    let deck = Deck::parse(include_str!("small.toml")).unwrap();
    for (settings, cause) in [
        (&["grid.x.cells=1", "grid.x.boundary=wall"][..], "at least 2 cells"),
        (&["grid.x.cells=1e9", "constants.dt=1e-9"], "memory"),
    ] {
        let error = Simulation::new(&deck.with(settings).unwrap()).err().unwrap();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
