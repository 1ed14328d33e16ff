//! Tests of the program as users run it. They share one binary, and so one harness.

mod common;
mod physics;
mod results;
