//! Numbers from a state, at whole steps. Taking them never changes the run.

mod balance;
mod growth;
mod history;
mod passage;
mod profiles;
pub mod synchronised;
pub mod views;

pub use balance::{Baseline, ENERGY_DRIFT, Errors, Health, LOST_SHARE};
pub use growth::check_growth;
pub use history::{Recorder, Totals};
pub use profiles::{Mesh, meshes};
