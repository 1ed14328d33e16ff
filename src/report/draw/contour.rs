//! The level lines of a table of values, by marching squares.

use ndarray::Array2;

use crate::report::thinning::{Point, range};

/// Straight pieces of `count` evenly spaced level lines. Coordinates are indices of the table.
pub fn contours(values: &Array2<f64>, count: usize) -> Vec<[Point; 2]> {
    let [low, high] = range(values.iter().copied()).unwrap_or_default();
    let mut pieces = Vec::new();
    for index in 0..count {
        let level = low + (high - low) * (index as f64 + 0.5) / count as f64;
        for i in 1..values.nrows() {
            for j in 1..values.ncols() {
                let corners = [[i - 1, j - 1], [i, j - 1], [i, j], [i - 1, j]];
                let crossing = |side: usize| {
                    let ends = [corners[side], corners[(side + 1) % 4]];
                    let [a, b] = ends.map(|end| values[end] - level);
                    let [from, to] = ends.map(|end| end.map(|index| index as f64));
                    let between = |axis: usize| from[axis] + (to[axis] - from[axis]) * a / (a - b);
                    ((a < 0.0) != (b < 0.0) && (a - b).is_finite()).then(|| [0, 1].map(between))
                };
                let mut crossings = (0..4).filter_map(crossing);
                while let Some((from, to)) = crossings.next().zip(crossings.next()) {
                    pieces.push([from, to]);
                }
            }
        }
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cone_has_a_circle_and_a_flat_table_has_nothing() {
        let radius = |[x, y]: Point| (x - 12.0).hypot(y - 16.0);
        let cone = Array2::from_shape_fn((25, 33), |(i, j)| radius([i as f64, j as f64]));
        let pieces = contours(&cone, 1);
        let length = |[a, b]: &[Point; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
        assert!((pieces.iter().map(length).sum::<f64>() - 62.83).abs() < 0.2);
        assert!(pieces.iter().flatten().all(|&end| (radius(end) - 10.0).abs() < 0.02));
        for level in [1.0, f64::NAN] {
            assert!(contours(&Array2::from_elem((3, 3), level), 4).is_empty());
        }
    }
}
