//! Runs that do not fit their launcher, their memory or their cores.

use std::fs;
use std::process::Command;

use crate::common::Run;
use crate::process::Outcome;

#[test]
fn copies_from_another_mpis_launcher_write_nothing() {
    let run = Run::small().output("out");
    // What `srun` without an MPI plugin gives each copy.
    let copies = [0, 1].map(|copy| {
        let variables = format!(
            "export SLURM_STEP_NUM_TASKS=2 SLURM_PROCID={copy} OMPI_MCA_ess_singleton_isolated=1"
        );
        run.after(&variables).start()
    });
    // Each says why, as a launcher may end the others when the first has gone.
    for copy in copies {
        copy.wait().exits(1).says("2 copies were started").says("--mpi=pmix");
    }
    assert!(!run.path("out").exists());
}

#[test]
fn of_copies_from_an_unknown_launcher_only_one_writes() {
    let run = Run::small().output("out");
    let copies = [(); 4].map(|()| run.start());
    let mut statuses = copies.map(|copy| copy.wait().status.unwrap());
    statuses.sort_unstable();
    assert_eq!(statuses, [0, 2, 2, 2]);
    run.results().equals(&Run::small().finish());
}

#[test]
fn a_second_mpi_library_is_named() {
    let run = Run::small().ranks(2);
    fs::write(run.path("empty.c"), "").unwrap();
    let mut compile = Command::new("cc");
    compile.args(["-shared", "-o", "libmpich.so.0", "empty.c"]);
    Outcome::of(compile.current_dir(run.path(""))).exits(0);
    let outcome = run.after("export LD_PRELOAD=./libmpich.so.0").attempt();
    outcome.says("two MPI libraries are loaded").says("libmpich.so.0");
    run.attempt().never_says("two MPI libraries");
}

#[test]
fn more_ranks_than_cells_are_refused() {
    let run = Run::small().set(&["grid.x.cells=2"]).ranks(3).output("out");
    run.attempt().exits(2).says("3 ranks are more than the 2 cells");
    assert!(!run.path("out").exists());
}

#[test]
fn a_run_that_cannot_fit_in_memory_is_refused() {
    let weibel = Run::input("weibel").set(&["time.dt=1e-6", "time.end=1e-6"]).output("out");
    // 170 MB in all, of which each rank's part would fit.
    let shared = weibel.set(&["grid.x.cells=512"]).ranks(2);
    for (run, limit) in [
        (weibel.set(&["grid.x.cells=100000000"]), "it has free"),
        (weibel.set(&["grid.x.cells=4096"]).after("ulimit -v 1000000"), "`ulimit -v` allows"),
        (shared.after("export SLURM_MEM_PER_NODE=160"), "Slurm gave the job"),
    ] {
        run.attempt().exits(2).says(limit).says("use fewer cells, or more nodes");
        assert!(!run.path("out").exists());
    }
}

#[test]
fn threads_that_lack_cores_are_warned_of() {
    let run = Run::small().steps(1);
    let one_core = run.after("taskset -cp \"$(taskset -cp $$ | grep -o '[0-9]*$')\" $$");
    let bound = one_core.flags(&["--threads", "2"]).attempt();
    bound.exits(0).says("warning: 2 threads are bound to one core").says("--bind-to none");
    one_core.ranks(2).attempt().exits(0).says("ranks on this node outnumber its cores");
    one_core.attempt().exits(0).never_says("core");

    let too_many = (std::thread::available_parallelism().unwrap().get() + 1).to_string();
    let crowded = run.flags(&["--threads", &too_many]).attempt();
    crowded.exits(0).says(&format!("warning: {too_many} threads"));
    run.flags(&["--threads", "0"]).attempt().exits(2).says("--threads");
}

#[test]
fn threads_default_to_the_variable_and_then_to_the_cores() {
    let threads =
        |prelude| Run::small().steps(1).after(prelude).finish().summary()["threads"].as_integer();
    let cores = std::thread::available_parallelism().unwrap().get() as i64;
    assert_eq!(threads("export RAYON_NUM_THREADS=3"), Some(3));
    assert_eq!(threads("unset RAYON_NUM_THREADS SLURM_CPUS_PER_TASK"), Some(cores));
    assert_eq!(threads("unset RAYON_NUM_THREADS; export SLURM_CPUS_PER_TASK=1"), Some(1));
}
