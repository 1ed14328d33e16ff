//! Opening a file to read, and saying why HDF5 failed.

use std::path::Path;

use hdf5::File;

/// Each rank opens the file for itself, so one that fails cannot leave the others waiting.
pub fn open(path: &Path) -> hdf5::Result<File> {
    File::with_options().with_fapl(|access| access.file_locking(false)).open(path)
}

/// HDF5's account of a failure, cut down to the system's own words where it has them.
pub fn reason(error: &hdf5::Error) -> String {
    let text = error.to_string();
    let system = text.split("error message = '").nth(1).and_then(|rest| rest.split('\'').next());
    system.unwrap_or(&text).replace('\n', " ")
}
