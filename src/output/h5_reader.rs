//! Reading a rank's own rows of a dataset, a few at a time, with their checksum.

use std::ops::Range;
use std::path::Path;

use hdf5::{Dataset, File, Hyperslab, SliceOrIndex};
use ndarray::IxDyn;

/// Rows move in batches of about this many numbers, so no second copy of the state is made.
const BATCH_VALUES: usize = 1 << 19;

/// A rank's share of a dataset whose first axis is space.
#[derive(Clone, Debug)]
pub struct Rows {
    pub own: Range<usize>,
    /// `None` for the one row of a dataset that has no spatial axis.
    pub total: Option<usize>,
    pub row_shape: Vec<usize>,
}

impl Rows {
    pub fn row_len(&self) -> usize {
        self.row_shape.iter().product()
    }

    pub fn shape(&self) -> Vec<usize> {
        self.total.iter().chain(&self.row_shape).copied().collect()
    }

    pub fn batches(&self) -> impl Iterator<Item = Range<usize>> {
        let (rows, end) = (BATCH_VALUES.div_ceil(self.row_len()), self.own.end);
        self.own
            .clone()
            .step_by(rows)
            .map(move |first| first..end.min(first + rows))
    }

    /// The same rows, counted from this rank's first.
    pub fn local(&self, batch: &Range<usize>) -> Range<usize> {
        batch.start - self.own.start..batch.end - self.own.start
    }

    /// Where a batch lies in the dataset, and its shape.
    pub fn slab(&self, batch: &Range<usize>) -> (Hyperslab, Vec<usize>) {
        let first = self.total.map(|_| batch.clone());
        let ranges: Vec<_> = first
            .into_iter()
            .chain(self.row_shape.iter().map(|&len| 0..len))
            .collect();
        let slices: Vec<SliceOrIndex> = ranges.iter().cloned().map(Into::into).collect();
        (slices.into(), ranges.iter().map(Range::len).collect())
    }

    /// The sum over a batch of the CRC-32 of each row, started from the row's index. Being a
    /// sum, it is the same however the rows are shared out.
    pub fn checksum(&self, batch: &Range<usize>, values: &[f64]) -> u64 {
        let crc = |(row, index): (&[f64], usize)| {
            let mut hasher = crc32fast::Hasher::new_with_initial(index as u32);
            hasher.update(bytemuck::cast_slice(row));
            u64::from(hasher.finalize())
        };
        values
            .chunks(self.row_len())
            .zip(batch.clone())
            .map(crc)
            .sum()
    }

    /// Hands each batch to `take`, by local rows, and returns this rank's part of the checksum.
    pub fn read(
        &self,
        dataset: &Dataset,
        mut take: impl FnMut(Range<usize>, &[f64]),
    ) -> hdf5::Result<u64> {
        if dataset.shape() != self.shape() {
            let (name, found, expected) = (dataset.name(), dataset.shape(), self.shape());
            return Err(format!("{name} has the shape {found:?}, not {expected:?}").into());
        }
        let mut checksum = 0;
        for batch in self.batches() {
            let values = dataset.read_slice::<f64, _, IxDyn>(self.slab(&batch).0)?;
            let values = values.as_slice().ok_or("the rows are not contiguous")?;
            checksum += self.checksum(&batch, values);
            take(self.local(&batch), values);
        }
        Ok(checksum)
    }
}

/// Each rank opens the file for itself, so one that fails cannot leave the others waiting.
pub fn open(path: &Path) -> hdf5::Result<File> {
    File::with_options()
        .with_fapl(|access| access.file_locking(false))
        .open(path)
}

/// HDF5's account of a failure, cut down to the system's own words where it has them.
pub fn reason(error: &hdf5::Error) -> String {
    let text = error.to_string();
    let system = text
        .split("error message = '")
        .nth(1)
        .and_then(|rest| rest.split('\'').next());
    system.unwrap_or(&text).replace('\n', " ")
}
