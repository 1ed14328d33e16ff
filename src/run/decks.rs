//! Reading a deck and its tables on rank 0, so that all ranks see the same numbers.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::deck::tables::Request;
use crate::deck::{Deck, Source};
use crate::model::Table;
use crate::output::{Folder, Series, checkpoint};
use crate::parallel::World;

/// A table whose file has gone is taken from one of the `earlier` output folders or checkpoints.
pub fn read_deck(
    world: &World,
    path: &Path,
    settings: &[String],
    earlier: &[PathBuf],
) -> Result<Deck> {
    let bytes = world.ask_root(|| Source::read(path))?;
    let source = Source::new(&path.to_string_lossy(), &bytes, settings);
    let folder = path.parent().unwrap_or(path);
    let read = |request: &Request| {
        let mut places = earlier.iter().filter(|_| !folder.join(&request.file).exists());
        let Some((place, table)) =
            places.find_map(|place| Some((place, deck_in(place)?.table_for(request)?)))
        else {
            return request.read(folder);
        };
        log::info!("{} is gone, so the copy in {} takes its place", request.file, place.display());
        Ok(table)
    };
    source.parse_with(&|request| {
        let bytes =
            world.ask_root(|| read(request).map(|table| table.to_bytes()).map_err(Error::Input));
        Table::from_bytes(&request.name, &bytes.map_err(|error| error.to_string())?)
    })
}

/// That of a checkpoint or an output folder.
fn deck_in(place: &Path) -> Option<Deck> {
    let folder = Folder { path: place.into() };
    let steps = folder.steps(Series::Checkpoints).unwrap_or_default();
    let checkpoints = steps.iter().rev().map(|&step| folder.file(Series::Checkpoints, step));
    let stored =
        checkpoints.chain([place.into()]).find_map(|path| checkpoint::stored_deck(&path).ok());
    stored
        .map_or_else(
            || Deck::read(folder.deck()),
            |(text, tables)| Deck::stored("", &text, &tables),
        )
        .ok()
}

/// The deck of the run that was in a folder. It is an error if there is none.
pub fn earlier_deck(world: &World, folder: &Folder) -> Result<Deck> {
    read_deck(world, &folder.deck(), &[], std::slice::from_ref(&folder.path))
}
