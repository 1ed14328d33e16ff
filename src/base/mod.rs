//! What every part needs: errors, seeded random numbers, and numbers as people read them.

pub mod error;
pub mod random;
pub mod wording;
