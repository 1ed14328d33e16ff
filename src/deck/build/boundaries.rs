//! Builds the ends of the spatial axes, and checks what they demand of the rest of the deck.

use super::Builder;
use crate::advice::round_down;
use crate::base::wording::{brief, exact};
use crate::deck::tree::Node;
use crate::model::{Axis, Boundary, Direction, Species, Variable, bounded, has_wall};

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
            [false, false] => return Some(ends),
            _ => ("is periodic at one end only", "make both ends periodic, or neither"),
        };
        self.refuse(node, &format!("grid.{}.boundary", axis.name()), problem, cure)
    }

    /// A wall sends each cell of the velocity across it to its mirror image, which must be a cell too.
    pub(super) fn reflectable(
        &mut self,
        velocity: Axis,
        along: Direction,
        node: &Node,
        key: &str,
    ) -> Option<Axis> {
        const ROUND_OFF: f64 = 1e-12;
        if !has_wall(&self.boundaries, along as usize)
            || (velocity.lower + velocity.upper).abs() <= ROUND_OFF * velocity.length()
        {
            return Some(velocity);
        }
        let reach = exact(velocity.reach());
        let cure = format!("write lower = -{reach} and upper = {reach}");
        self.refuse(
            node,
            key,
            &format!("must be symmetric about 0, since grid.{} has a wall", along.name()),
            &cure,
        )
    }

    /// The problem and its cure, if a particle could meet both ends in one step.
    pub(super) fn crosses_the_box(
        &self,
        grid: &[Axis],
        species: &[Species],
        dt: f64,
    ) -> Option<(String, String)> {
        bounded(&self.boundaries).find_map(|along| {
            let (axis, name) = (grid[along], along.name());
            let fastest = species.iter().map(|one| one.top_speed(along as usize)).fold(0.0, f64::max);
            let courant = fastest * dt / axis.cell_width();
            (courant > axis.cells as f64).then(|| {
                let problem = format!(
                    "one step crosses {} cells, but there are only {} between the ends of grid.{name}",
                    brief(courant),
                    axis.cells
                );
                let step = brief(round_down(0.9 * axis.length() / fastest));
                (problem, format!("lower time.dt to {step}, or lengthen grid.{name}"))
            })
        })
    }
}
