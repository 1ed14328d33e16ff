//! Arithmetic on slices of numbers. Nothing here knows of ranks, files or the time step.

pub mod elements;
pub mod legendre;
pub mod particles;
pub mod simd;
pub mod storage;
pub mod streaming;
pub mod strided;
pub mod velocity;

/// The sub-steps that are `needed`, rounded up. Round-off in a whole number adds none.
pub fn whole_steps(needed: f64) -> f64 {
    (needed * (1.0 - 1e-9)).ceil().max(1.0)
}
