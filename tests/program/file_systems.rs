//! What shared and parallel file systems ask of a program.

use std::fs;

use crate::common::Run;

const PLANE: [&str; 4] = [
    "grid.x.cells=48",
    "grid.y={lower=0,upper=3,cells=14}",
    "output.modes=[[1,1]]",
    "output.views=[\"full\",\"x-vx\",\"y-vy\",\"x-y-vx\",\"vx-vy\"]",
];

#[test]
fn any_number_of_writers_gives_the_same_files() {
    let window = ["output.window={x=[0.5,2.5]}", "output.stride=[3,2]"];
    let particles = ["numerics.velocity_scheme=pic", "numerics.particles_per_cell=60000"];
    for run in [
        Run::small().set(&PLANE),
        Run::small().set(&PLANE).set(&window),
        Run::small().set(&particles),
    ] {
        let (run, alone) = (run.steps(1), run.steps(1).finish());
        for (ranks, writers) in [(6, 1), (6, 4), (3, 2)] {
            let spread = run.ranks(ranks).after(&format!("export VLAMMA_WRITERS={writers}"));
            spread.finish().equals(&alone);
        }
    }
}

#[test]
fn only_the_writers_write_and_in_large_pieces() {
    let run = Run::small().set(&PLANE).steps(1).ranks(4).output("out");
    let traced = "set -- strace -o trace$rank -y -e trace=pwrite64,pwritev,pread64,openat \"$@\"";
    let results = run.after(&format!("export VLAMMA_WRITERS=2; {traced}")).finish();
    let calls = |rank: usize, call: &str| {
        let trace = fs::read_to_string(run.path(&format!("trace{rank}"))).unwrap();
        assert!(!trace.lines().any(|line| line.contains(".h5") && line.contains("O_APPEND")));
        trace.lines().filter(|line| line.starts_with(call) && line.contains("checkpoint_")).count()
    };
    assert!(fs::metadata(results.file("checkpoints", 1)).unwrap().len() > 12 << 20);
    assert_eq!([1, 3].map(|rank| calls(rank, "pwrite") + calls(rank, "pread")), [0, 0]);
    assert!((1..5).contains(&calls(2, "pwrite")) && calls(0, "pwrite") < 80);
}

#[test]
fn a_path_with_a_colon_or_of_great_length() {
    let (run, long) = (Run::small().steps(2), ["a".repeat(120), "b".repeat(120)].join("/"));
    let alone = run.finish();
    for name in ["nfs:12:30", &long] {
        let results = run.ranks(2).output(name).finish();
        results.equals(&alone);
        assert_eq!(results.names(), alone.names());
    }
}

#[test]
fn a_read_that_fails_is_never_taken_for_damage() {
    let run = Run::small().set(&["checkpoint.interval=2*dt"]).output("out");
    let before = run.steps(4).finish().contents();
    let failing = |when: &str| {
        let file = "out/checkpoints/checkpoint_000004.h5";
        run.resume().tampering(file, "pread64", &format!("error=EIO:when={when}")).attempt()
    };
    failing("9+").exits(1).says("Input/output error. Nothing was changed");
    assert!(run.results().contents() == before);
    for when in ["1", "4", "12", "30"] {
        run.results().restore(&before);
        failing(when).exits(0).says("checkpoint at step 4").never_says("damaged");
    }
}
