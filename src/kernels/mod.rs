//! Arithmetic on slices of numbers. Nothing here knows of ranks, files or the time step.

pub mod elements;
pub mod legendre;
pub mod particles;
pub mod simd;
pub mod storage;
pub mod streaming;
pub mod strided;
pub mod velocity;
