//! The spatial grid, and streaming across it.

mod ends;
mod grid;
mod halo;
mod march;
mod stencil;
mod sweep;
#[cfg(test)]
mod tests;
mod tile;
mod whole_cells;

pub use grid::{Line, Space};
pub use sweep::{Stream, Sweep, halo_points, inflow_rows};
