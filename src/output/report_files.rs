//! The files of `vlamma plot`, and how they are told from a user's.
//!
//! Each starts with a comment that holds its own name, so a renamed copy is the user's to keep.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::files::{remove, write_whole};
use crate::base::error::{Error, FileContext, Result};

const PAGE: &str = "report.html";

pub fn figure_name(figure: &str) -> String {
    format!("report_{figure}.svg")
}

fn mark(name: &str) -> String {
    format!("<!-- {name}, written by vlamma plot -->\n")
}

fn is_ours(folder: &Path, name: &str) -> bool {
    let (path, mark) = (folder.join(name), mark(name));
    let mut start = vec![0; mark.len()];
    let mut read = || File::open(&path)?.read_exact(&mut start);
    path.is_file() && read().is_ok() && start == mark.as_bytes()
}

/// Replaces the report in `folder`, and returns the page's path. Each figure is a name and an SVG.
pub fn write(folder: &Path, page: &str, figures: &[(&str, &str)]) -> Result<PathBuf> {
    let figures = figures.iter().map(|&(name, svg)| (figure_name(name), svg));
    let files: Vec<_> = figures.chain([(PAGE.to_owned(), page)]).collect();
    for (name, _) in &files {
        let path = folder.join(name);
        if path.symlink_metadata().is_ok() && !is_ours(folder, name) {
            return Err(Error::Input(format!(
                "{} was not written by vlamma, and the report would replace it. Choose another --output",
                path.display()
            )));
        }
    }
    fs::create_dir_all(folder).cannot("create", folder)?;
    for (name, text) in &files {
        write_whole(&folder.join(name), |file| write!(file, "{}{text}", mark(name)))?;
    }
    remove_unless(folder, |old| files.iter().any(|(name, _)| name == old))?;
    Ok(folder.join(PAGE))
}

pub fn clear(folder: &Path) -> Result<()> {
    remove_unless(folder, |_| false)
}

fn remove_unless(folder: &Path, keep: impl Fn(&str) -> bool) -> Result<()> {
    for entry in fs::read_dir(folder).cannot("list", folder)? {
        let name = entry.cannot("list", folder)?.file_name();
        let name = name.to_string_lossy();
        if name.starts_with("report") && !keep(&name) && is_ours(folder, &name) {
            remove(&folder.join(&*name))?;
        }
    }
    Ok(())
}
