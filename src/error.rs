//! Why a command ends badly, sorted by the exit status that it gets.

use std::fmt::Display;
use std::path::Path;

use crate::deck::DeckError;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// The deck or the arguments are at fault.
    #[error("{0}")]
    Input(String),
    #[error("{0}")]
    Failure(String),
}

impl Error {
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Failure(_) => 1,
        }
    }
}

impl From<DeckError> for Error {
    fn from(error: DeckError) -> Self {
        let text = error.to_string();
        Self::Input(text.strip_prefix("error: ").unwrap_or(&text).to_owned())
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
