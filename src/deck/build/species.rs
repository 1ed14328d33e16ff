//! Builds the species and their initial distributions.

use super::Builder;
use crate::base::wording::brief;
use crate::deck::keys::Bounds;
use crate::deck::tree::{Meaning, Node, Value, child_key, item_key};
use crate::deck::{limits, names};
use crate::model::{
    Axis, Closure, Collisions, Expression, FieldModel, Maxwellian, Method, Model, Species,
};

impl Builder<'_, '_> {
    pub(super) fn all_species(&mut self, grid: Option<&[Axis]>) -> Option<Vec<Species>> {
        let tables = self.root.get("species").map_or(&[][..], Node::items);
        let mut taken = Vec::new();
        let mut all = Vec::new();
        for (index, table) in tables.iter().enumerate() {
            let key = item_key("species", index, table);
            if let Some(node) = table.get("name")
                && let Some(Meaning::Word(name)) = &node.meaning
            {
                if let Some(problem) = names::clash(name, &taken) {
                    let key = child_key(&key, "name");
                    (self.mistakes).add(&node.origin, &key, &problem, "choose another name");
                }
                taken.push(name);
            }
            all.push(self.species(table, &key, grid));
        }
        all.into_iter().collect()
    }

    fn species(&mut self, table: &Node, key: &str, grid: Option<&[Axis]>) -> Option<Species> {
        let vx = table.get("vx");
        let mut axes = vec![vx.and_then(|node| {
            let key = child_key(key, "vx");
            let axis = self.axis(node, &key)?;
            self.reflectable(axis, node, &key)
        })];
        for name in ["vy", "vz"] {
            axes.extend(table.get(name).map(|axis| self.axis(axis, &child_key(key, name))));
        }
        if let (None, Some(vz)) = (table.get("vy"), table.get("vz")) {
            if !table.has_dropped_keys {
                let (key, cure) = (child_key(key, "vz"), "add a `vy` axis, or rename this one");
                self.mistakes.add(&vz.origin, &key, "needs a vy axis too", cure);
            }
            return None;
        }
        let parts = table.get("maxwellian").map_or(&[][..], Node::items);
        // A refused key may have been another axis.
        let count = (!table.has_dropped_keys).then_some(axes.len());
        let maxwellians: Vec<_> = (parts.iter().enumerate())
            .map(|(index, part)| {
                self.maxwellian(part, &format!("{key}.maxwellian.{index}"), grid, count)
            })
            .collect();
        let velocity: Vec<Axis> = axes.into_iter().collect::<Option<_>>()?;
        let f = match table.get("f") {
            Some(f) => {
                Some(self.profile(f, &child_key(key, "f"), Bounds::NotNegative, grid, &velocity)?)
            }
            None if parts.is_empty() && !table.has_dropped_keys => {
                let cure = "add `f`, or a [[species.maxwellian]] table";
                return self.refuse(table, key, "has no initial distribution", cure);
            }
            None => None,
        };
        if velocity.len() < grid?.len() && !table.has_dropped_keys {
            let problem = "has no vy axis, so it cannot move along grid.y";
            return self.refuse(table, key, problem, "add a `vy` axis, or remove grid.y");
        }
        let axes = grid?.iter().chain(&velocity);
        let cells: f64 = axes.map(|axis| axis.cells as f64).product();
        if cells > limits::PHASE_SPACE_CELLS {
            let (cells, limit) = (brief(cells), limits::PHASE_SPACE_CELLS);
            let problem = format!("has {cells} cells in phase space, but the limit is {limit:e}");
            return self.refuse(table, key, &problem, "use fewer cells");
        }
        let numerics = self.root.get("numerics")?;
        let moments = meaning!(table.get("moments").or(numerics.get("moments")), Whole)? as usize;
        let subcells = meaning!(self.root.get("output")?.get("subcells"), Whole)? as usize;
        let is_relativistic = meaning!(table.get("relativistic"), Flag)?;
        let light_speed =
            meaning!(self.root.get("fields")?.get("c"), Number).filter(|_| is_relativistic);
        Some(Species {
            light_speed,
            moments,
            subcells: if moments > 3 { subcells } else { 1 },
            exact_maxwellian: meaning!(numerics.get("exact_maxwellian"), Flag)
                .unwrap_or(moments > 3 && !is_relativistic),
            name: meaning!(table.get("name"), Word)?,
            charge: meaning!(table.get("charge"), Number)?,
            mass: meaning!(table.get("mass"), Number)?,
            collisions: match table.get("collisions") {
                Some(table) => Some(collisions(table)?),
                None => None,
            },
            velocity,
            f,
            maxwellians: maxwellians.into_iter().collect::<Option<_>>()?,
        })
    }

    pub(super) fn check_relativity(&mut self, model: &Model) -> Option<()> {
        let tables = self.root.get("species").map_or(&[][..], Node::items);
        let numerics = &model.numerics;
        for (species, table) in
            model.species.iter().zip(tables).filter(|one| one.0.light_speed.is_some())
        {
            let own = |name: &str| format!("species.{}.{name}", species.name);
            let is_uneven = |part: &Maxwellian| {
                part.temperature
                    .iter()
                    .any(|one| one.to_string() != part.temperature[0].to_string())
            };
            let (obstacle, reason) = match () {
                _ if numerics.method != Method::Mma => {
                    ("numerics.velocity_scheme".into(), "only \"mma\" has a relativistic form")
                }
                _ if species.collisions.is_some() => {
                    (own("collisions"), "the collision operators relax to a classical Maxwellian")
                }
                _ if numerics.positivity => {
                    ("numerics.positivity".into(), "the limiter keeps the classical energy")
                }
                _ if species.exact_maxwellian => (
                    "numerics.exact_maxwellian".into(),
                    "no formula turns a relativistic distribution",
                ),
                _ if numerics.closure == Closure::Midpoint => {
                    ("numerics.closure".into(), "each value must stream at its own speed")
                }
                _ if model.fields.equations == FieldModel::Hybrid => {
                    ("fields.model".into(), "Ohm's law is for slow ions")
                }
                _ if let Some(index) = species.maxwellians.iter().position(is_uneven) => (
                    own(&format!("maxwellian.{index}.temperature")),
                    "a Maxwell-Jüttner distribution has one temperature, so give any other as `f`",
                ),
                _ => continue,
            };
            let (problem, cure) =
                (format!("does not work with {obstacle}: {reason}"), "change one of the two");
            return self.refuse(table.get("relativistic")?, &own("relativistic"), &problem, cure);
        }
        Some(())
    }

    fn maxwellian(
        &mut self,
        table: &Node,
        key: &str,
        grid: Option<&[Axis]>,
        axes: Option<usize>,
    ) -> Option<Maxwellian> {
        let density = table.get("density").and_then(|node| {
            let key = child_key(key, "density");
            self.profile(node, &key, Bounds::NotNegative, grid, &[])
        });
        let mut per_axis = |name: &str, bounds, one_serves_all: bool| {
            let (node, key) = (table.get(name)?, child_key(key, name));
            let items = node.items().iter();
            let values = items.map(|item| self.profile(item, &key, bounds, grid, &[]));
            let values: Vec<Expression> = values.collect::<Option<_>>()?;
            let axes = axes?;
            if values.len() == axes {
                Some(values)
            } else if one_serves_all && !matches!(node.value, Value::List(_)) {
                Some(vec![values[0].clone(); axes])
            } else {
                let given = values.len();
                let problem =
                    format!("needs one value for each velocity axis: {axes}, not {given}");
                let slots = ["along_vx", "along_vy", "along_vz"][..axes].join(", ");
                let cure = format!("write {name} = [{slots}], with points in decimals");
                self.refuse(node, &key, &problem, &cure)
            }
        };
        let temperature = per_axis("temperature", Bounds::Positive, true);
        let drift = match table.get("drift") {
            Some(_) => per_axis("drift", Bounds::Any, false),
            None => Some(vec![Expression::constant(0.0); axes?]),
        };
        Some(Maxwellian {
            density: density?,
            temperature: temperature?,
            drift: drift?,
            noise: meaning!(table.get("noise"), Number)?,
        })
    }
}

fn collisions(table: &Node) -> Option<Collisions> {
    Some(Collisions {
        model: super::choice(table.get("model"))?,
        frequency: meaning!(table.get("frequency"), Number)?,
    })
}
