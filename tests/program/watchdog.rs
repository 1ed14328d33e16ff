//! A job that hangs is ended, and one that is only slow is not.

use rustix::process::{Signal, kill_process};

use crate::common::Run;
use crate::process::wait_until;

const IMPATIENT: [&str; 2] = ["--stall-time", "00:00:03"];

fn with_a_stopped_rank(flags: &[&str], cause: &str) {
    let run =
        Run::small().steps(100_000_000).set(&["output={fields_interval=0, history_interval=1}"]);
    let run = run.ranks(2).output("out");
    let mut process = run.flags(flags).start();
    process.reaches(|_| run.results().progress() > Some(0));
    let ranks = [0, 1].map(|rank| process.rank(rank));
    kill_process(ranks[1], Signal::STOP).unwrap();
    wait_until(|| {
        run.results().path.exists() && rustix::process::test_kill_process(ranks[0]).is_err()
    });
    // Not every launcher ends a process that is stopped.
    let _ = kill_process(ranks[1], Signal::CONT);
    let outcome = process.wait();
    assert_ne!(outcome.status, Some(0));
    outcome.says("error: rank 0 on ").says(cause);
}

#[test]
fn a_stopped_rank_ends_the_job_after_the_stall_time() {
    with_a_stopped_rank(&IMPATIENT, "over --stall-time");
}

#[test]
fn a_stopped_rank_ends_the_job_soon_after_the_wall_time() {
    with_a_stopped_rank(&["--max-wall-time", "00:00:08"], "the wall time is over");
}

#[test]
fn a_slow_step_and_a_slow_checkpoint_are_waited_for() {
    let run = Run::small().steps(2).ranks(2).flags(&IMPATIENT);
    for (name, file, calls, delay) in [
        ("step", "STOP", "%stat,statx", "delay_enter=7s:when=1"),
        ("checkpoint", "checkpoints/checkpoint_000002.h5.tmp", "pread64", "delay_enter=250ms"),
    ] {
        let run = run.output(name).tampering(&format!("{name}/{file}"), calls, delay);
        let results = run.finish();
        assert!(results.summary()["wall_seconds"].as_float() > Some(6.0), "{name} was not slow");
    }
}

#[test]
fn a_disk_that_does_not_answer_ends_the_job() {
    let run = Run::small().output("out").flags(&IMPATIENT);
    let hung = run.tampering("out/history.csv", "fdatasync", "delay_enter=6s:when=1");
    hung.attempt().exits(1).says("for the disk");
}

#[test]
fn a_whole_job_may_be_suspended() {
    let run = Run::small().steps(100_000_000).ranks(2).flags(&IMPATIENT).output("out");
    let mut process = run.set(&["output={fields_interval=0, history_interval=1}"]).start();
    process.reaches(|_| run.results().progress() > Some(0));
    for (signal, seconds) in [(Signal::STOP, 5), (Signal::CONT, 1), (Signal::USR1, 0)] {
        (0..2).for_each(|rank| kill_process(process.rank(rank), signal).unwrap());
        std::thread::sleep(std::time::Duration::from_secs(seconds));
    }
    process.wait().exits(0).never_says("has waited");
}
