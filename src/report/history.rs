//! One pass over `history.csv`, which leaves thinned curves and fitted modes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use super::fit::Fitter;
use super::thinning::Envelope;
use crate::model::Dimension;

/// More would make a figure unreadable.
pub const MOST_MODES: usize = 8;
/// Far above the longest row that a deck can ask for.
const LINE_BYTES: u64 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Energy,
    /// Since the first row.
    EnergyChange,
    /// Through all boundaries, since the first row.
    EnergyOutflow,
    EnergyAlongAxis,
    /// Relative to the first row, and counting what has left and the external work.
    EnergyError,
    NumberError,
    LostShare,
    LostEnergyShare,
    FlooredShare,
    GaussError,
    DivBError,
}

pub struct Trace {
    pub quantity: Quantity,
    pub label: String,
    pub envelope: Envelope,
    /// The columns whose sum is followed, and that sum in the first row that has it.
    columns: Vec<usize>,
    pub first: Option<f64>,
    /// Columns that are taken from the sum.
    less: Vec<usize>,
    /// What a share is of: the first sum, or the most so far where a run is fed.
    scale: f64,
    is_fed: bool,
}

impl Trace {
    fn push(&mut self, time: f64, row: &[f64]) {
        let sum: f64 = self.columns.iter().map(|&column| row[column]).sum();
        let sum = sum - self.less.iter().map(|&column| row[column]).sum::<f64>();
        if !sum.is_finite() {
            return;
        }
        let first = *self.first.get_or_insert(sum);
        self.scale =
            if self.is_fed || first == 0.0 { self.scale.max(row[self.columns[0]]) } else { first };
        let value = match self.quantity {
            Quantity::Energy
            | Quantity::EnergyAlongAxis
            | Quantity::FlooredShare
            | Quantity::GaussError
            | Quantity::DivBError => sum,
            Quantity::EnergyChange | Quantity::EnergyOutflow => sum - first,
            Quantity::EnergyError | Quantity::NumberError => ((sum - first) / self.scale).abs(),
            Quantity::LostShare | Quantity::LostEnergyShare => {
                (row[self.columns[1]] / self.scale).abs()
            }
        };
        self.envelope.push([time, value]);
    }
}

pub struct Mode {
    /// Such as `Ex` or `ion_density`.
    pub field: String,
    pub dimension: Dimension,
    /// Such as `1`, or `1, 2` on two axes.
    pub number: String,
    pub amplitude: Envelope,
    pub fitter: Fitter,
    columns: [usize; 2],
}

#[derive(Default)]
pub struct History {
    pub traces: Vec<Trace>,
    pub modes: Vec<Mode>,
    pub has_more_modes: bool,
    /// The step and time of the last row.
    pub reached: Option<[f64; 2]>,
    pub longest_interval: f64,
    pub damaged_rows: usize,
}

impl History {
    /// A missing file is an empty history, and a last row without its line break is left unread.
    pub fn read(path: &Path) -> io::Result<Self> {
        let mut reader = match File::open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::default()),
            opened => BufReader::new(opened?),
        };
        let Some(header) = whole_line(&mut reader)? else {
            return Ok(Self::default());
        };
        let names: Vec<&str> = header.split(',').collect();
        if !names.starts_with(&["step", "time"]) {
            return Err(io::Error::other("it does not start with step,time"));
        }
        let mut history = Self::default();
        history.find_traces(&names);
        history.find_modes(&names);
        while let Some(line) = whole_line(&mut reader)? {
            match line.split(',').map(str::parse).collect::<Result<Vec<f64>, _>>() {
                Ok(row) if row.len() == names.len() && row[1].is_finite() => history.push(&row),
                _ => history.damaged_rows += 1,
            }
        }
        Ok(history)
    }

    pub fn traces_of(&self, quantity: Quantity) -> impl Iterator<Item = &Trace> {
        let traces = self.traces.iter();
        traces.filter(move |trace| trace.quantity == quantity)
    }

    pub fn largest(&self, quantity: Quantity) -> Option<f64> {
        let traces = self.traces_of(quantity);
        let each = traces.filter_map(|trace| trace.envelope.largest_magnitude());
        each.reduce(f64::max)
    }

    fn push(&mut self, row: &[f64]) {
        let time = row[1];
        if let Some([_, before]) = self.reached.replace([row[0], time]) {
            self.longest_interval = self.longest_interval.max(time - before);
        }
        for trace in &mut self.traces {
            trace.push(time, row);
        }
        for mode in &mut self.modes {
            let [real, imaginary] = mode.columns.map(|column| row[column]);
            mode.amplitude.push([time, real.hypot(imaginary)]);
            mode.fitter.push(time, real, imaginary);
        }
    }

    fn find_traces(&mut self, names: &[&str]) {
        let is_fed = names.contains(&"added_energy") && !names.contains(&"added_min_f");
        let mut add = |quantity, label: &str, summed: &[String]| {
            let place = |wanted: &String| names.iter().position(|name| name == wanted);
            let columns: Option<Vec<usize>> = summed.iter().map(place).collect();
            let less = match quantity {
                Quantity::EnergyError => vec!["external_work".into(), "added_energy".into()],
                Quantity::NumberError => vec![summed[1].replace("_lost_number", "_added_number")],
                _ => Vec::new(),
            };
            let less = less
                .iter()
                .filter(|name| is_fed || *name == "external_work")
                .filter_map(place)
                .collect();
            self.traces.extend(columns.map(|columns| Trace {
                quantity,
                label: label.to_owned(),
                envelope: Envelope::default(),
                columns,
                first: None,
                less,
                scale: 0.0,
                is_fed,
            }));
        };
        let energy = |owner: &str| format!("{owner}_energy");
        for (label, owner) in [
            ("electric", "electric"),
            ("magnetic", "magnetic"),
            ("fluid electrons", "electron_fluid"),
        ] {
            add(Quantity::Energy, label, &[energy(owner)]);
            add(Quantity::EnergyChange, label, &[energy(owner)]);
        }
        for species in names.iter().filter_map(|name| name.strip_suffix("_min_f")) {
            add(Quantity::Energy, species, &[energy(species)]);
            add(Quantity::EnergyChange, species, &[energy(species)]);
            let along = |axis| format!("{species}_energy_{axis}");
            if names.contains(&along("y").as_str()) {
                for axis in ["x", "y", "z"] {
                    let label = format!("{species}, v{axis}");
                    add(Quantity::EnergyAlongAxis, &label, &[along(axis)]);
                }
            }
            let ledger = ["number", "lost_number"].map(|what| format!("{species}_{what}"));
            add(Quantity::NumberError, &format!("{species} number"), &ledger);
            add(Quantity::LostShare, species, &ledger);
        }
        add(Quantity::EnergyChange, "total", &[energy("total")]);
        add(Quantity::EnergyChange, "external work", &["external_work".into()]);
        if is_fed {
            add(Quantity::EnergyChange, "added by sources", &[energy("added")]);
        }
        add(Quantity::EnergyOutflow, "lost", &[energy("lost")]);
        add(Quantity::EnergyError, "energy", &["total", "lost"].map(energy));
        add(Quantity::LostEnergyShare, "lost energy", &["total", "lost"].map(energy));
        add(Quantity::FlooredShare, "under the floor", &["floored_share".into()]);
        add(Quantity::GaussError, "Gauss's law", &["gauss_error".into()]);
        add(Quantity::DivBError, "div B", &["div_b_error".into()]);
    }

    fn find_modes(&mut self, names: &[&str]) {
        for (real, pair) in names.windows(2).enumerate() {
            let stem = pair[0].strip_suffix("_re");
            let stem = stem.filter(|&stem| pair[1].strip_suffix("_im") == Some(stem));
            let Some(stem) = stem else { continue };
            let field = stem.trim_end_matches(|c: char| c.is_ascii_digit() || "_-".contains(c));
            let number = stem[field.len()..].trim_start_matches('_');
            if self.modes.iter().filter(|mode| mode.field == field).count() == MOST_MODES {
                self.has_more_modes = true;
                continue;
            }
            self.modes.push(Mode {
                field: field.to_owned(),
                dimension: match field {
                    _ if field.ends_with("_density") => Dimension::DENSITY,
                    _ if field.starts_with('E') => Dimension::ELECTRIC,
                    _ => Dimension::MAGNETIC,
                },
                number: number.replace('_', ", "),
                amplitude: Envelope::default(),
                fitter: Fitter::default(),
                columns: [real, real + 1],
            });
        }
    }
}

fn whole_line(reader: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut bytes = Vec::new();
    reader.take(LINE_BYTES).read_until(b'\n', &mut bytes)?;
    let whole = bytes.ends_with(b"\n");
    Ok(whole.then(|| String::from_utf8_lossy(bytes.trim_ascii_end()).into_owned()))
}
