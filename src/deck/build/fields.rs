//! Builds the field model and the given fields.

use super::Builder;
use crate::deck::divergence::{self, Divergence};
use crate::deck::expression::{Expression, Variable};
use crate::deck::imbalance::net_charge;
use crate::deck::keys::Bounds;
use crate::deck::model::{Axis, Deck, FieldModel, Fields, has_ends};
use crate::deck::scales::Scales;
use crate::deck::tree::{Meaning, Node, child_key, item_key};
use crate::deck::wording::brief;

impl Builder<'_, '_> {
    pub(super) fn fields(&mut self, grid: Option<&[Axis]>) -> Option<Fields> {
        let table = self.root.get("fields")?;
        let model = meaning!(table.get("model"), Word).map(|word| match word.as_str() {
            "poisson" => FieldModel::Poisson,
            "maxwell" => FieldModel::Maxwell,
            _ => FieldModel::Prescribed,
        });
        let mut electric = self.vector(table, "fields", "E", grid);
        if model.is_some_and(|model| model != FieldModel::Prescribed) {
            electric = electric.and_then(|field| self.without_divergence(field, table, "E", grid));
        }
        let magnetic = self.vector(table, "fields", "B", grid);
        let magnetic = magnetic.and_then(|field| self.without_divergence(field, table, "B", grid));
        let external = match table.get("external") {
            Some(table) => Some(self.external(table, grid)?),
            None => None,
        };
        let neutralise_current = self.neutralise_current(table.get("neutralise_current")?);
        let background = table.get("background").and_then(|node| match node.meaning {
            Some(Meaning::Word(_)) => Some(None),
            _ => self.profile(node, "fields.background", Bounds::Any, grid, &[]).map(Some),
        });
        Some(Fields {
            background: background?,
            external: external.filter(|all| !all.iter().all(Expression::is_zero)),
            model: model?,
            light_speed: meaning!(table.get("c"), Number)?,
            electric: electric?,
            magnetic: magnetic?,
            neutralise_current: neutralise_current?,
        })
    }

    /// Gauss's law has no periodic solution for a net charge.
    pub(super) fn check_neutrality(&mut self, deck: &Deck) -> Option<()> {
        let is_periodic = !deck.grid.is_empty() && !has_ends(&deck.boundaries, 0);
        let matters = is_periodic && deck.fields.model != FieldModel::Prescribed;
        deck.fields.background.as_ref().filter(|_| matters)?;
        let net = brief(net_charge(deck, &Scales::of(deck))?);
        let problem =
            format!("leaves a mean charge density of {net}, which a periodic box cannot hold");
        let cure =
            "make it cancel the charge of the species, write \"uniform\", or give grid.x ends";
        self.refuse(
            self.root.get("fields")?.get("background")?,
            "fields.background",
            &problem,
            cure,
        )
    }

    fn neutralise_current(&mut self, node: &Node) -> Option<bool> {
        let ends = self.root.get("grid").and_then(|grid| grid.get("x")?.get("boundary"));
        let mut kinds =
            ends.into_iter().flat_map(Node::items).filter_map(|end| meaning!(Some(end), Word));
        let is_on = meaning!(Some(node), Flag)?;
        if is_on && kinds.any(|kind| kind != "periodic") {
            let problem = "needs a periodic grid: with ends, a uniform return current would do work that nothing pays for";
            return self.refuse(node, "fields.neutralise_current", problem, "remove it");
        }
        Some(is_on)
    }

    fn external(&mut self, table: &Node, grid: Option<&[Axis]>) -> Option<[Expression; 6]> {
        let [electric, magnetic] =
            ["E", "B"].map(|letter| self.vector(table, "fields.external", letter, grid));
        let ([ex, ey, ez], [bx, by, bz]) = (electric?, magnetic?);
        Some([ex, ey, ez, bx, by, bz])
    }

    fn vector(
        &mut self,
        table: &Node,
        table_key: &str,
        letter: &str,
        grid: Option<&[Axis]>,
    ) -> Option<[Expression; 3]> {
        let [x, y, z] = ["x", "y", "z"].map(|axis| {
            let name = format!("{letter}{axis}");
            self.component(table.get(&name)?, table_key, &name, grid)
        });
        Some([x?, y?, z?])
    }

    fn component(
        &mut self,
        node: &Node,
        table_key: &str,
        name: &str,
        grid: Option<&[Axis]>,
    ) -> Option<Expression> {
        let key = child_key(table_key, name);
        let profile = self.profile(node, &key, Bounds::Any, grid, &[])?;
        let axis = match name {
            "Ex" => return Some(profile),
            "Ey" | "Bz" => "vy",
            _ => "vz",
        };
        match self.charged_species_without(axis) {
            Some(species) if !profile.is_zero() => {
                let problem = format!("{species} has no {axis} axis, so it cannot feel {name}");
                let cure = format!("add a `{axis}` axis to {species}, or remove {name}");
                self.refuse(node, &key, &problem, &cure)
            }
            _ => Some(profile),
        }
    }

    fn charged_species_without(&self, axis: &str) -> Option<String> {
        let mut tables = self.root.get("species")?.items().iter().enumerate();
        let (index, table) = tables.find(|(_, table)| {
            let charge = meaning!(table.get("charge"), Number);
            charge.is_some_and(|charge| charge != 0.0)
                && table.get(axis).is_none()
                && !table.has_dropped_keys
        })?;
        Some(item_key("species", index, table))
    }

    fn without_divergence(
        &mut self,
        field: [Expression; 3],
        table: &Node,
        letter: &str,
        grid: Option<&[Axis]>,
    ) -> Option<[Expression; 3]> {
        let grid = grid?;
        let (article, law, cure) = match (letter, grid.len()) {
            ("E", _) => {
                ("an", "Gauss's law", "perturb a density instead, or write model = \"prescribed\"")
            }
            (_, 1) => ("a", "div B = 0", "make Bx uniform"),
            _ => ("a", "div B = 0", "derive both from one potential A: Bx = dA/dy and By = -dA/dx"),
        };
        let (name, problem) = match divergence::find(&field, grid) {
            None => return Some(field),
            Some(Divergence::Along(axis)) => {
                let axis = Variable::SPACE[axis].name();
                let name = format!("{letter}{axis}");
                let problem = format!("{article} {name} that varies with {axis} would break {law}");
                (name, problem)
            }
            Some(Divergence::At(place, size)) => {
                let [size, x, y] = [size, place.x, place.y].map(brief);
                let problem = format!(
                    "{letter}x and {letter}y have a divergence of {size} at x = {x}, y = {y}, \
                     which would break {law}"
                );
                (format!("{letter}x"), problem)
            }
        };
        self.refuse(table.get(&name)?, &child_key("fields", &name), &problem, cure)
    }
}
