//! Creating one HDF5 file from all ranks.
//!
//! The hdf5 crate's `mpio` feature does this too, but with a serial HDF5 it stops the build
//! before `build.rs` can name the cure.

use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use hdf5::{File, FileBuilder, h5check};
use hdf5_sys::h5::herr_t;
use hdf5_sys::h5f::{H5F_ACC_TRUNC, H5Fcreate};
use hdf5_sys::h5i::hid_t;
use mpi::ffi::{MPI_Comm, MPI_Info, RSMPI_INFO_NULL};

unsafe extern "C" {
    fn H5Pset_fapl_mpio(access: hid_t, communicator: MPI_Comm, info: MPI_Info) -> herr_t;
}

pub fn create(
    options: &mut FileBuilder,
    communicator: MPI_Comm,
    path: &Path,
) -> hdf5::Result<File> {
    let (creation, access) = (options.fcpl().finish()?, options.fapl().finish()?);
    let name = CString::new(path.as_os_str().as_bytes()).map_err(|error| error.to_string())?;
    // SAFETY: the lists and the name outlive the calls, which hold the library's lock, and the
    // new id gets no other owner.
    hdf5::sync::sync(|| unsafe {
        h5check(H5Pset_fapl_mpio(access.id(), communicator, RSMPI_INFO_NULL))?;
        let id = H5Fcreate(name.as_ptr(), H5F_ACC_TRUNC, creation.id(), access.id());
        hdf5::from_id(h5check(id)?)
    })
}
