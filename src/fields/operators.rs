//! The two spaces that fields live in, and the four maps between them.
//!
//! A *continuous* field is quadratic in each cell, and is held as [node, midpoint] with weights
//! W = (h/3, 2h/3). A *linear* field may jump, and is held as [mean, half-rise] with weights
//! M = (h, h/3). That the maps come in adjoint pairs is what conserves energy.
//!
//! Each map treats its slice as periodic. On a rank's cells with a margin, that spoils one
//! more cell at each end.

pub type Pair = [f64; 2];

/// `rule` applied to each cell with the one before it and the one after it.
fn map_cells(cells: &[Pair], rule: impl Fn(Pair, Pair, Pair) -> Pair) -> Vec<Pair> {
    let last = cells.len() - 1;
    let apply = |i: usize| {
        let (before, after) = (
            if i == 0 { last } else { i - 1 },
            if i == last { 0 } else { i + 1 },
        );
        rule(cells[before], cells[i], cells[after])
    };
    (0..=last).map(apply).collect()
}

/// D, from continuous to linear.
pub fn derivative(field: &[Pair], h: f64) -> Vec<Pair> {
    map_cells(field, |_, [node, mid], [next, _]| {
        [(next - node) / h, 2.0 * (node + next - 2.0 * mid) / h]
    })
}

/// T = W⁻¹DᵀM, minus the derivative, from linear to continuous.
pub fn minus_derivative(field: &[Pair], h: f64) -> Vec<Pair> {
    map_cells(field, |[mean_before, rise_before], [mean, rise], _| {
        [
            (3.0 * (mean_before - mean) + 2.0 * (rise_before + rise)) / h,
            -2.0 * rise / h,
        ]
    })
}

/// P, from continuous to linear. Nodes are smoothed for the rise: without that, a magnetised
/// plasma on coarse cells is unstable.
pub fn deposit(source: &[Pair]) -> Vec<Pair> {
    map_cells(source, |[_, mid_before], [node, mid], [next, mid_after]| {
        [
            (node + 4.0 * mid + next) / 6.0,
            (4.0 * (next - node) + (mid_after - mid_before)) / 12.0,
        ]
    })
}

/// G = W⁻¹PᵀM, from linear to continuous: the field that particles feel.
pub fn gather(field: &[Pair]) -> Vec<Pair> {
    map_cells(
        field,
        |[mean_before, rise_before], [mean, rise], [_, rise_after]| {
            [
                (mean_before + mean) / 2.0 + (rise_before - rise) / 3.0,
                mean - (rise_after - rise_before) / 24.0,
            ]
        },
    )
}
