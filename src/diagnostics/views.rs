//! The part of a distribution that output wants: a window in space, whole or summed over axes.

use std::ops::Range;

use super::synchronised;
use crate::model::Window;
use crate::parallel::Space;
use crate::species::Species;
use crate::state::State;

/// Of the points that a window picks along an axis, those that this rank has.
pub fn own_picks(space: &Space, axis: usize, window: &Window) -> Range<usize> {
    let picks_below =
        |point: usize| point.saturating_sub(window.first).div_ceil(window.stride).min(window.count);
    picks_below(space.lines[axis].points.start)..picks_below(space.lines[axis].points.end)
}

/// This rank's points among those that the windows pick, in order.
pub fn picked_points(space: &Space, windows: &[Window]) -> Vec<usize> {
    (0..space.len())
        .filter(|&point| {
            windows
                .iter()
                .zip(space.indices(point))
                .all(|(window, index)| pick(window, index, window.stride).is_some())
        })
        .collect()
}

/// A point's number within a window, if it is a multiple of `stride` from the first.
fn pick(window: &Window, index: usize, stride: usize) -> Option<usize> {
    let offset = index.checked_sub(window.first).filter(|_| index <= window.last)?;
    offset.is_multiple_of(stride).then_some(offset / stride)
}

/// f on the kept axes of space and velocity, integrated over the others, at the points that this
/// rank picks along the kept ones. A dropped axis of space is integrated over every point in its window.
pub fn reduced(
    state: &State,
    species: &Species,
    windows: &[Window],
    [kept_space, kept_velocity]: [&[usize]; 2],
) -> Vec<f64> {
    let (world, space, axes) = (&state.world, &state.space, &species.model.shown_axes());
    let dropped =
        || (0..axes.len()).filter(|axis| !kept_velocity.contains(axis)).map(|axis| &axes[axis]);
    let cell_size: f64 = dropped().map(|axis| axis.cell_width()).product();
    let bins: usize = kept_velocity.iter().map(|&axis| axes[axis].cells).product();
    let bin_of = |cell: usize| {
        let index = |axis: usize| {
            cell / axes[axis + 1..].iter().map(|later| later.cells).product::<usize>()
                % axes[axis].cells
        };
        kept_velocity.iter().fold(0, |bin, &axis| bin * axes[axis].cells + index(axis))
    };
    let bin_of: Vec<usize> = (0..species.model.shown_cells()).map(bin_of).collect();

    // Whole numbers add up alike in any order. Their unit leaves room for many times the peak.
    let across = (0..windows.len())
        .filter(|axis| !kept_space.contains(axis))
        .map(|axis| &space.lines[axis].axis);
    let size: f64 = dropped().chain(across).map(|axis| axis.length()).product();
    let unit = (synchronised::peak(state, species) * size / 2_f64.powi(58)).max(f64::MIN_POSITIVE);
    let own = Vec::from_iter(
        windows.iter().enumerate().map(|(axis, window)| own_picks(space, axis, window)),
    );
    let mut sums =
        vec![0_i64; bins * kept_space.iter().map(|&axis| own[axis].len()).product::<usize>()];

    let (fill, mut means) = (synchronised::cell_means(state, species), vec![0.0; bin_of.len()]);
    for point in 0..space.len() {
        let placed = windows.iter().zip(space.indices(point)).enumerate().try_fold(
            (0, cell_size),
            |(row, weight), (axis, (window, index))| {
                Some(match kept_space.contains(&axis) {
                    true => (
                        row * own[axis].len() + pick(window, index, window.stride)?
                            - own[axis].start,
                        weight,
                    ),
                    false => (
                        row,
                        pick(window, index, 1).map(|_| weight * space.lines[axis].weight(index))?,
                    ),
                })
            },
        );
        let Some((row, weight)) = placed else {
            continue;
        };
        fill(&[point], &mut means);
        let mut own = vec![0.0; bins];
        bin_of.iter().zip(&means).for_each(|(&bin, mean)| own[bin] += mean);
        for (sum, own) in sums[row * bins..].iter_mut().zip(own) {
            *sum = sum.wrapping_add((own * weight / unit).round() as i64);
        }
    }
    for axis in (0..windows.len()).filter(|axis| !kept_space.contains(axis)) {
        world.sum_in_row(space.lines[axis].partition, &mut sums);
    }
    sums.into_iter().map(|sum| sum as f64 * unit).collect()
}
