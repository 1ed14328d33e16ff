//! Builds the ends of the spatial axes, and checks what they demand of the rest of the deck.

use super::Builder;
use crate::advice::round_down;
use crate::base::wording::{brief, exact};
use crate::deck::tree::Node;
use crate::model::{Axis, Boundary, Species, Variable, has_ends, has_wall};

impl Builder<'_, '_> {
    pub(super) fn read_boundaries(&mut self) -> Option<Vec<[Boundary; 2]>> {
        let grid = self.root.get("grid");
        let mut all = Vec::new();
        for axis in Variable::SPACE {
            if let Some(table) = grid.and_then(|grid| grid.get(axis.name())) {
                all.push(table.get("boundary").and_then(|node| self.ends(node, axis)));
            }
        }
        all.into_iter().collect()
    }

    fn ends(&mut self, node: &Node, axis: Variable) -> Option<[Boundary; 2]> {
        let ends = [super::choice(node.items().first())?, super::choice(node.items().last())?];
        let (problem, cure) = match ends.map(|end| end == Boundary::Periodic) {
            [true, true] => return Some(ends),
            _ if axis != Variable::X => (
                "only grid.x may have ends",
                "write \"periodic\", and lay the bounded direction along x",
            ),
            [false, false] => return Some(ends),
            _ => ("is periodic at one end only", "make both ends periodic, or neither"),
        };
        self.refuse(node, &format!("grid.{}.boundary", axis.name()), problem, cure)
    }

    /// A wall sends each cell of vx to its mirror image, which must be a cell too.
    pub(super) fn reflectable(&mut self, vx: Axis, node: &Node, key: &str) -> Option<Axis> {
        const ROUND_OFF: f64 = 1e-12;
        if !has_wall(&self.boundaries, 0) || (vx.lower + vx.upper).abs() <= ROUND_OFF * vx.length()
        {
            return Some(vx);
        }
        let reach = exact(vx.reach());
        let cure = format!("write lower = -{reach} and upper = {reach}");
        self.refuse(node, key, "must be symmetric about 0, since grid.x has a wall", &cure)
    }

    /// The problem and its cure, if a particle could meet both ends in one step.
    pub(super) fn crosses_the_box(
        &self,
        grid: &[Axis],
        species: &[Species],
        dt: f64,
    ) -> Option<(String, String)> {
        let x = grid.first().filter(|_| has_ends(&self.boundaries, 0))?;
        let speeds = species.iter().map(|one| one.top_speed(0));
        let fastest = speeds.fold(0.0, f64::max);
        let courant = fastest * dt / x.cell_width();
        (courant > x.cells as f64).then(|| {
            let problem = format!(
                "one step crosses {} cells, but there are only {} between the ends of grid.x",
                brief(courant),
                x.cells
            );
            let step = brief(round_down(0.9 * x.length() / fastest));
            (problem, format!("lower time.dt to {step}, or lengthen grid.x"))
        })
    }
}
