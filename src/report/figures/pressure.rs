//! The balance of plasma and magnetic pressure along x.

use super::meshes::read_line;
use super::{Section, along_axis, at_time, describe_cut};
use crate::base::error::Result;
use crate::model::{Dimension, Model};
use crate::output::{Component, Points, Series, Snapshot};
use crate::report::draw::{Chart, Curve};

const MOST_POINTS: usize = 2048;

struct Pressures {
    time: f64,
    plasma: Vec<f64>,
    magnetic: Vec<f64>,
}

impl Pressures {
    fn read(
        file: &Snapshot,
        components: &[Component],
        axis: &Points,
        model: &Model,
        mean_charge: Option<f64>,
    ) -> Result<Self> {
        let (unit, mut charge) = (model.units.of(Dimension::MAGNETIC), vec![0.0; axis.count]);
        let (mut plasma, mut magnetic) = (vec![0.0; axis.count], vec![0.0; axis.count]);
        for component in components {
            if is_pressure(component) {
                let line = read_line(file, component, axis)?;
                plasma.iter_mut().zip(line).for_each(|(sum, part)| *sum += part);
            } else if ["B/y", "B/z"].contains(&component.name.as_str()) {
                let line = read_line(file, component, axis)?;
                let pressures = line
                    .iter()
                    .map(|field| (model.fields.light_speed * field / unit).powi(2) / 2.0);
                magnetic.iter_mut().zip(pressures).for_each(|(sum, part)| *sum += part);
            } else if let Some(name) = component.name.strip_suffix("_density")
                && let Some(species) = model.species.iter().find(|one| one.name == name)
            {
                let line = read_line(file, component, axis)?;
                charge.iter_mut().zip(line).for_each(|(sum, n)| *sum += species.charge * n);
            }
        }
        if let Some((electrons, mean)) = model.fields.electrons.zip(mean_charge) {
            plasma
                .iter_mut()
                .zip(charge)
                .for_each(|(sum, rho)| *sum += electrons.pressure(rho, mean));
        }
        Ok(Self { time: file.time, plasma, magnetic })
    }

    fn total(&self) -> impl Iterator<Item = f64> {
        self.plasma.iter().zip(&self.magnetic).map(|(a, b)| a + b)
    }
}

fn is_pressure(component: &Component) -> bool {
    component.name.ends_with("_pressure/xx")
}

pub fn fill(section: &mut Section) {
    let (mut balance, mut change, mut times) = (Vec::new(), Vec::new(), Vec::new());
    for (index, run) in section.runs.iter().enumerate() {
        let (steps, components) = run.series(Series::Fields);
        let pressure = components.iter().find(|component| is_pressure(component));
        let Some((pressure, model)) = pressure.zip(run.model.as_ref()) else {
            continue;
        };
        let axis = pressure.axes[0].thinned(MOST_POINTS);
        let read = |&step: &u64| {
            run.read(Series::Fields, step, |file| {
                Pressures::read(
                    file,
                    &components,
                    &axis,
                    model,
                    run.fluid.as_ref().map(|fluid| fluid.mean_charge),
                )
            })
        };
        let Some((first, last)) =
            steps.iter().find_map(read).zip(steps.iter().rev().find_map(read))
        else {
            continue;
        };
        let is_faint = |(magnetic, plasma): (&f64, &f64)| *magnetic <= 1e-20 * plasma;
        if axis.count == 1 || last.magnetic.iter().zip(&last.plasma).all(is_faint) {
            continue;
        }
        let mean = first.total().sum::<f64>() / axis.count as f64;
        let parts = [
            ("total", first.total().collect(), last.total().collect()),
            ("plasma", first.plasma, last.plasma),
            ("magnetic", first.magnetic, last.magnetic),
        ];
        for (kind, before, after) in parts {
            let shares = after.iter().zip(&before).map(|(a, b)| (a - b) / mean);
            if last.time > first.time {
                change.push(Curve::new(index, kind, along_axis(&axis, shares)));
            }
            balance.push(Curve::new(index, kind, along_axis(&axis, after)));
        }
        let (from, to, cut) =
            (at_time(first.time), at_time(last.time), describe_cut(&pressure.axes[1..]));
        times.push(
            [format!("At {to}. {cut}"), format!("From {from} to {to}. {cut}")]
                .map(|text| section.about(index, &text)),
        );
    }
    let panels = [
        (
            "pressure",
            "Pressure balance",
            section.label("pressure", Dimension::PRESSURE),
            balance,
            "Pxx of all species and of any fluid electrons, the pressure of the field across x, and their sum.",
        ),
        (
            "pressure_change",
            "Change in pressure",
            "change / mean total pressure".into(),
            change,
            "",
        ),
    ];
    for (panel, (name, title, label, curves, meaning)) in panels.into_iter().enumerate() {
        let chart =
            Chart { title, labels: [&section.axis("x"), &label], is_logarithmic: false, curves };
        let times = times.iter().map(|texts| texts[panel].clone());
        section.add_chart(name, chart, [meaning.to_owned()].into_iter().chain(times).collect());
    }
}
