//! Writes that fail: a clear error, exit status 1, and a run that still resumes.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::common::Run;
use crate::process::Outcome;

/// Stops at step 4, and tries to go on as `hindered` says. Afterwards nothing may be lost.
#[track_caller]
fn survives(run: &Run, cause: &str, hindered: impl FnOnce(&Run) -> Outcome) {
    let resumed = run.output("out").resume();
    let _ = fs::remove_dir_all(run.path("out"));
    resumed.steps(4).finish();
    hindered(&resumed).exits(1).says(cause);
    assert!(!resumed.results().has_unfinished_file());
    let outcome = resumed.attempt();
    outcome.exits(0).says("going on from the checkpoint").never_says("damaged");
    resumed.results().equals(&run.finish());
}

/// Moves `out` onto a disk of its own with `$0` KiB free, for as long as the command runs.
const ON_A_SMALL_DISK: &str = r#"
    mv out before && mkdir out && mount -t tmpfs tmpfs out && cp -r before/. out && rm -r before &&
        mount -o "remount,size=$(($(du -sk out | cut -f1) + $0))k" out || exit 99
    "$@"
    status=$?
    cp -r out after && umount out && rmdir out && mv after out && exit $status"#;

/// `make test` leaves this out, and says so, where a user may not mount a disk of their own.
#[test]
fn a_full_disk() {
    let private = ["unshare", "--map-root-user", "--mount"];
    let run = Run::small().set(&["checkpoint.interval=4*dt", "checkpoint.keep=9"]);
    // The disk fills in the history, a field file, a checkpoint and a distribution file.
    for (ranks, free) in
        [(1, "0"), (2, "0"), (1, "40"), (3, "40"), (1, "130"), (2, "130"), (2, "280"), (3, "400")]
    {
        let wrapper = [&private[..], &["bash", "-c", ON_A_SMALL_DISK, free]].concat();
        survives(&run, "No space left on device", |run| {
            run.ranks(ranks).inside(&wrapper).attempt()
        });
    }
}

#[test]
fn a_limit_on_the_size_of_a_checkpoint() {
    // MPI's own shared memory must fit under the limit, so the state is large: 14 MB.
    let large =
        ["species.electron.vx.cells=200", "species.electron.vy.cells=100", "constants.dt=1/128"];
    let run = Run::small().set(&large).steps(5);
    for (ranks, limit) in [
        (1, "ulimit -f 10000"),
        (2, "ulimit -f 10000"),
        // Here the write itself fails, as rank 0 found room.
        (2, "export VLAMMA_WRITERS=2; [ $rank = 0 ] || ulimit -f 10000"),
    ] {
        survives(&run, "cannot write out/checkpoints/checkpoint_000005.h5", |run| {
            run.ranks(ranks).after(limit).attempt()
        });
    }
}

#[test]
fn a_limit_that_cuts_a_row_of_the_history() {
    let rows_only = ["output.fields_interval=0", "output.distribution_interval=0"];
    survives(
        &Run::small().set(&rows_only),
        "cannot write out/history.csv: File too large",
        |run| run.after("ulimit -f 5").attempt(),
    );
}

#[test]
fn a_folder_that_cannot_be_written() {
    // Root obeys permissions only without this capability.
    let as_a_user: &[&str] = match rustix::process::geteuid().is_root() {
        true => &["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"],
        false => &[],
    };
    for (ranks, folder) in [(1, "out"), (2, "out"), (2, "out/fields"), (2, "out/checkpoints")] {
        survives(&Run::small(), "Permission denied", |run| {
            let allow = |mode| fs::set_permissions(run.path(folder), Permissions::from_mode(mode));
            allow(0o555).unwrap();
            let outcome = run.ranks(ranks).inside(as_a_user).attempt();
            allow(0o755).unwrap();
            outcome
        });
    }
    let under_a_file = Run::small().output("case.toml/out").attempt();
    under_a_file.exits(1).says("cannot create the output folder");
}
