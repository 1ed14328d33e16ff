//! The light and the particles that have passed each end, in and out.

use crate::model::END_NAMES;
use crate::parallel::{ExactSum, Face};
use crate::species::Point;
use crate::state::State;

/// Each column's name, and this rank's part of it.
pub fn tallies(state: &State) -> Vec<(String, ExactSum)> {
    let (space, mut all) = (&state.space, Vec::new());
    for face @ Face { axis, end, .. } in space.faces().filter(|face| face.kind.leaks()) {
        let mut add = |what: &str, at: &dyn Fn(usize) -> [f64; 2]| {
            for (index, way) in ["in", "out"].into_iter().enumerate() {
                let terms =
                    space.points_on(face).map(|point| space.weights[point] * at(point)[index]);
                all.push((
                    format!("{what}_{way}_{}_{}", axis.name(), END_NAMES[end]),
                    terms.collect(),
                ));
            }
        };
        if let Some([came, left]) = state.fields.light.get(axis as usize) {
            add("light_energy", &|point| [came[point], left[point]]);
        }
        for species in &state.species {
            add(&format!("{}_number", species.model.name), &|point| {
                let Point { entered_density, escaped_density, .. } = species.points[point];
                [entered_density[axis], entered_density[axis] + escaped_density[axis]]
            });
        }
    }
    all
}
