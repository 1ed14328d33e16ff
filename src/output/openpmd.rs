//! Fields and distributions as openPMD 1.1 series, one file for each step.

use hdf5::{Group, Location};

use super::h5_reader::Rows;
use super::h5_writer::{Care, Writer, set_number, set_numbers, set_text, set_texts, write_file};
use super::{Folder, Series};
use crate::diagnostics::Mesh;
use crate::error::Result;
use crate::simulation::Simulation;

/// One axis of a mesh. Its values lie `position` of a spacing above the grid lines.
#[derive(Clone, Copy)]
struct MeshAxis {
    label: &'static str,
    offset: f64,
    spacing: f64,
    position: f64,
}

fn x_axis(simulation: &Simulation) -> MeshAxis {
    let space = &simulation.space;
    MeshAxis {
        label: "x",
        offset: space.position(0),
        spacing: space.volume() / space.total_points as f64,
        position: 0.0,
    }
}

pub fn write_fields(simulation: &Simulation, folder: &Folder, meshes: &[Mesh]) -> Result<()> {
    let (space, axes) = (&simulation.space, [x_axis(simulation)]);
    let rows = Rows {
        own: space.points.clone(),
        total: Some(space.total_points),
        row_shape: Vec::new(),
    };
    let per_point = meshes.iter().map(|mesh| mesh.components.len()).sum();
    write_step(
        simulation,
        folder,
        Series::Fields,
        per_point,
        |writer, parent| {
            for mesh in meshes {
                let is_scalar = mesh.components[0].0.is_empty();
                let group = (!is_scalar)
                    .then(|| parent.create_group(&mesh.name))
                    .transpose()?;
                for (name, values) in &mesh.components {
                    let (parent, name) = group
                        .as_ref()
                        .map_or((parent, &mesh.name), |group| (group, name));
                    let copy = |points, out: &mut [f64]| out.copy_from_slice(&values[points]);
                    let dataset = writer.dataset(parent, name, rows.clone(), copy)?;
                    describe_component(&dataset, &axes)?;
                    if is_scalar {
                        describe_record(&dataset, &axes, mesh.dimension)?;
                    }
                }
                if let Some(group) = group {
                    describe_record(&group, &axes, mesh.dimension)?;
                }
            }
            Ok(())
        },
    )
}

pub fn write_distribution(simulation: &Simulation, folder: &Folder) -> Result<()> {
    let (space, force) = (&simulation.space, simulation.catching_up());
    let per_point = simulation
        .species
        .iter()
        .map(|species| species.velocity_cells())
        .sum();
    write_step(
        simulation,
        folder,
        Series::Distribution,
        per_point,
        |writer, parent| {
            for species in &simulation.species {
                let velocity = &species.kind.axes;
                let mut axes = Vec::from_iter(space.axis.map(|_| x_axis(simulation)));
                axes.extend(
                    velocity
                        .iter()
                        .zip(["vx", "vy", "vz"])
                        .map(|(axis, label)| MeshAxis {
                            label,
                            offset: axis.lower,
                            spacing: axis.cell_width(),
                            position: 0.5,
                        }),
                );
                let rows = Rows {
                    own: space.points.clone(),
                    total: space.axis.map(|_| space.total_points),
                    row_shape: velocity.iter().map(|axis| axis.cells).collect(),
                };
                let means = species.cell_means_after(simulation.world, force);
                let dataset =
                    writer.dataset(parent, &format!("{}_f", species.kind.name), rows, means)?;
                let speeds = velocity.len() as f64;
                describe_record(&dataset, &axes, [-3.0 - speeds, 0.0, speeds, 0.0])?;
                describe_component(&dataset, &axes)?;
            }
            Ok(())
        },
    )
}

fn write_step(
    simulation: &Simulation,
    folder: &Folder,
    series: Series,
    values_per_point: usize,
    fill: impl FnOnce(&mut Writer, &Group) -> hdf5::Result<()>,
) -> Result<()> {
    let (world, clock) = (simulation.world, &simulation.clock);
    // Ranks must give an attribute the same value, and their clocks differ.
    let now = || {
        jiff::Timestamp::now()
            .strftime("%Y-%m-%d %H:%M:%S +0000")
            .to_string()
    };
    let date = world.ask_root(|| Ok(now().into_bytes()))?;
    let bytes = (size_of::<f64>() * values_per_point * simulation.space.total_points) as u64;
    write_file(
        world,
        &folder.file(series, clock.step),
        bytes,
        Care::Ordinary,
        |writer, root| {
            for (name, text) in [
                ("openPMD", "1.1.0"),
                ("basePath", "/data/%T/"),
                ("meshesPath", "meshes/"),
                ("iterationEncoding", "fileBased"),
                ("iterationFormat", &format!("{}_%06T.h5", series.stem())),
                ("software", "vlamma"),
                ("softwareVersion", env!("CARGO_PKG_VERSION")),
                ("date", &String::from_utf8_lossy(&date)),
                (
                    "comment",
                    "Values are in the deck's own units, with epsilon_0 = 1.",
                ),
            ] {
                set_text(root, name, text)?;
            }
            set_number(root, "openPMDextension", 0_u32)?;
            let iteration = root
                .create_group("data")?
                .create_group(&clock.step.to_string())?;
            for (name, value) in [
                ("time", clock.time()),
                ("dt", clock.dt),
                ("timeUnitSI", 1.0),
            ] {
                set_number(&iteration, name, value)?;
            }
            fill(writer, &iteration.create_group("meshes")?)
        },
    )
}

fn along(axes: &[MeshAxis], property: fn(&MeshAxis) -> f64) -> Vec<f64> {
    axes.iter().map(property).collect()
}

fn describe_record(record: &Location, axes: &[MeshAxis], dimension: [f64; 4]) -> hdf5::Result<()> {
    set_text(record, "geometry", "cartesian")?;
    set_text(record, "dataOrder", "C")?;
    set_texts(
        record,
        "axisLabels",
        &Vec::from_iter(axes.iter().map(|axis| axis.label)),
    )?;
    set_numbers(record, "gridSpacing", &along(axes, |axis| axis.spacing))?;
    set_numbers(record, "gridGlobalOffset", &along(axes, |axis| axis.offset))?;
    set_numbers(
        record,
        "unitDimension",
        &[&dimension[..], &[0.0; 3]].concat(),
    )?;
    set_number(record, "gridUnitSI", 1.0)?;
    set_number(record, "timeOffset", 0.0)
}

fn describe_component(component: &Location, axes: &[MeshAxis]) -> hdf5::Result<()> {
    set_numbers(component, "position", &along(axes, |axis| axis.position))?;
    set_number(component, "unitSI", 1.0)
}
