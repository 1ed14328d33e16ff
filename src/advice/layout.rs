//! How the ranks share out the grid.

use crate::model::{Boundary, Model, Species};
use crate::parallel::process_grid;

/// Why the ranks do not fit, with the key at fault, or `None` if the arguments are.
pub type Unfit = (Option<&'static str>, String);

/// The ranks along each axis: `asked`, or else those that give the least halo.
pub fn choose(model: &Model, ranks: usize, asked: Option<&[usize]>) -> Result<Vec<usize>, Unfit> {
    let cells: Vec<usize> = model.grid.iter().map(|axis| axis.cells).collect();
    let mut fewest = vec![1; cells.len()];
    // What lies beyond an end is made from the cells inside it, so one rank must have them all.
    if model.boundaries.first().is_some_and(|ends| ends[0] != Boundary::Periodic) {
        // On coarse cells, the grid's speed can overshoot that of light.
        let bound = |one: &Species| {
            (2.0 * one.top_speed(0)).min(one.velocity[0].reach()) / one.top_speed(0)
        };
        let courant =
            model.species.iter().map(|one| bound(one) * model.courant(one, 0)).fold(0.0, f64::max);
        fewest[0] = ((courant * (1.0 + 1e-9)) as usize).max(2);
    }
    let mistake = |key, message: String| Err((Some(key), message));
    if let Some(&count) = cells.first().filter(|&&count| count < fewest[0]) {
        let message = format!(
            "an axis with ends needs at least {} cells at this time step, not {count}",
            fewest[0]
        );
        return mistake("grid.x.cells", message);
    }
    // The node after those cells is needed too, and only the last rank has its upper one.
    if let Some(fewest) = fewest.first_mut().filter(|fewest| **fewest > 1) {
        *fewest += 1;
    }
    let most: Vec<usize> =
        cells.iter().zip(&fewest).map(|(cells, fewest)| (cells / fewest).max(1)).collect();
    let by = |counts: &[usize]| Vec::from_iter(counts.iter().map(usize::to_string)).join("x");
    if let Some(asked) = asked {
        let fits =
            asked.len() == most.len() && asked.iter().zip(&most).all(|(asked, most)| asked <= most);
        return match fits && asked.iter().product::<usize>() == ranks {
            true => Ok(asked.to_vec()),
            false => Err((
                None,
                format!(
                    "--process-grid {} needs a number for each axis, at most {}, and their product must be the {ranks} ranks",
                    by(asked),
                    by(&most)
                ),
            )),
        };
    }
    match (process_grid(&cells, &fewest, ranks), &most[..]) {
        (Some(grid), _) => Ok(grid),
        (None, []) => mistake(
            "grid",
            format!(
                "a deck without a grid is a single point, which {ranks} ranks cannot share; use one rank"
            ),
        ),
        (None, &[most]) if fewest[0] == 1 => mistake(
            "grid.x.cells",
            format!(
                "{ranks} ranks are more than the {most} cells; use at most {most} ranks, with more threads each"
            ),
        ),
        (None, _) => mistake(
            "grid.x.cells",
            format!(
                "{ranks} ranks do not fit this grid, which can be split at most {} ways; use fewer ranks, with more threads each",
                by(&most)
            ),
        ),
    }
}
