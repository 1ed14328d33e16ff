//! Builds the choice of schemes, and refuses those that cannot run the deck.

use super::Builder;
use super::choice;
use crate::deck::tree::{Meaning, Node, item_key};
use crate::model::Word;
use crate::model::{Axis, Method, Numerics, has_ends};
use crate::model::{Model, TimeOrder};

impl Builder<'_, '_> {
    pub(super) fn numerics(&mut self, grid: Option<&[Axis]>) -> Option<Numerics> {
        let table = self.root.get("numerics")?;
        Some(Numerics {
            method: self.method(table, grid)?,
            particles_per_cell: meaning!(table.get("particles_per_cell"), Whole)? as usize,
            space_scheme: choice(table.get("space_scheme"))?,
            closure: choice(table.get("closure"))?,
            time_order: self.time_order(table.get("time_order")?)?,
            ring_filter: meaning!(table.get("ring_filter"), Flag)?,
            positivity: meaning!(table.get("positivity"), Flag)?,
            stop_on_growth: meaning!(table.get("stop_on_growth"), Flag)?,
            seed: meaning!(table.get("seed"), Whole)? as u64,
        })
    }

    fn time_order(&mut self, node: &Node) -> Option<TimeOrder> {
        match meaning!(Some(node), Whole)? {
            2 => Some(TimeOrder::Second),
            4 => Some(TimeOrder::Fourth),
            _ => self.refuse(
                node,
                "numerics.time_order",
                "there is no step of this order",
                "write 2 or 4",
            ),
        }
    }

    pub(super) fn check_reversible(&mut self, model: &Model) -> Option<()> {
        let part =
            model.irreversible_part().filter(|_| model.numerics.time_order == TimeOrder::Fourth)?;
        let problem =
            format!("a step of order 4 has a backward stage, which does not work with {part}");
        let node = self.root.get("numerics")?.get("time_order")?;
        self.refuse(node, "numerics.time_order", &problem, &format!("write 2, or remove {part}"))
    }

    fn method(&mut self, table: &Node, grid: Option<&[Axis]>) -> Option<Method> {
        let node = table.get("velocity_scheme")?;
        let is_set = |name| meaning!(table.get(name), Flag) == Some(true);
        let word = meaning!(Some(node), Word)?;
        let method = Method::from_word(&word)?;
        let obstacle = match method {
            Method::Mma => return Some(method),
            _ if let Some(key) = ["vz", "collisions", "moments", "inflow", "source", "sink"]
                .into_iter()
                .find_map(|name| self.first_species_key(name)) =>
            {
                key
            }
            _ if self.root.get("collisions").is_some_and(|all| !all.items().is_empty()) => {
                "[[collisions]]".to_owned()
            }
            _ if meaning!(table.get("moments"), Whole) > Some(3) => "numerics.moments".to_owned(),
            _ if is_set("exact_maxwellian") => "numerics.exact_maxwellian".to_owned(),
            _ if is_set("positivity") => "numerics.positivity".to_owned(),
            Method::Pic if has_ends(&self.boundaries, 0) => {
                "the ends in grid.x.boundary".to_owned()
            }
            Method::Pic if grid.is_some_and(|grid| grid.len() > 1) => "grid.y".to_owned(),
            _ => return Some(method),
        };
        let problem = format!("`{word}` does not work with {obstacle}");
        let cure = format!("write \"mma\", or remove {obstacle}");
        self.refuse(node, "numerics.velocity_scheme", &problem, &cure)
    }

    /// The dotted key of `name` in the first species that has it.
    fn first_species_key(&self, name: &str) -> Option<String> {
        let mut tables = self.root.get("species")?.items().iter().enumerate();
        let (index, table) = tables.find(|(_, table)| table.get(name).is_some())?;
        Some(format!("{}.{name}", item_key("species", index, table)))
    }
}
