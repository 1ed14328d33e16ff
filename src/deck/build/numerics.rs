//! Builds the choice of schemes, and refuses those that cannot run the deck.

use super::Builder;
use crate::deck::model::{Axis, Closure, Method, Numerics, SpaceScheme};
use crate::deck::tree::{Meaning, Node};

impl Builder<'_, '_> {
    pub(super) fn numerics(&mut self, grid: Option<&[Axis]>) -> Option<Numerics> {
        let table = self.root.get("numerics")?;
        Some(Numerics {
            method: self.method(table.get("velocity_scheme")?, grid)?,
            particles_per_cell: meaning!(table.get("particles_per_cell"), Whole)? as usize,
            space_scheme: match meaning!(table.get("space_scheme"), Word)?.as_str() {
                "quartic" => SpaceScheme::Quartic,
                _ => SpaceScheme::Csl2,
            },
            closure: match meaning!(table.get("closure"), Word)?.as_str() {
                "midpoint" => Closure::Midpoint,
                _ => Closure::Gauss,
            },
            ring_filter: meaning!(table.get("ring_filter"), Flag)?,
            seed: meaning!(table.get("seed"), Whole)? as u64,
        })
    }

    fn method(&mut self, node: &Node, grid: Option<&[Axis]>) -> Option<Method> {
        let word = meaning!(Some(node), Word)?;
        let method = match word.as_str() {
            "csl2" => Method::Csl2,
            "pfc" => Method::Pfc,
            "pic" => Method::Pic,
            _ => Method::Mma,
        };
        let obstacle = match method {
            Method::Pic if grid.is_some_and(|grid| grid.len() > 1) => "grid.y",
            _ => return Some(method),
        };
        let problem = format!("`{word}` does not work with {obstacle}");
        let cure = format!("write \"mma\", or remove {obstacle}");
        self.refuse(node, "numerics.velocity_scheme", &problem, &cure)
    }
}
