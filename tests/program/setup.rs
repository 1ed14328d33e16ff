//! `scripts/setup.sh` on pretended machines, whose `apt-get` only says how it was called.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use tempfile::TempDir;

use crate::common::source;
use crate::process::Outcome;

/// Has a shell's basic tools, Rust, a C compiler, pkg-config and libclang, and a user who is root.
struct Machine(TempDir);

impl Machine {
    fn new() -> Self {
        let machine = Self(TempDir::new().unwrap());
        let link = "mkdir bin && touch libclang.so &&
            for tool in bash env dirname grep sed cut sort; do ln -s $(command -v $tool) bin; done";
        Outcome::of(Command::new("bash").args(["-c", link]).current_dir(&machine.0)).exits(0);
        machine
            .with("cargo", "echo cargo 1.999.0")
            .with("cc", "")
            .with("pkg-config", "exit 1")
            .with("id", "echo 0")
    }

    fn with(self, program: &str, script: &str) -> Self {
        let path = self.0.path().join("bin").join(program);
        // Another test's child could inherit a file that we wrote, and keep it from running.
        let write = ["-c", "printf '#!/bin/sh\\n%s\\n' \"$1\" >\"$0\""];
        Outcome::of(Command::new("bash").args(write).arg(&path).arg(script)).exits(0);
        fs::set_permissions(path, Permissions::from_mode(0o755)).unwrap();
        self
    }

    fn with_apt(self) -> Self {
        self.with("apt-get", "echo \"apt-get $*\" >&2")
    }

    /// As a cluster's modules leave it.
    fn with_modules(self, header: &str) -> Self {
        let include = self.0.path().join("include");
        fs::create_dir(&include).unwrap();
        fs::write(include.join("H5pubconf.h"), header).unwrap();
        self.with("mpicc", "echo -lmpich").with("h5pcc", "")
    }

    fn set_up(&self, part: &str, variables: &[(&str, &std::path::Path)]) -> Outcome {
        let mut command = Command::new(source("scripts/setup.sh"));
        command.arg(part).env_clear().env("PATH", self.0.path().join("bin"));
        command.env("HOME", self.0.path()).env("LIBCLANG_PATH", self.0.path());
        Outcome::of(command.envs(variables.iter().copied()))
    }
}

#[test]
fn nothing_is_installed_beside_a_clusters_modules() {
    let machine = Machine::new().with_apt().with_modules("#define H5_HAVE_PARALLEL 1\n");
    machine.set_up("build", &[]).exits(0).never_says("apt-get");

    let serial = Machine::new().with_apt().with_modules("/* #undef H5_HAVE_PARALLEL */\n");
    let outcome = serial.set_up("build", &[("HDF5_DIR", serial.0.path())]);
    outcome.exits(1).says("holds no parallel HDF5").never_says("apt-get");
}

#[test]
fn only_what_is_missing_is_installed() {
    let outcome = Machine::new().with_apt().set_up("build", &[]);
    outcome.prints("Installing missing system packages: libopenmpi-dev openmpi-bin");
    outcome
        .says("install -y --no-install-recommends libopenmpi-dev openmpi-bin")
        .never_says("libclang");
}

#[test]
fn a_user_installs_through_sudo() {
    let machine = Machine::new().with_apt().with("id", "echo 1000");
    machine.set_up("make", &[]).exits(1).says("- make").never_says("apt-get");
    let machine = machine.with("sudo", "printf 'as root: ' >&2; \"$@\"");
    machine.set_up("make", &[]).says("as root: apt-get -qq -o DPkg::Lock::Timeout=120 install");
}

#[test]
fn elsewhere_what_is_needed_is_named() {
    let machine = Machine::new();
    machine.set_up("build", &[]).exits(1).says("- MPI, with mpicc").says("load their modules");
    let old = machine.with_apt().with("cargo", "echo cargo 1.63.0").set_up("build", &[]);
    old.exits(1).says("or later, but found 1.63.0").never_says("apt-get");
}
