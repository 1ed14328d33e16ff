//! Each way of asking a run to stop leaves one that resumes to the bits of an unbroken run.

use std::fs;

use rustix::process::{Signal, kill_process};

use crate::common::{Results, Run};
use crate::process::Process;

/// Its schedules are sparse, so most stops fall between them.
fn endless(ranks: usize) -> Run {
    let schedules = [
        "output.history_interval=7*dt",
        "output.fields_interval=101*dt",
        "output.distribution_interval=1001*dt",
    ];
    Run::small().set(&schedules).steps(10_000_000).ranks(ranks)
}

fn under_way(run: &Run) -> Process {
    let mut process = run.start();
    process.reaches(|_| run.results().progress() > Some(0));
    process
}

#[track_caller]
fn resumes_unbroken(run: &Run, step: u64) {
    let unbroken = endless(1).steps(step + 9).finish();
    let resumed = run.steps(step + 9).resume();
    resumed.attempt().exits(0).says("going on from the checkpoint");
    resumed.results().equals(&unbroken);
}

#[track_caller]
fn stops(ranks: usize, reason: &str, ask: impl FnOnce(&Process, &Results)) {
    let run = endless(ranks).output("out");
    let (process, results) = (under_way(&run), run.results());
    ask(&process, &results);
    process.wait().exits(0).says("interrupted by").says("go on:");
    assert_eq!(results.ending(), ["interrupted", reason]);
    assert_eq!(results.steps("checkpoints"), [results.last_step()]);
    assert!(!results.path.join("STOP").exists());
    resumes_unbroken(&run, results.last_step());
}

#[test]
fn each_signal() {
    for (signal, reason) in [
        (Signal::USR1, "SIGUSR1"),
        (Signal::USR2, "SIGUSR2"),
        (Signal::TERM, "SIGTERM"),
        (Signal::INT, "SIGINT"),
    ] {
        stops(1, reason, |process, _| process.signal(signal));
    }
}

#[test]
fn a_signal_that_mpirun_forwards() {
    stops(2, "SIGUSR1", |process, _| process.signal(Signal::USR1));
}

#[test]
fn a_signal_to_one_rank_stops_all() {
    stops(3, "SIGUSR2", |process, _| kill_process(process.rank(2), Signal::USR2).unwrap());
}

#[test]
fn a_users_signal_outranks_the_one_that_requeues() {
    for (signal, reason) in [(Signal::USR2, "SIGUSR2"), (Signal::INT, "SIGINT")] {
        stops(1, reason, |process, _| {
            for signal in [Signal::STOP, signal, Signal::USR1, Signal::CONT] {
                process.signal(signal);
            }
        });
    }
}

#[test]
fn the_stop_file() {
    for ranks in [1, 3] {
        stops(ranks, "stop_file", |_, results| fs::write(results.path.join("STOP"), "").unwrap());
    }
}

#[test]
fn the_wall_time_limit() {
    let run = endless(2).output("out");
    let results = run.flags(&["--max-wall-time", "00:00:01"]).finish();
    assert_eq!(results.ending(), ["interrupted", "max_wall_time"]);
    assert!(results.last_step() > 0);
    resumes_unbroken(&run, results.last_step());
}

#[test]
fn a_short_job_goes_by_the_measured_time_of_a_checkpoint() {
    // The guess for these 220 MB is over two seconds, which would leave time for one step.
    let large = ["grid.x.cells=20000", "output={fields_interval=0, history_interval=0}"];
    let run = Run::small().steps(1_000_000).set(&large).output("out").resume();
    let results = run.flags(&["--max-wall-time", "00:00:05"]).finish();
    let summary = results.summary();
    assert_eq!(results.ending(), ["interrupted", "max_wall_time"]);
    let [checkpoint, all] =
        ["checkpoint_seconds", "wall_seconds"].map(|name| summary[name].as_float().unwrap());
    // A slow machine may have no time for a second step, and must then say so.
    let is_told = results.warnings().concat().contains("too short to make much progress");
    assert!(results.last_step() > 1 || is_told, "{checkpoint} s of {all} s");
    run.flags(&["--max-wall-time", "00:00:01"])
        .attempt()
        .exits(0)
        .says("too short to make much progress");
}

#[test]
fn the_end_of_a_slurm_job_is_a_wall_time() {
    let results = endless(2).after("export SLURM_JOB_END_TIME=$(($(date +%s) + 17))").finish();
    assert_eq!(results.ending(), ["interrupted", "max_wall_time"]);
}

#[test]
fn ending_mpirun_leaves_the_last_checkpoint_whole() {
    for signal in [Signal::TERM, Signal::INT] {
        let run = endless(2).set(&["checkpoint.interval=dt"]).output("out");
        let process = under_way(&run);
        process.signal(signal);
        process.wait();
        let newest = run.results().steps("checkpoints").pop().unwrap();
        resumes_unbroken(&run, newest);
        assert!(!run.results().names().concat().contains("damaged"));
    }
}
