//! Builds the field model and the given fields.

use super::Builder;
use crate::deck::divergence::{self, Divergence};
use crate::deck::expression::{Expression, Variable};
use crate::deck::keys::Bounds;
use crate::deck::model::{Axis, FieldModel, Fields};
use crate::deck::tree::{Meaning, Node, child_key, item_key};
use crate::deck::values::UNSUPPORTED;
use crate::deck::wording::brief;

impl Builder<'_, '_> {
    pub(super) fn fields(&mut self, grid: Option<&[Axis]>) -> Option<Fields> {
        let table = self.root.get("fields")?;
        let model = meaning!(table.get("model"), Word).map(|word| match word.as_str() {
            "poisson" => FieldModel::Poisson,
            "maxwell" => FieldModel::Maxwell,
            _ => FieldModel::Prescribed,
        });
        let mut electric = self.vector(table, "E", grid);
        if model.is_some_and(|model| model != FieldModel::Prescribed) {
            let cure = "perturb a density instead, or write model = \"prescribed\"";
            electric = electric.and_then(|field| self.without_divergence(field, table, grid, cure));
        }
        let magnetic = self.vector(table, "B", grid);
        Some(Fields {
            model: model?,
            light_speed: meaning!(table.get("c"), Number)?,
            electric: electric?,
            magnetic: magnetic?,
            neutralise_current: meaning!(table.get("neutralise_current"), Flag)?,
        })
    }

    fn vector(
        &mut self,
        table: &Node,
        letter: &str,
        grid: Option<&[Axis]>,
    ) -> Option<[Expression; 3]> {
        let [x, y, z] = ["x", "y", "z"].map(|axis| {
            let name = format!("{letter}{axis}");
            self.component(table.get(&name)?, &name, grid)
        });
        Some([x?, y?, z?])
    }

    fn component(&mut self, node: &Node, name: &str, grid: Option<&[Axis]>) -> Option<Expression> {
        let key = child_key("fields", name);
        let profile = self.profile(node, &key, Bounds::Any, grid, &[])?;
        match name {
            _ if profile.is_zero() => Some(profile),
            "Ez" | "Bx" | "By" => {
                let problem = format!("a non-zero {name} is {UNSUPPORTED}");
                self.refuse(node, &key, &problem, "use Ex, Ey and Bz only")
            }
            "Ey" | "Bz" if let Some(species) = self.charged_species_without("vy") => {
                let problem = format!("{species} has no vy axis, so it cannot feel {name}");
                let cure = format!("add a `vy` axis to {species}, or remove {name}");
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
        grid: Option<&[Axis]>,
        cure: &str,
    ) -> Option<[Expression; 3]> {
        let (name, problem) = match divergence::find(&field, grid?) {
            None => return Some(field),
            Some(Divergence::Along(axis)) => {
                let axis = Variable::SPACE[axis].name();
                let problem = format!("an E{axis} that varies with {axis} would break Gauss's law");
                (format!("E{axis}"), problem)
            }
            Some(Divergence::At(place, size)) => {
                let [size, x, y] = [size, place.x, place.y].map(brief);
                let problem = format!(
                    "Ex and Ey have a divergence of {size} at x = {x}, y = {y}, \
                     which would break Gauss's law"
                );
                ("Ex".to_owned(), problem)
            }
        };
        self.refuse(
            table.get(&name)?,
            &child_key("fields", &name),
            &problem,
            cure,
        )
    }
}
