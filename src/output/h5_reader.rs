//! Reading a file, and saying why HDF5 failed.

use std::ops::Range;
use std::path::Path;

use hdf5::{Dataset, File, H5Type, Hyperslab, Location, SliceOrIndex};
use ndarray::IxDyn;

use crate::parallel::{Activity, Rows};

/// Each rank opens the file for itself, so one that fails cannot leave the others waiting.
pub fn open(path: &Path) -> hdf5::Result<File> {
    Activity::Disk
        .during(|| File::with_options().with_fapl(|access| access.file_locking(false)).open(path))
}

/// The system's own words for a failure, if it was the system that failed.
pub fn system_reason(error: &hdf5::Error) -> Option<String> {
    let stack = error.stack()?;
    let text =
        stack.iter().find_map(|frame| frame.description().split("error message = '").nth(1))?;
    text.split('\'').next().map(Into::into)
}

/// HDF5's account of a failure, cut down to the system's own words where it has them.
pub fn reason(error: &hdf5::Error) -> String {
    system_reason(error).unwrap_or_else(|| error.to_string()).replace('\n', " ")
}

/// Where a batch lies in its dataset, and its shape.
pub fn slab(rows: &Rows, batch: &Range<usize>) -> (Hyperslab, Vec<usize>) {
    let ranges = rows.ranges(batch);
    let slices: Vec<SliceOrIndex> = ranges.iter().cloned().map(Into::into).collect();
    (slices.into(), ranges.iter().map(Range::len).collect())
}

/// Hands each batch to `take`, and returns this rank's part of the checksum.
pub fn read_rows(
    rows: &Rows,
    batches: &[Range<usize>],
    dataset: &Dataset,
    mut take: impl FnMut(Range<usize>, &[f64]),
) -> hdf5::Result<u64> {
    if dataset.shape() != rows.shape() {
        let (name, found, expected) = (dataset.name(), dataset.shape(), rows.shape());
        return Err(format!("{name} has the shape {found:?}, not {expected:?}").into());
    }
    let mut checksum = 0;
    for batch in batches.iter().cloned() {
        let values =
            Activity::Disk.during(|| dataset.read_slice::<f64, _, IxDyn>(slab(rows, &batch).0))?;
        let values = values.as_slice().ok_or("the rows are not contiguous")?;
        checksum += rows.checksum(&batch, values);
        take(batch, values);
    }
    Ok(checksum)
}

pub fn number<T: H5Type>(place: &Location, name: &str) -> hdf5::Result<T> {
    place.attr(name)?.read_scalar()
}
