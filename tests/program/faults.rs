//! Processes that die, ranks that fail, and numbers that overflow.

use std::time::Duration;

use rustix::process::{Signal, kill_process, test_kill_process};

use crate::common::{Run, seeded};
use crate::process::wait_until;

/// Kills runs until `wanted` have died part-way, and counts those that were writing a checkpoint.
fn kill_and_resume(ranks: usize, wanted: usize) -> usize {
    let run = Run::small().set(&["checkpoint.interval=dt"]);
    let unbroken = run.finish();
    let (mut killed, mut in_checkpoint) = (0, 0);
    for trial in 0..1000 {
        let run = run.output(&format!("trial{trial}"));
        let (results, mut process) = (run.results(), run.ranks(ranks).start());
        // A moment is a step and a delay, so that moments spread over the run at any speed.
        let step = seeded((ranks, trial, "step"), 20).checked_sub(1);
        let writing = || {
            results.names().iter().any(|name| name.starts_with("check") && name.ends_with(".tmp"))
        };
        wait_until(|| process.has_ended() || results.path.exists() && results.progress() >= step);
        if trial % 2 == 0 {
            wait_until(|| process.has_ended() || writing());
        } else {
            std::thread::sleep(Duration::from_micros(seeded((ranks, trial, "delay"), 10_000)));
        }
        if process.has_ended() {
            process.wait().exits(0);
            continue;
        }
        for rank in 0..ranks {
            // The launcher may have ended it already.
            let _ = kill_process(process.rank(rank), Signal::KILL);
        }
        killed += usize::from(process.wait().status != Some(0));
        in_checkpoint += usize::from(writing());
        run.resume().attempt().exits(0).never_says("damaged");
        results.equals(&unbroken);
        assert_eq!(results.ending(), ["finished", "end_time"]);
        if killed >= wanted && in_checkpoint > 0 {
            return in_checkpoint;
        }
    }
    panic!("{killed} runs were killed, {in_checkpoint} of them in a checkpoint");
}

#[test]
fn a_run_killed_at_50_moments_resumes_to_the_same_bits() {
    println!("{} kills came during a checkpoint", kill_and_resume(1, 50));
}

#[test]
fn so_does_one_on_several_ranks() {
    println!("{} kills came during a checkpoint", kill_and_resume(3, 10));
}

#[test]
fn the_death_of_one_rank_ends_the_job() {
    let run = Run::small().steps(10_000_000).ranks(3).output("out");
    let mut process = run.start();
    process.reaches(|_| run.results().progress() > Some(0));
    let ranks = [0, 1, 2].map(|rank| process.rank(rank));
    kill_process(ranks[1], Signal::KILL).unwrap();
    assert_ne!(process.wait().status, Some(0));
    wait_until(|| ranks.iter().all(|&rank| test_kill_process(rank).is_err()));
}

/// As on a node that has not mounted the shared disk.
const RANK_1_IS_ELSEWHERE: &str = "[ $rank != 1 ] || cd \"$TMPDIR\"";

#[test]
fn a_rank_that_cannot_see_the_checkpoint_ends_the_job() {
    let run = Run::small().output("out");
    let before = run.steps(4).finish().contents();
    let outcome = run.resume().ranks(3).after(RANK_1_IS_ELSEWHERE).attempt();
    outcome.exits(1).says("rank 1: the output folder out is not the one that rank 0 sees");
    assert!(run.results().contents() == before);
}

#[test]
fn a_rank_that_cannot_see_the_folder_ends_the_job() {
    let run = Run::small().output("out").ranks(3).after(RANK_1_IS_ELSEWHERE);
    run.attempt().exits(1).says("rank 1: the output folder");
    assert!(!run.path("out").exists());
}

#[test]
fn a_value_that_is_not_finite_stops_the_run_with_its_step_and_place() {
    // Charge over mass overflows.
    let run = Run::landau().set(&["species.electron.charge=-1e20", "species.electron.mass=1e-300"]);
    for ranks in [1, 3] {
        let run = run.ranks(ranks).output(&format!("on{ranks}"));
        run.attempt().exits(1).says("is not finite at x = ").says(" at step 1 ");
        let [status, reason] = run.results().ending();
        assert!(status == "failed" && reason.contains("not finite"), "{reason}");
        assert!(run.results().steps("checkpoints").is_empty());
    }
}

#[test]
fn so_does_a_total_that_overflows() {
    let run = Run::landau().set(&["fields.model=prescribed", "species.electron.f=1e200"]);
    run.ranks(2).attempt().exits(1).says("electron_l2 is not finite at step 0");
}
