//! Why a command ends badly, sorted by the exit status that it gets.

use std::fmt::Display;
use std::path::Path;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, in words that say what to do about it.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The deck or the arguments are at fault.
    #[error("{0}")]
    Input(String),
    /// Anything else: a file, the machine, or a run that has blown up.
    #[error("{0}")]
    Failure(String),
}

impl Error {
    pub(crate) fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Failure(_) => 1,
        }
    }
}

/// Says which file a failure is about.
pub trait FileContext<T> {
    fn cannot(self, verb: &str, path: &Path) -> Result<T>;
}

impl<T, E: Display> FileContext<T> for std::result::Result<T, E> {
    fn cannot(self, verb: &str, path: &Path) -> Result<T> {
        self.map_err(|error| Error::Failure(format!("cannot {verb} {}: {error}", path.display())))
    }
}
