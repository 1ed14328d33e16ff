//! What a field model must do.

use super::values::Fields;
use crate::parallel::{Space, World};

/// What the particles did in a step, at each point.
pub struct Sources {
    /// At the end of the step, with the background and the lost charge.
    pub charge: Vec<f64>,
    /// Along each axis, the charge that crossed at each point that is a node of that axis.
    pub crossed: Vec<Vec<f64>>,
    /// Averaged over the step.
    pub current: [Vec<f64>; 3],
}

/// All ranks, and this one's share of space.
pub type Domain<'a> = (&'a World, &'a Space);

/// All ranks call each of these together. They change the fields as stored.
pub trait FieldSolver {
    /// Adds the field of the initial charge. Returns a warning if the given field was unsound.
    fn start(&self, _on: Domain, _fields: &mut Fields, _charge: &[f64]) -> Option<String> {
        None
    }

    /// `dt` may be negative, unless light leaves through an end.
    fn advance(&mut self, on: Domain, fields: &mut Fields, sources: &mut Sources, dt: f64);
}
