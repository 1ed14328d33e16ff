//! Species names, which become parts of CSV headers and HDF5 paths.

use super::limits;

/// History columns of the whole run that a species' column could equal.
const RUN_COLUMNS: [&str; 5] =
    ["electric_energy", "magnetic_energy", "kinetic_energy", "total_energy", "lost_energy"];

/// A species' column can equal another's only through these, as no other ending ends another.
const OVERLAPPING_ENDINGS: [&str; 3] = ["energy", "number", "lost_number"];

pub fn is_safe(name: &str) -> bool {
    name.len() <= limits::NAME_LENGTH
        && name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// What is wrong with adding a species called `name` after those called `earlier`.
pub fn clash(name: &str, earlier: &[&str]) -> Option<String> {
    if earlier.contains(&name) {
        return Some(format!("two species are named `{name}`"));
    }
    let columns = |name: &str| OVERLAPPING_ENDINGS.map(|ending| format!("{name}_{ending}"));
    let repeated = columns(name).into_iter().find(|column| {
        RUN_COLUMNS.contains(&column.as_str())
            || earlier.iter().any(|other| columns(other).contains(column))
    })?;
    Some(format!("the history would have two columns `{repeated}`"))
}
