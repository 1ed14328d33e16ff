//! The last part of `make demo`: the frequencies in a run of `inputs/bernstein.toml`, beside theory.

mod dispersion;
mod spectrum;

use std::error::Error;
use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use dispersion::Plasma;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const TOLERANCE: f64 = 1e-3;

/// From the first field file. The deck's electrons have unit mass and charge.
fn read_plasma(folder: &Path) -> Result<Plasma> {
    let file = hdf5::File::open(folder.join("fields/fields_000000.h5"))?;
    let meshes = file.group("data/0/meshes")?;
    let mean = |name| -> Result<f64> {
        let values = meshes.dataset(name)?.read_1d::<f64>()?;
        Ok(values.mean().ok_or("a mesh is empty")?)
    };
    let mesh = meshes.dataset("electron_density")?;
    let spacing: f64 = mesh.attr("gridSpacing")?.read_1d::<f64>()?.sum();
    let density = mean("electron_density")?;
    Ok(Plasma {
        plasma_frequency: density.sqrt(),
        gyration_frequency: mean("B/z")?.abs(),
        thermal_speed: (mean("electron_pressure/xx")? / density).sqrt(),
        wave_number: TAU / (spacing * mesh.size() as f64),
    })
}

fn column(history: &str, name: &str) -> Result<Vec<f64>> {
    let mut rows = history.lines().map(|line| line.split(','));
    let index = rows
        .next()
        .and_then(|mut header| header.position(|column| column == name))
        .ok_or(format!("the history has no column {name}"))?;
    rows.map(|mut row| Ok(row.nth(index).unwrap_or_default().parse()?)).collect()
}

fn compare(folder: &Path) -> Result<()> {
    let plasma = read_plasma(folder)?;
    let history = std::fs::read_to_string(folder.join("history.csv"))?;
    let (times, field) = (column(&history, "time")?, column(&history, "Ex_1_im")?);
    let gyration = plasma.gyration_frequency;

    println!("\nBernstein waves: the peaks in the spectrum of Ex, in gyration frequencies, beside");
    println!("the roots of the full electromagnetic dispersion relation of a hot plasma.\n");
    println!("  harmonic   measured     theory   difference");
    let mut agrees = true;
    for n in 1..=3 {
        let [low, high] = [n, n + 1].map(|n| f64::from(n) * gyration);
        let measured = spectrum::strongest_peak(&times, &field, low, high) / gyration;
        let theory = plasma.bernstein_frequency(n) / gyration;
        let difference = measured / theory - 1.0;
        println!("{n:>10}{measured:>11.5}{theory:>11.5}{difference:>13.1e}");
        agrees &= difference.abs() < TOLERANCE;
    }
    println!("\nThe output is in {}.", folder.display());
    match agrees {
        true => Ok(()),
        false => Err(format!("the run differs from theory by more than {TOLERANCE:e}").into()),
    }
}

fn main() -> ExitCode {
    let folder = std::env::args_os().nth(1).map(PathBuf::from);
    let folder = folder.ok_or("give the output folder of inputs/bernstein.toml".into());
    match folder.and_then(|folder| compare(&folder)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
