//! The ways in which a checkpoint can fail to open.

use crate::base::error::Error;
use crate::output::h5_reader::{reason, system_reason};
use crate::parallel::World;

#[derive(Clone)]
pub enum Unreadable {
    /// Why the system failed to read it. It may be whole, and the next read may work.
    Failing(String),
    /// Why. An earlier checkpoint may still be whole.
    Damaged(String),
    /// No earlier checkpoint should be tried.
    Refused(Error),
}

/// Gives all ranks the fault that any one found.
pub fn whole<T>(world: &World, read: hdf5::Result<T>) -> Result<T, Unreadable> {
    let shared = |why: Option<String>| {
        let outcome = world.agree(why.map_or(Ok(()), |why| Err(Error::Failure(why))));
        outcome.map_err(|error| error.to_string())
    };
    shared(read.as_ref().err().and_then(system_reason)).map_err(Unreadable::Failing)?;
    shared(read.as_ref().err().map(reason)).map_err(Unreadable::Damaged)?;
    read.map_err(|error| Unreadable::Damaged(reason(&error)))
}
