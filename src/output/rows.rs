//! A rank's share of a dataset whose first axes are space, taken a few rows at a time.

use std::ops::Range;

use hdf5::{Dataset, Hyperslab, SliceOrIndex};
use ndarray::IxDyn;

use crate::space::Space;

/// Rows move in batches of about this many numbers, so no second copy of the state is made.
const BATCH_VALUES: usize = 1 << 19;

/// A row is what one point holds. A rank counts its own from 0, with the last axis running fastest.
#[derive(Clone, Debug)]
pub struct Rows {
    /// For each of up to two axes: this rank's part, and the whole length.
    pub axes: Vec<(Range<usize>, usize)>,
    pub row_shape: Vec<usize>,
}

impl Rows {
    /// One for each point. A single point gets an axis of length 1.
    pub fn by_point(space: &Space, row_shape: &[usize]) -> Self {
        let mut axes =
            Vec::from_iter(space.lines.iter().map(|line| (line.points.clone(), line.total_points)));
        axes.resize(axes.len().max(1), (0..1, 1));
        Self { axes, row_shape: row_shape.to_vec() }
    }

    pub fn row_len(&self) -> usize {
        self.row_shape.iter().product()
    }

    pub fn shape(&self) -> Vec<usize> {
        self.axes.iter().map(|(_, total)| total).chain(&self.row_shape).copied().collect()
    }

    /// This rank's first index and its length along an axis, and the whole length.
    fn along(&self, axis: usize) -> (usize, usize, usize) {
        self.axes.get(axis).map_or((0, 1, 1), |(own, total)| (own.start, own.len(), *total))
    }

    /// Each is whole lines along the second axis, or part of one, so that it is a box.
    pub fn batches(&self) -> Vec<Range<usize>> {
        let (most, width) = (BATCH_VALUES.div_ceil(self.row_len()), self.along(1).1);
        let count = self.along(0).1 * width;
        let (mut batches, mut first) = (Vec::new(), 0);
        while first < count {
            let len = if most < width {
                most.min(width - first % width)
            } else {
                (most / width * width).min(count - first)
            };
            batches.push(first..first + len);
            first += len;
        }
        batches
    }

    /// Where a batch lies in the dataset, and its shape.
    pub fn slab(&self, batch: &Range<usize>) -> (Hyperslab, Vec<usize>) {
        let ((x, ..), (y, width, _), last) = (self.along(0), self.along(1), batch.end - 1);
        let places = [
            x + batch.start / width..x + last / width + 1,
            y + batch.start % width..y + last % width + 1,
        ];
        let within = self.row_shape.iter().map(|&len| 0..len);
        let ranges: Vec<_> = places.into_iter().take(self.axes.len()).chain(within).collect();
        let slices: Vec<SliceOrIndex> = ranges.iter().cloned().map(Into::into).collect();
        (slices.into(), ranges.iter().map(Range::len).collect())
    }

    /// The sum over a batch of the CRC-32 of each row, started from the row's global index. Being
    /// a sum, it is the same however the rows are shared out.
    pub fn checksum(&self, batch: &Range<usize>, values: &[f64]) -> u64 {
        let ((x, ..), (y, width, total)) = (self.along(0), self.along(1));
        let crc = |(row, own): (&[f64], usize)| {
            let index = (x + own / width) * total + y + own % width;
            let mut hasher = crc32fast::Hasher::new_with_initial(index as u32);
            hasher.update(bytemuck::cast_slice(row));
            u64::from(hasher.finalize())
        };
        values.chunks(self.row_len()).zip(batch.clone()).map(crc).sum()
    }

    /// Hands each batch to `take`, and returns this rank's part of the checksum.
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
            take(batch, values);
        }
        Ok(checksum)
    }
}
