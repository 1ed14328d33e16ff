//! `vlamma plot` on files written here, whose axes it must learn and whose contents are known.

use std::f64::consts::TAU;
use std::fs;
use std::io::Cursor;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use hdf5::types::FixedAscii;
use ndarray::{ArrayD, IxDyn};
use tempfile::TempDir;

use crate::plot::{between, figures, plot};

/// One mesh, such as `E/z`, with points and steps that are 1 apart.
fn write(
    folder: &Path,
    series: &str,
    step: u32,
    mesh: &str,
    axes: &[(&str, usize)],
    value: impl Fn(IxDyn) -> f64,
) {
    fs::create_dir_all(folder.join(series)).unwrap();
    let path = folder.join(format!("{series}/{series}_{step:06}.h5"));
    let file = hdf5::File::with_options()
        .with_fapl(|access| access.file_locking(false))
        .create(path)
        .unwrap();
    let iteration = file.create_group(&format!("data/{step}")).unwrap();
    iteration.new_attr::<f64>().create("time").unwrap().write_scalar(&f64::from(step)).unwrap();
    let values = ArrayD::from_shape_fn(Vec::from_iter(axes.iter().map(|axis| axis.1)), value);
    let meshes = iteration.create_group("meshes").unwrap();
    let dataset = meshes.new_dataset_builder().with_data(&values).create(mesh).unwrap();
    let group = mesh.split_once('/').map(|(name, _)| meshes.group(name).unwrap());
    let record: &hdf5::Location = group.as_ref().map_or(&dataset, |group| group);
    let label = |axis: &(&str, usize)| FixedAscii::<2>::from_ascii(axis.0).unwrap();
    let labels = Vec::from_iter(axes.iter().map(label));
    record.new_attr_builder().with_data(&labels).create("axisLabels").unwrap();
    for (place, name, number) in [
        (record, "gridSpacing", 1.0),
        (record, "gridGlobalOffset", 0.0),
        (&dataset, "position", 0.0),
    ] {
        place.new_attr_builder().with_data(&vec![number; axes.len()]).create(name).unwrap();
    }
}

/// Where a map is highest, as shares of its width and of its height from the bottom.
fn brightest(page: &str, figure: &str) -> [f64; 2] {
    let figure = between(page, &format!("id=\"{figure}\""), "</figure>");
    let bytes = BASE64_STANDARD.decode(between(figure, "base64,", "\"")).unwrap();
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut shades = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut shades).unwrap();
    let index = (0..shades.len()).max_by_key(|&index| shades[index]).unwrap() as u32;
    let share = |pixel, of| (f64::from(pixel) + 0.5) / f64::from(of);
    [share(index % frame.width, frame.width), 1.0 - share(index / frame.width, frame.height)]
}

#[test]
fn two_axes_in_space_and_three_in_velocity_are_drawn_the_right_way_up() {
    let place = TempDir::new().unwrap();
    let bump = |at: IxDyn, peak: &[usize]| f64::from((0..peak.len()).all(|i| at[i] == peak[i]));
    let axes = [("x", 5), ("y", 4), ("vx", 8), ("vy", 2), ("vz", 4)];
    write(place.path(), "fields", 0, "B/x", &axes[..2], |at| bump(at, &[4, 0]));
    write(place.path(), "distribution", 0, "hot_ion_f", &axes, |at| bump(at, &[0, 2, 6, 0, 1]));
    let page = plot(&[place.path()]);
    assert_eq!(brightest(&page, "plane_Bx"), [0.9, 0.125]);
    assert_eq!(brightest(&page, "phase_hot_ion_x_vx"), [0.1, 0.8125]);
    assert_eq!(brightest(&page, "phase_hot_ion_vx_vy"), [0.8125, 0.25]);
    assert_eq!(brightest(&page, "phase_hot_ion_vx_vz"), [0.8125, 0.375]);
    assert!(page.contains("Integrated over vy and vz. At y = 2."));
}

#[test]
fn a_fast_wave_keeps_its_place_in_the_spectrum_of_many_files() {
    // Every other file would show this wave at a quarter of its frequency.
    let (k, omega) = (TAU * 14.0 / 64.0, TAU * 0.4);
    for points in [64, 65] {
        let place = TempDir::new().unwrap();
        for step in 0..400 {
            let wave = |at: IxDyn| (k * at[0] as f64 - omega * f64::from(step)).cos();
            write(place.path(), "fields", step, "E/z", &[("x", points)], wave);
        }
        write(place.path(), "fields", 400, "E/z", &[("x", points)], |_| f64::NAN);
        let page = plot(&[place.path()]);
        assert_eq!(figures(&page), ["map_Ez", "profile_Ez", "spectrum_Ez"]);
        assert!(page.contains("From 201 of the 401 files"));
        assert_eq!(brightest(&page, "spectrum_Ez"), [14.5 / 17.0, 1.0 - 40.5 / 201.0]);
    }
}
