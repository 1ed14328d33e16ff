//! Tests of the program as users run it. They share one binary, and so one harness.

mod command_line;
mod common;
mod comparison;
mod damage;
mod disk;
mod faults;
mod folder;
mod layout;
mod machine;
mod open_systems;
mod physics;
mod plane;
mod plot;
mod plot_browser;
mod plot_meshes;
mod plot_systems;
mod process;
mod python;
mod reports;
mod results;
mod resume;
mod setup;
mod stopping;
mod theory;
mod three_velocities;
