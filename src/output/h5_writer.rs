//! Writing one HDF5 file from all ranks, so that it appears under its name only when whole.
//!
//! Collective writes can lose data or hang on a full disk. So datasets are contiguous, a few ranks
//! gather large pieces and write them on their own, and what went through MPI is read back before the file gets its name.

use std::fs;
use std::ops::Range;
use std::path::Path;

use hdf5::types::{FixedAscii, TypeDescriptor};
use hdf5::{Dataset, File, Group, H5Type, Location};
use ndarray::ArrayView;

use super::files::{remove, sync, unfinished};
use super::h5_parallel;
use super::h5_reader::{self, reason};
use crate::base::error::{Error, FileContext, Result};
use crate::parallel::{self, Activity, Gathering, Rows, World};

/// Room for a file's groups and attributes.
const METADATA_BYTES: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    /// Output, which the next checkpoint syncs.
    Ordinary,
    /// Always read back, and on the disk before it has its name.
    Durable,
}

pub struct Writer<'a> {
    world: &'a World,
    written: Vec<Written>,
    /// A rank whose write fails must still join the calls that all make together.
    failure: Option<hdf5::Error>,
}

/// This rank's pieces of a dataset, and their part of its checksum.
struct Written {
    name: String,
    whole: Rows,
    pieces: Vec<Range<usize>>,
    checksum: u64,
}

/// Every rank must make the same groups, datasets and attributes in `fill`, in the same order.
pub fn write_file(
    world: &World,
    path: &Path,
    data_bytes: u64,
    care: Care,
    fill: impl FnOnce(&mut Writer, &Group) -> hdf5::Result<()>,
) -> Result<()> {
    let temporary = unfinished(path);
    let folder = path.parent().unwrap_or(Path::new("."));
    let failed = |error: hdf5::Error| {
        Error::Failure(format!("cannot write {}: {}", path.display(), reason(&error)))
    };
    let write = || {
        world.on_root(|| {
            fs::create_dir_all(folder).cannot("create", folder)?;
            Activity::Disk
                .during(|| check_room(&temporary, data_bytes + METADATA_BYTES))
                .cannot("write", path)
        })?;
        if world.size > 1 {
            // MPI's open hangs if it fails on only some ranks, as where a node lacks the disk.
            // Lustre would give a file that is made for appending a single stripe.
            let open =
                || fs::File::options().write(true).create(true).truncate(false).open(&temporary);
            world.agree(Activity::Disk.during(open).map(drop).cannot("write", path))?;
        }
        // Rank 0 writes HDF5's own records, and the others wait for it inside the library.
        let in_library = if world.is_root() { Activity::Disk } else { Activity::SmallerMeeting };
        // The others may be inside a call that this rank will never make.
        let or_end_all = |outcome: hdf5::Result<()>| {
            if let Some(error) = outcome.as_ref().err().filter(|_| world.size > 1) {
                log::error!("{}: {}", world.describe_rank(), failed(error.clone()));
                let _ = remove(&temporary);
                parallel::abort();
            }
            outcome
        };
        let (name, _open_folder) = h5_parallel::plain_name(&temporary);
        let file = world.agree(in_library.during(|| create(world, &name)).map_err(failed))?;
        let mut writer = Writer { world, written: Vec::new(), failure: None };
        let filled = or_end_all(in_library.during(|| fill(&mut writer, &file)));
        let filled = world.agree(writer.failure.map_or(filled, Err).map_err(failed));
        if let Some(error) = filled.as_ref().err().filter(|_| world.size > 1) {
            // Closing writes too, and hangs if that fails on only some ranks.
            let _ = world.on_root(|| {
                log::error!("{error}");
                remove(&temporary)
            });
            parallel::abort();
        }
        let closed = or_end_all(in_library.during(|| file.close()));
        filled?;
        world.agree(closed.map_err(failed))?;
        if care == Care::Durable {
            // Each host flushes only what it wrote itself.
            world.agree(if world.is_writer() { sync(&temporary) } else { Ok(()) })?;
        }
        if care == Care::Durable || world.size > 1 {
            let checked =
                if world.is_writer() { read_back(&temporary, &writer.written) } else { Ok(()) };
            world.agree(checked.map_err(failed))?;
        }
        world.on_root(|| {
            fs::rename(&temporary, path).cannot("write", path)?;
            if care == Care::Durable { sync(folder) } else { Ok(()) }
        })
    };
    write().inspect_err(|_| {
        if world.is_root() {
            let _ = remove(&temporary);
        }
    })
}

/// Meets a full disk, a quota or a size limit here, where the system's own error is to be had.
fn check_room(path: &Path, bytes: u64) -> std::io::Result<()> {
    let file = fs::File::create(path)?;
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{FallocateFlags, fallocate};
        use rustix::io::Errno;
        let reserved = fallocate(&file, FallocateFlags::empty(), 0, bytes);
        if let Err(error @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) = reserved {
            return Err(error.into());
        }
    }
    drop(file);
    fs::remove_file(path)
}

fn create(world: &World, path: &Path) -> hdf5::Result<File> {
    let mut options = File::with_options();
    // The 1.8 format puts a checksum on all metadata, and every current reader knows it.
    options.fapl().libver_v18().file_locking(false);
    match world.raw_communicator() {
        Some(communicator) => h5_parallel::create(&mut options, communicator, path),
        None => options.create(path),
    }
}

fn read_back(path: &Path, written: &[Written]) -> hdf5::Result<()> {
    let file = h5_reader::open(path)?;
    for Written { name, whole, pieces, checksum } in written {
        if h5_reader::read_rows(whole, pieces, &file.dataset(name)?, |_, _| ())? != *checksum {
            return Err(format!("{name} reads back differently; is the disk full?").into());
        }
    }
    Ok(())
}

impl Writer<'_> {
    /// `fill` gives runs of this rank's rows, by their local numbers and in any order.
    pub fn dataset(
        &mut self,
        group: &Group,
        name: &str,
        rows: Rows,
        mut fill: impl FnMut(Range<usize>, &mut [f64]),
    ) -> hdf5::Result<Dataset> {
        let dataset = group.new_dataset::<f64>().shape(rows.shape()).create(name)?;
        let (gathering, whole, mut checksum) = (Gathering::new(self.world, &rows), rows.whole(), 0);
        let fill = |own, values: &mut [f64]| Activity::Computing.during(|| fill(own, values));
        gathering.run(fill, |piece, values| {
            checksum += whole.checksum(piece, values);
            let (slab, shape) = h5_reader::slab(&whole, piece);
            let write = || dataset.write_slice(ArrayView::from_shape(shape, values)?, slab);
            self.failure = self.failure.take().or_else(|| Activity::Disk.during(write).err());
        });
        let pieces = gathering.own_pieces();
        self.written.push(Written { name: dataset.name(), whole, pieces, checksum });
        Ok(dataset)
    }

    /// The checksum, over all ranks, of the last dataset.
    pub fn checksum(&self) -> u64 {
        let mut sum = [self.written.last().map_or(0, |last| last.checksum)];
        self.world.sum_counts(&mut sum);
        sum[0]
    }

    /// A dataset that rank 0 writes, for text too long for an attribute.
    pub fn bytes(&mut self, group: &Group, name: &str, bytes: &[u8]) -> hdf5::Result<Dataset> {
        let dataset = group.new_dataset::<u8>().shape(bytes.len()).create(name)?;
        if self.world.is_root() {
            self.failure = self.failure.take().or(dataset.write_raw(bytes).err());
        }
        Ok(dataset)
    }
}

pub fn set_number<T: H5Type>(place: &Location, name: &str, value: T) -> hdf5::Result<()> {
    place.new_attr::<T>().create(name)?.write_scalar(&value)
}

pub fn set_numbers(place: &Location, name: &str, values: &[f64]) -> hdf5::Result<()> {
    place.new_attr::<f64>().shape(values.len()).create(name)?.write_raw(values)
}

pub fn set_text(place: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    write_texts(place, name, &[text], ())
}

pub fn set_texts(place: &Location, name: &str, texts: &[&str]) -> hdf5::Result<()> {
    write_texts(place, name, texts, texts.len())
}

/// Parallel HDF5 and openPMD both need strings of fixed length.
fn write_texts(
    place: &Location,
    name: &str,
    texts: &[&str],
    shape: impl Into<hdf5::Extents>,
) -> hdf5::Result<()> {
    let longest = texts.iter().map(|text| text.len()).max().unwrap_or(1);
    let fixed = texts.iter().map(FixedAscii::<256>::from_ascii);
    let fixed = fixed.collect::<Result<Vec<_>, _>>().map_err(|error| error.to_string())?;
    let attribute = place.new_attr_builder().empty_as(TypeDescriptor::FixedAscii(longest));
    attribute.shape(shape).create(name)?.write_raw(&fixed)
}
