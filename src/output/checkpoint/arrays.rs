//! The arrays of a checkpoint, each with a checksum that no layout changes.

use hdf5::{File, Group};

use super::{Unreadable, number, whole};
use crate::output::h5_writer::{Writer, set_number};
use crate::output::rows::Rows;
use crate::parallel::World;
use crate::particles::Cell;
use crate::simulation::{Body, Simulation, Species};
use crate::space::Space;

type Loaded = Result<(), Unreadable>;

fn by_cell(space: &Space) -> Rows {
    let cells =
        space.lines.first().map_or((0..1, 1), |line| (line.partition.own_cells(), line.axis.cells));
    Rows { axes: vec![cells], row_shape: Vec::new() }
}

/// One row for each particle, of which this rank has `count`.
fn by_particle(world: &World, count: usize) -> Rows {
    let own = || [count as f64].into_iter().collect();
    let first = world.total_below(own()).value() as usize;
    Rows {
        axes: vec![(first..first + count, world.totals(&mut [own()])[0] as usize)],
        row_shape: vec![4],
    }
}

/// `fill` is called for each of this rank's rows, in order.
fn write(
    writer: &mut Writer,
    group: &Group,
    name: &str,
    rows: Rows,
    mut fill: impl FnMut(usize, &mut [f64]),
) -> hdf5::Result<()> {
    let row_len = rows.row_len();
    let dataset = writer.dataset(group, name, rows, |batch, values| {
        batch.zip(values.chunks_mut(row_len)).for_each(|(index, row)| fill(index, row));
    })?;
    set_number(&dataset, "checksum", writer.checksum())
}

fn read(
    world: &World,
    file: &File,
    name: &str,
    rows: Rows,
    mut take: impl FnMut(usize, &[f64]),
) -> Loaded {
    let read = file.dataset(name).and_then(|dataset| {
        let found = rows.read(&dataset, |batch, values| {
            batch.zip(values.chunks(rows.row_len())).for_each(|(index, row)| take(index, row));
        })?;
        Ok(([found], number::<u64>(&dataset, "checksum")?))
    });
    let (mut found, expected) = whole(world, read)?;
    world.sum_counts(&mut found);
    let wrong = || Unreadable::Damaged(format!("the checksum of {name} is wrong"));
    (found == [expected]).then_some(()).ok_or_else(wrong)
}

pub fn write_fields(
    writer: &mut Writer,
    group: &Group,
    simulation: &Simulation,
) -> hdf5::Result<()> {
    let radiated =
        simulation.space.has_ends().then_some(("radiated", &simulation.fields.radiated[..]));
    for (name, values) in simulation.fields.state().chain(radiated) {
        write(writer, group, name, Rows::by_point(&simulation.space, &[]), |point, row| {
            row[0] = values[point]
        })?;
    }
    Ok(())
}

pub fn write_species(
    writer: &mut Writer,
    group: &Group,
    simulation: &Simulation,
    species: &Species,
) -> hdf5::Result<()> {
    let (world, space) = (simulation.world, &simulation.space);
    match &species.body {
        Body::Grids(grids) => {
            let rows = Rows::by_point(space, &[grids.values_per_point()]);
            write(writer, group, "values", rows, |point, row| grids.pack(point, row))?;
        }
        Body::Particles(swarm) => {
            let count = |cell: usize, row: &mut [f64]| row[0] = swarm.cells[cell].len() as f64;
            write(writer, group, "counts", by_cell(space), count)?;
            let rows = by_particle(world, swarm.cells.iter().map(Cell::len).sum());
            let mut particles = swarm.cells.iter().flat_map(Cell::iter);
            write(writer, group, "particles", rows, |_, row| {
                row.copy_from_slice(&particles.next().unwrap_or_default())
            })?;
        }
    }
    if space.has_ends() {
        write(writer, group, "escaped", Rows::by_point(space, &[]), |point, row| {
            row[0] = species.points[point].escaped_density
        })?;
        write(writer, group, "escaped_energy", Rows::by_point(space, &[]), |point, row| {
            row[0] = species.points[point].escaped_energy
        })?;
    }
    write(writer, group, "work", Rows::by_point(space, &[]), |point, row| {
        row[0] = species.points[point].work
    })?;
    write(writer, group, "lost", Rows::by_point(space, &[2]), |point, row| {
        let point = &species.points[point];
        row.copy_from_slice(&[point.lost_density, point.lost_energy]);
    })
}

pub fn read_state(file: &File, version: u32, simulation: &mut Simulation) -> Loaded {
    let (world, space) = (simulation.world, &simulation.space);
    for (name, values) in simulation.fields.state_mut() {
        read(world, file, &format!("fields/{name}"), Rows::by_point(space, &[]), |point, row| {
            values[point] = row[0]
        })?;
    }
    if space.has_ends() {
        let radiated = &mut simulation.fields.radiated;
        read(world, file, "fields/radiated", Rows::by_point(space, &[]), |point, row| {
            radiated[point] = row[0]
        })?;
    }
    for (index, species) in simulation.species.iter_mut().enumerate() {
        let name = |array: &str| format!("species/{index}/{array}");
        match &mut species.body {
            Body::Grids(grids) => {
                // Each thread touches its share of the memory first, which places it nearby.
                grids.update(&mut species.points, |_, _, block, _, _| block.fill(0.0));
                let rows = Rows::by_point(space, &[grids.values_per_point()]);
                read(world, file, &name("values"), rows, |point, row| grids.unpack(point, row))?;
            }
            Body::Particles(swarm) => {
                let mut counts = Vec::new();
                read(world, file, &name("counts"), by_cell(space), |_, row| {
                    counts.push(row[0] as u32 as usize)
                })?;
                let mut homes = counts
                    .iter()
                    .enumerate()
                    .flat_map(|(cell, &count)| std::iter::repeat_n(cell, count));
                read(
                    world,
                    file,
                    &name("particles"),
                    by_particle(world, counts.iter().sum()),
                    |_, row| {
                        swarm.cells[homes.next().unwrap_or(0)]
                            .push([row[0], row[1], row[2], row[3]]);
                    },
                )?;
            }
        }
        let points = &mut species.points;
        if space.has_ends() {
            read(world, file, &name("escaped"), Rows::by_point(space, &[]), |point, row| {
                points[point].escaped_density = row[0]
            })?;
        }
        if space.has_ends() && version > 1 {
            read(
                world,
                file,
                &name("escaped_energy"),
                Rows::by_point(space, &[]),
                |point, row| points[point].escaped_energy = row[0],
            )?;
        }
        if file.link_exists(&name("work")) {
            read(world, file, &name("work"), Rows::by_point(space, &[]), |point, row| {
                points[point].work = row[0]
            })?;
        }
        read(world, file, &name("lost"), Rows::by_point(space, &[2]), |point, row| {
            let point = &mut species.points[point];
            (point.lost_density, point.lost_energy) = (row[0], row[1]);
        })?;
    }
    Ok(())
}
