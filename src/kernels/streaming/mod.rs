//! Streaming along one axis of space, a tile of velocities at a time.

pub mod ends;
mod march;
pub mod stencil;
pub mod tile;
pub mod whole_cells;
