//! The opt-in limiter: cells whose mean is below zero are emptied, at the cost of all the others
//! in proportion. That keeps the density at the point, and so Gauss's law, but not the energy.

use super::VelocityScheme;

pub fn limit(scheme: &dyn VelocityScheme, cells: usize, block: &mut [f64]) {
    let mut means = vec![0.0; cells];
    scheme.cell_means(block, &mut means);
    let (all, positive) = means
        .iter()
        .fold((0.0, 0.0), |(all, positive), mean: &f64| (all + mean, positive + mean.max(0.0)));
    // Where streaming has left the density itself below zero, no cell could pay.
    if let Some(grid) =
        scheme.multi_moment().filter(|_| all > 0.0 && means.iter().any(|mean| *mean < 0.0))
    {
        means.iter_mut().for_each(|mean| *mean = if *mean < 0.0 { 0.0 } else { all / positive });
        grid.scale_cells(block, &means);
    }
}
