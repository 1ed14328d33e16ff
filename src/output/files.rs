//! How a file appears whole, and stays so.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::base::error::{FileContext, Result};
use crate::parallel::Activity;

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The name of a file while it is being written.
pub fn unfinished(path: &Path) -> PathBuf {
    with_suffix(path, ".tmp")
}

pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        removed => removed.cannot("remove", path),
    }
}

/// Waits until a file, or a folder's list of names, would outlive a power cut.
pub fn sync(path: &Path) -> Result<()> {
    match Activity::Disk.during(|| File::open(path).and_then(|file| file.sync_all())) {
        // Some file systems cannot sync a folder, and users may move finished output away.
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::InvalidInput | ErrorKind::Unsupported | ErrorKind::NotFound
            ) =>
        {
            Ok(())
        }
        synced => synced.cannot("sync", path),
    }
}

/// Writes a file that is either whole or as it was before.
pub fn write_whole(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let temporary = unfinished(path);
    let write = || {
        let mut file = io::BufWriter::new(File::create(&temporary)?);
        fill(&mut file)?;
        file.into_inner()?.sync_all()?;
        fs::rename(&temporary, path)
    };
    Activity::Disk.during(write).cannot("write", path).inspect_err(|_| {
        let _ = fs::remove_file(&temporary);
    })
}
