//! The light and the particles that have passed each end, in and out.

use crate::model::END_NAMES;
use crate::parallel::ExactSum;
use crate::state::State;

/// Each column's name, and this rank's part of it.
pub fn tallies(state: &State) -> Vec<(String, ExactSum)> {
    let (space, mut all) = (&state.space, Vec::new());
    for (axis, line) in space.directions().zip(&space.lines) {
        for end in (0..2).filter(|&end| line.ends[end].leaks()) {
            let mut add = |what: &str, at: &dyn Fn(usize) -> [f64; 2]| {
                for (index, way) in ["in", "out"].into_iter().enumerate() {
                    let terms =
                        space.end_points(end).map(|point| space.weights[point] * at(point)[index]);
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
                    let (point, axis) = (&species.points[point], axis as usize);
                    [
                        point.entered_density[axis],
                        point.entered_density[axis] + point.escaped_density[axis],
                    ]
                });
            }
        }
    }
    all
}
