//! Everything that crosses ranks. No other module calls MPI.

mod exact_sum;
mod launcher;
mod partition;
mod transfer;
mod world;

pub use exact_sum::ExactSum;
pub use launcher::library_version;
pub use partition::{Partition, process_grid, share};
pub use transfer::Transfer;
pub use world::{Traffic, World, abort};
