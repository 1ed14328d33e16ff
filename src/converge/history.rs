//! How far two histories are apart.

use std::fs;
use std::path::Path;

use crate::base::error::{Error, FileContext, Result};
use crate::model::{Dimension, Model, Variable};

/// A field weaker than this, beside one that held the energy of the plasma and of E, is judged as if it were
/// this strong. That leaves out round-off, and keeps a wave of amplitude 1e-6.
const FAINTEST_FIELD: f64 = 1e-7;

pub struct History {
    names: Vec<String>,
    rows: Vec<Vec<f64>>,
}

#[derive(Default)]
pub struct Change {
    pub size: f64,
    pub quantity: String,
}

/// A real column or a complex pair, and the least scale on which it is judged.
struct Quantity {
    name: String,
    columns: Vec<usize>,
    floor: f64,
}

impl History {
    pub fn read(path: &Path) -> Result<Self> {
        let text = fs::read_to_string(path).cannot("read", path)?;
        let mut lines = text.lines().map(|line| line.split(','));
        let names: Vec<String> = lines.next().into_iter().flatten().map(Into::into).collect();
        let rows = lines.map(|line| line.map(str::parse).collect::<Result<Vec<f64>, _>>());
        let rows = rows.map(|row| row.ok().filter(|row| row.len() == names.len()));
        let rows = rows.collect::<Option<_>>().ok_or("a row is damaged").cannot("read", path)?;
        Ok(Self { names, rows })
    }

    fn column(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    fn peak(&self, columns: &[usize]) -> f64 {
        let size = |row: &Vec<f64>| columns.iter().map(|&column| row[column]).fold(0.0, f64::hypot);
        self.rows.iter().map(size).fold(0.0, f64::max)
    }

    /// All but the ledger, `min_f` and the errors, which need not converge to anything but zero.
    fn quantities(&self, model: &Model) -> Vec<Quantity> {
        let peak = |name: &str| self.column(name).map_or(0.0, |column| self.peak(&[column]));
        let mut all = Vec::new();
        let mut add = |name: String, parts: &[&str], floor: f64| {
            let columns = parts.iter().map(|part| self.column(&format!("{name}{part}")));
            let columns: Option<Vec<usize>> = columns.collect();
            all.extend(columns.map(|columns| Quantity { name, columns, floor }));
        };
        // A guide field may hold nearly all of it, and counts only for its round-off.
        let energy =
            peak("kinetic_energy") + peak("electric_energy") + 1e-6 * peak("magnetic_energy");
        let faint_energy = FAINTEST_FIELD.powi(2) * energy;
        add("electric_energy".into(), &[""], faint_energy);
        add("magnetic_energy".into(), &[""], faint_energy);
        add("electron_fluid_energy".into(), &[""], faint_energy);
        let volume: f64 = model.grid.iter().map(|axis| axis.length()).product();
        for mode in self.names.iter().filter_map(|name| name.strip_suffix("_re")) {
            let field = (2.0 * faint_energy / volume).sqrt() * model.units.of(Dimension::ELECTRIC);
            let floor = match mode.rsplit_once("_density_") {
                Some((species, _)) => FAINTEST_FIELD * peak(&format!("{species}_number")) / volume,
                None if mode.starts_with('B') => field / model.fields.light_speed,
                None => field,
            };
            add(mode.into(), &["_re", "_im"], floor);
        }
        for species in &model.species {
            let own = |what: &str| format!("{}_{what}", species.name);
            let thermal = (2.0 * species.mass * peak(&own("number")) * peak(&own("energy"))).sqrt();
            ["number", "energy", "l2"].into_iter().for_each(|what| add(own(what), &[""], 0.0));
            for axis in Variable::VELOCITY.map(|axis| &axis.name()[1..]) {
                add(own(&format!("energy_{axis}")), &[""], 0.0);
                add(own(&format!("momentum_{axis}")), &[""], thermal);
            }
        }
        all
    }

    /// The largest distance at any time, over the largest size of that quantity at any time.
    pub fn largest_change(&self, fine: &Self, model: &Model) -> Result<Change> {
        if self.names != fine.names || self.rows.len() != fine.rows.len() {
            return Err(Error::Failure("the runs' histories do not have the same rows".into()));
        }
        let change = |Quantity { name, columns, floor }: Quantity| {
            let distance = |(a, b): (&Vec<f64>, &Vec<f64>)| {
                columns.iter().map(|&column| a[column] - b[column]).fold(0.0, f64::hypot)
            };
            let distance = self.rows.iter().zip(&fine.rows).map(distance).fold(0.0, f64::max);
            let scale = self.peak(&columns).max(fine.peak(&columns)).max(floor);
            (distance > 0.0).then(|| Change { size: distance / scale, quantity: name })
        };
        let changes = self.quantities(model).into_iter().filter_map(change);
        Ok(changes.max_by(|a, b| a.size.total_cmp(&b.size)).unwrap_or_default())
    }
}
