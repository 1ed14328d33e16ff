//! Turns the checked tree into a [`Deck`], checking what involves more than one key.
//!
//! A part is `None` once a mistake in it has been reported. The other parts are still built, so
//! that their mistakes appear in the same report.

use super::error::Mistakes;
use super::expression::{Expression, Variable};
use super::keys::Bounds;
use super::model::*;
use super::rates::Rates;
use super::tree::{Meaning, Node, child_key, item_key};
use super::values::UNSUPPORTED;
use super::wording::{brief, exact};
use super::{defaults, limits, profiles};

/// The meaning of a node, if it has one of the given variant.
macro_rules! meaning {
    ($node:expr, $variant:ident) => {
        $node.and_then(|node: &Node| match &node.meaning {
            Some(Meaning::$variant(value)) => Some(value.to_owned()),
            _ => None,
        })
    };
}

mod species;

pub fn build(root: &Node, mistakes: &mut Mistakes) -> Option<Deck> {
    let mut builder = Builder { root, mistakes };
    let grid = builder.grid();
    let fields = builder.fields(grid.as_deref());
    let species = builder.all_species(grid.as_deref());
    let modes = builder.modes(grid.as_deref());
    let (grid, fields, species) = (grid?, fields?, species?);
    let time = builder.time(&Rates::of(&grid, &fields, &species))?;
    Some(Deck {
        numerics: numerics(root.get("numerics")?)?,
        output: output(root.get("output")?, &time, modes?)?,
        checkpoint: checkpoint(root.get("checkpoint")?)?,
        grid,
        time,
        fields,
        species,
    })
}

struct Builder<'a, 'b> {
    root: &'a Node,
    mistakes: &'a mut Mistakes<'b>,
}

impl Builder<'_, '_> {
    fn refuse<T>(&mut self, node: &Node, key: &str, problem: &str, cure: &str) -> Option<T> {
        self.mistakes.add(&node.origin, key, problem, cure);
        None
    }

    fn grid(&mut self) -> Option<Vec<Axis>> {
        match self.root.get("grid") {
            None if self.root.has_dropped_keys => None,
            Some(grid) => Some(vec![self.axis(grid.get("x")?, "grid.x")?]),
            None => Some(Vec::new()),
        }
    }

    fn axis(&mut self, table: &Node, key: &str) -> Option<Axis> {
        let axis = Axis {
            lower: meaning!(table.get("lower"), Number)?,
            upper: meaning!(table.get("upper"), Number)?,
            cells: meaning!(table.get("cells"), Whole)? as usize,
        };
        let narrowest = (axis.reach() * limits::RELATIVE_CELL_WIDTH).max(1.0 / limits::COORDINATE);
        if axis.lower >= axis.upper {
            let (lower, upper) = (exact(axis.lower), exact(axis.upper));
            let problem = format!("lower ({lower}) must be less than upper ({upper})");
            self.refuse(table, key, &problem, "swap the bounds, or move one")
        } else if axis.reach() > limits::COORDINATE {
            let problem = format!("bounds must lie within ±{:e}", limits::COORDINATE);
            self.refuse(table, key, &problem, "use units that keep numbers nearer 1")
        } else if axis.cell_width() < narrowest {
            let width = brief(axis.cell_width());
            let problem = format!("cells of width {width} would be lost in round-off");
            self.refuse(table, key, &problem, "widen the axis, or use fewer cells")
        } else {
            Some(axis)
        }
    }

    fn fields(&mut self, grid: Option<&[Axis]>) -> Option<Fields> {
        let table = self.root.get("fields")?;
        let model = meaning!(table.get("model"), Word).map(|word| match word.as_str() {
            "poisson" => FieldModel::Poisson,
            "maxwell" => FieldModel::Maxwell,
            _ => FieldModel::Prescribed,
        });
        let [ex, ey, ez, bx, by, bz] = ["Ex", "Ey", "Ez", "Bx", "By", "Bz"]
            .map(|name| self.field_component(table.get(name)?, name, model, grid));
        Some(Fields {
            model: model?,
            light_speed: meaning!(table.get("c"), Number)?,
            electric: [ex?, ey?, ez?],
            magnetic: [bx?, by?, bz?],
            neutralise_current: meaning!(table.get("neutralise_current"), Flag)?,
        })
    }

    fn field_component(
        &mut self,
        node: &Node,
        name: &str,
        model: Option<FieldModel>,
        grid: Option<&[Axis]>,
    ) -> Option<Expression> {
        let key = child_key("fields", name);
        let profile = self.profile(node, &key, Bounds::Any, grid, &[])?;
        let evolves = model.is_some_and(|model| model != FieldModel::Prescribed);
        match name {
            _ if profile.is_zero() => Some(profile),
            "Ez" | "Bx" | "By" => {
                let problem = format!("a non-zero {name} is {UNSUPPORTED}");
                self.refuse(node, &key, &problem, "use Ex, Ey and Bz only")
            }
            "Ex" if evolves && profile.uses(Variable::X) => {
                let problem = "an Ex that varies with x would break Gauss's law";
                let cure = "perturb a density instead, or write model = \"prescribed\"";
                self.refuse(node, &key, problem, cure)
            }
            "Ey" | "Bz" if let Some(species) = self.charged_species_without_vy() => {
                let problem = format!("{species} has no vy axis, so it cannot feel {name}");
                let cure = format!("add a `vy` axis to {species}, or remove {name}");
                self.refuse(node, &key, &problem, &cure)
            }
            _ => Some(profile),
        }
    }

    fn charged_species_without_vy(&self) -> Option<String> {
        let mut tables = self.root.get("species")?.items().iter().enumerate();
        let (index, table) = tables.find(|(_, table)| {
            let charge = meaning!(table.get("charge"), Number);
            charge.is_some_and(|charge| charge != 0.0)
                && table.get("vy").is_none()
                && !table.has_dropped_keys
        })?;
        Some(item_key("species", index, table))
    }

    fn profile(
        &mut self,
        node: &Node,
        key: &str,
        bounds: Bounds,
        grid: Option<&[Axis]>,
        velocity: &[Axis],
    ) -> Option<Expression> {
        let profile = meaning!(Some(node), Profile)?;
        match grid.and_then(|grid| profiles::fault(&profile, bounds, grid, velocity)) {
            Some((problem, cure)) => self.refuse(node, key, &problem, &cure),
            None => Some(profile),
        }
    }

    fn modes(&mut self, grid: Option<&[Axis]>) -> Option<Vec<Vec<i64>>> {
        let mut modes = Vec::new();
        for node in self.root.get("output")?.get("modes")?.items() {
            let mode = meaning!(Some(node), Whole)?;
            let (problem, cure) = match grid?.first() {
                None => (
                    "a run without a [grid] has no modes".to_owned(),
                    "remove it",
                ),
                Some(axis) if mode > axis.cells as i64 => (
                    format!("mode {mode} is too short for {} cells", axis.cells),
                    "remove it, or raise grid.x.cells",
                ),
                _ if modes.contains(&vec![mode]) => {
                    (format!("mode {mode} is listed twice"), "remove one")
                }
                _ => {
                    modes.push(vec![mode]);
                    continue;
                }
            };
            return self.refuse(node, "output.modes", &problem, cure);
        }
        Some(modes)
    }

    fn time(&mut self, rates: &Rates) -> Option<Time> {
        let table = self.root.get("time")?;
        let end = meaning!(table.get("end"), Number)?;
        let given = table.get("dt");
        let dt = match given {
            Some(_) => meaning!(given, Number)?,
            None => defaults::time_step(rates, end),
        };
        let time = Time {
            end,
            dt,
            dt_is_default: given.is_none(),
        };
        let node = given.unwrap_or(table);
        if end / dt > limits::STEPS {
            let (steps, dt, limit) = (brief(end / dt), brief(dt), limits::STEPS);
            let problem = format!("{steps} steps of {dt} are more than the limit of {limit:e}");
            return self.refuse(
                node,
                "time.dt",
                &problem,
                "raise time.dt, or lower time.end",
            );
        }
        if time.steps_from(0.0) == 0 {
            let problem = format!("a step of {} is far longer than the run", brief(dt));
            return self.refuse(
                node,
                "time.dt",
                &problem,
                "lower time.dt, or raise time.end",
            );
        }
        for (rate, limit, what) in [
            (rates.streaming, limits::COURANT, "cells of streaming"),
            (rates.light, limits::COURANT, "cells of light travel"),
            (rates.sub_steps, limits::SUB_STEPS, "rotation sub-steps"),
            (
                rates.kick,
                limits::KICK_CELLS,
                "velocity cells of acceleration",
            ),
        ] {
            if rate * dt > limit {
                let size = brief(rate * dt);
                let problem = format!("one step takes {size} {what}, but the limit is {limit:e}");
                let cure = format!(
                    "check the units, or keep time.dt under {}",
                    brief(limit / rate)
                );
                return self.refuse(node, "time.dt", &problem, &cure);
            }
        }
        Some(time)
    }
}

fn numerics(table: &Node) -> Option<Numerics> {
    Some(Numerics {
        method: match meaning!(table.get("velocity_scheme"), Word)?.as_str() {
            "csl2" => Method::Csl2,
            "pfc" => Method::Pfc,
            "pic" => Method::Pic,
            _ => Method::Mma,
        },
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

fn output(table: &Node, time: &Time, modes: Vec<Vec<i64>>) -> Option<Output> {
    let interval = |name, count| {
        meaning!(table.get(name), Number).unwrap_or_else(|| defaults::interval(time, count))
    };
    Some(Output {
        history_interval: interval("history_interval", defaults::HISTORY_ROWS),
        fields_interval: interval("fields_interval", defaults::FIELD_FILES),
        distribution_interval: meaning!(table.get("distribution_interval"), Number)?,
        modes,
    })
}

fn checkpoint(table: &Node) -> Option<Checkpoint> {
    Some(Checkpoint {
        interval: meaning!(table.get("interval"), Number)?,
        wall_interval: meaning!(table.get("wall_interval"), WallTime)?,
        keep: meaning!(table.get("keep"), Whole)? as usize,
        at_end: meaning!(table.get("at_end"), Flag)?,
    })
}
