//! Other people's tools read what vlamma writes.

use std::fs;
use std::process::Command;
use std::sync::Once;

use crate::common::{BINARY, Run, source};
use crate::process::Outcome;

/// Runs in the same folder as `run`.
fn python(run: &Run, arguments: &[&str]) -> Outcome {
    let command = || Command::new(source("scripts/python.sh"));
    // The first call may install packages.
    static READY: Once = Once::new();
    READY.call_once(|| drop(Outcome::of(command().args(["-c", "pass"]))));
    Outcome::of(command().args(arguments).env("MPLBACKEND", "agg").current_dir(run.path("")))
}

fn script(name: &str) -> String {
    source("tests/python").join(name).display().to_string()
}

/// The blocks of a page that are in this language, joined.
fn snippets(page: &str, language: &str) -> String {
    let text = fs::read_to_string(source(page)).unwrap();
    let blocks =
        text.split("```").filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
    blocks.collect()
}

#[test]
fn openpmd_tools_accept_and_read_both_series() {
    let run = Run::small();
    run.ranks(3).output("magnetised").finish();
    let brief = ["time.end=0.1", "output.distribution_interval=0.1"];
    let landau = Run::landau().set(&brief).finish();
    let point = Run::single_point().finish();
    let others = [&landau, &point].map(|results| results.path.to_str().unwrap());
    let outcome = python(&run, &[&script("openpmd_tools.py"), "magnetised", others[0], others[1]]);
    outcome.exits(0).prints("3 folders are in order");
}

#[test]
fn the_schema_accepts_the_decks_and_refuses_a_misspelling() {
    let run = Run::small().output("out");
    run.steps(1).finish();
    let schema = Outcome::of(Command::new(BINARY).arg("schema"));
    fs::write(run.path("schema.json"), &schema.exits(0).printed).unwrap();
    let check = |path: &str| python(&run, &[&script("schema.py"), "schema.json", path]);
    check(source("inputs").to_str().unwrap()).exits(0);
    check("out/deck.toml").exits(0);
    check(source("tests/bad_decks/misspelt_key.toml").to_str().unwrap()).exits(1).says("'cels'");
}

#[test]
fn the_manuals_checksum_rule_is_the_real_one() {
    let run = Run::small().ranks(3).output("out");
    run.finish();
    let call = "print(is_whole('out/checkpoints/checkpoint_000020.h5'))\n\
        with h5py.File('out/checkpoints/checkpoint_000020.h5', 'r+') as file:\n\
        \tfile['species/1/values'][3, 3] += 1e-9\n\
        print(is_whole('out/checkpoints/checkpoint_000020.h5'))";
    let outcome = python(&run, &["-c", &(snippets("docs/checkpoints.md", "python") + call)]);
    assert_eq!(outcome.exits(0).printed, "True\nFalse\n");
}
