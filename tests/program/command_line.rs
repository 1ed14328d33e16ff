//! The commands beside `run`, and mistakes in arguments.

use std::fs;
use std::process::Command;

use crate::common::{BINARY, source};
use crate::process::Outcome;

fn vlamma(arguments: &[&str]) -> Outcome {
    Outcome::of(Command::new(BINARY).args(arguments))
}

#[test]
fn the_first_commands_work_outside_the_checkout() {
    let place = tempfile::tempdir().unwrap();
    let script = r#""$0" example landau > landau.toml && "$0" run landau.toml"#;
    let mut shell = Command::new("bash");
    shell.args(["-c", script, BINARY]).current_dir(&place);
    Outcome::of(&mut shell).exits(0).says("finished at step").never_says("warning:");
    assert!(place.path().join("landau/history.csv").exists());
}

#[test]
fn help_has_examples() {
    vlamma(&["--help"]).exits(0).prints("vlamma example landau > landau.toml");
    vlamma(&["run", "--help"]).exits(0).prints("Examples:").prints("--max-wall-time");
    vlamma(&["example"]).exits(0).prints("two_stream");
}

#[test]
fn the_version_names_the_commit_and_the_libraries() {
    let outcome = vlamma(&["--version"]);
    outcome.exits(0).prints(concat!("vlamma ", env!("CARGO_PKG_VERSION"), " (commit "));
    for label in ["MPI:", "HDF5:", "vectors:"] {
        let value = outcome.printed.lines().find_map(|line| line.strip_prefix(label));
        assert!(!value.expect(label).trim().is_empty(), "{label}");
    }
    let citation = fs::read_to_string(source("CITATION.cff")).unwrap();
    assert!(citation.contains(concat!("\nversion: ", env!("CARGO_PKG_VERSION"), "\n")));
}

#[test]
fn bash_completes_a_flag() {
    let script = r#"source <("$0" completions bash)
        COMP_WORDS=(vlamma run --res) COMP_CWORD=2
        _vlamma vlamma --res run
        echo "${COMPREPLY[*]}""#;
    let outcome = Outcome::of(Command::new("bash").args(["-c", script, BINARY]));
    assert_eq!(outcome.exits(0).printed, "--resume\n");
    for shell in ["zsh", "fish"] {
        vlamma(&["completions", shell]).exits(0).prints("max-wall-time");
    }
}

#[test]
fn bad_arguments_exit_2() {
    for (arguments, message) in [
        (&["run", "absent.toml"][..], "absent.toml"),
        (&["run", "a.toml", "--resume", "--overwrite"], "cannot be used with"),
        (&["run", "a.toml", "--max-wall-time", "soon"], "invalid value 'soon'"),
        (&["check", "a.toml", "--ranks", "0"], "invalid value '0'"),
        (&["example", "landua"], "These are built in"),
    ] {
        vlamma(arguments).exits(2).says(message);
    }
}
