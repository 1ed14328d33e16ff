//! Creating one HDF5 file from all ranks.
//!
//! The hdf5 crate's `mpio` feature does this too, but with a serial HDF5 it stops the build
//! before `build.rs` can name the cure.

use std::ffi::CString;
use std::fs;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use hdf5::file::{MetadataCacheConfig, MetadataWriteStrategy};
use hdf5::{File, FileBuilder, h5check};
use hdf5_sys::h5::herr_t;
use hdf5_sys::h5f::{H5F_ACC_TRUNC, H5Fcreate};
use hdf5_sys::h5i::hid_t;
use mpi::ffi::{MPI_Comm, MPI_Info, RSMPI_INFO_NULL};

const LONGEST_PLAIN_PATH: usize = 160;

unsafe extern "C" {
    fn H5Pset_fapl_mpio(access: hid_t, communicator: MPI_Comm, info: MPI_Info) -> herr_t;
}

/// ROMIO takes what comes before a colon for a kind of file system, and Open MPI overruns a buffer
/// on a long path. Such a file is named through its open folder, which comes with the name.
pub fn plain_name(path: &Path) -> (PathBuf, Option<fs::File>) {
    let bytes = path.as_os_str().as_bytes();
    let through_folder = || {
        let folder = fs::File::open(path.parent()?).ok()?;
        let name = Path::new("/proc/self/fd").join(folder.as_raw_fd().to_string());
        Some((Some(name).filter(|name| name.is_dir())?.join(path.file_name()?), Some(folder)))
    };
    let is_awkward = bytes.contains(&b':') || bytes.len() > LONGEST_PLAIN_PATH;
    is_awkward.then(through_folder).flatten().unwrap_or_else(|| (path.into(), None))
}

pub fn create(
    options: &mut FileBuilder,
    communicator: MPI_Comm,
    path: &Path,
) -> hdf5::Result<File> {
    let cache = MetadataCacheConfig {
        metadata_write_strategy: MetadataWriteStrategy::ProcessZeroOnly,
        ..MetadataCacheConfig::default()
    };
    let (creation, access) =
        (options.fcpl().finish()?, options.fapl().mdc_config(&cache).finish()?);
    let name = CString::new(path.as_os_str().as_bytes()).map_err(|error| error.to_string())?;
    // SAFETY: the lists and the name outlive the calls, which hold the library's lock, and the
    // new id gets no other owner.
    hdf5::sync::sync(|| unsafe {
        h5check(H5Pset_fapl_mpio(access.id(), communicator, RSMPI_INFO_NULL))?;
        let id = H5Fcreate(name.as_ptr(), H5F_ACC_TRUNC, creation.id(), access.id());
        hdf5::from_id(h5check(id)?)
    })
}
