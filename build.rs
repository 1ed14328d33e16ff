//! Records the commit for `--version`.

use std::fs;
use std::process::Command;

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok()?;
    output
        .status
        .success()
        .then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// A package has no repository, but cargo leaves its commit in a file.
fn commit() -> Option<String> {
    if let Ok(info) = fs::read_to_string(".cargo_vcs_info.json") {
        return Some(
            info.split("\"sha1\"")
                .nth(1)?
                .split('"')
                .nth(1)?
                .get(..10)?
                .to_owned(),
        );
    }
    // An unpacked copy may lie inside some other repository.
    fs::exists(".git").ok().filter(|&found| found)?;
    let log = git(&["rev-parse", "--git-path", "logs/HEAD"])
        .filter(|log| fs::exists(log).unwrap_or(false));
    log.inspect(|log| println!("cargo::rerun-if-changed={log}"));
    git(&["rev-parse", "--short=10", "HEAD"])
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!(
        "cargo::rustc-env=VLAMMA_COMMIT={}",
        commit().unwrap_or("unknown".into())
    );
}
