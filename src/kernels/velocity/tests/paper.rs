//! The kernels against the interpolation functions as Minoshima, Matsumoto and Amano print them,
//! in moments Mᵐ = ∫ vᵐ f / m! about v = 0.

use super::*;
use crate::kernels::legendre::{polynomials, quadrature};

/// M⁰, M¹ and M² of a cell with these Legendre coefficients.
fn power_moments(axis: &Axis, cell: usize, [a0, a1, a2]: [f64; 3]) -> [f64; 3] {
    let (h, v) = (axis.cell_width(), axis.at(cell as f64 + 0.5));
    let second = (v * v + h * h / 12.0) * a0 + v * h * a1 / 3.0 + h * h * a2 / 30.0;
    [h * a0, h * (v * a0 + h * a1 / 6.0), h * second / 2.0]
}

/// The cell that holds `v`, if the box does.
fn cell_of(axis: &Axis, v: f64) -> Option<usize> {
    let place = (v - axis.lower) / axis.cell_width();
    (0.0..axis.cells as f64).contains(&place).then_some(place as usize)
}

fn quartic(axis: &Axis, values: &[f64], v: f64) -> f64 {
    let (n, Some(cell)) = (axis.cells, cell_of(axis, v)) else {
        return 0.0;
    };
    let [m0, m1, m2] = power_moments(axis, cell, [0, 1, 2].map(|k| values[k * n + cell]));
    let (f, up) = (values[3 * n + cell], values[3 * n + cell + 1]);
    let (x, u, d) = (axis.at(cell as f64), axis.at(cell as f64 + 1.0), axis.cell_width());
    let bracket = |[uu, xu, xx, u1, x1, two]: [f64; 6]| {
        ((uu * u * u + xu * x * u + xx * x * x) * m0 - (u1 * u + x1 * x) * m1 + two * m2)
            / d.powi(3)
    };
    let c = [
        f,
        -2.0 / d * (4.0 * f + up - 15.0 * bracket([2.0, 4.0, 1.0, 8.0, 6.0, 14.0])),
        10.0 / d.powi(2) * (2.0 * f + up - 2.0 * bracket([10.0, 25.0, 7.0, 45.0, 39.0, 84.0])),
        -5.0 / d.powi(3)
            * (4.0 * f + 3.0 * up - 3.0 * bracket([15.0, 42.0, 13.0, 72.0, 68.0, 140.0])),
        7.0 / d.powi(4) * (f + up - 12.0 * bracket([1.0, 3.0, 1.0, 5.0, 5.0, 10.0])),
    ];
    (0..5).map(|k| f64::from(k + 1) * c[k as usize] * (v - x).powi(k)).sum()
}

fn biquadratic([vx, vy]: &[Axis; 2], values: &[f64], at: [f64; 2]) -> f64 {
    let (Some(i), Some(j)) = (cell_of(vx, at[0]), cell_of(vy, at[1])) else {
        return 0.0;
    };
    let cells = vx.cells * vy.cells;
    let [a00, a10, a20, a01, a02] = [0, 1, 2, 3, 4].map(|k| values[k * cells + i * vy.cells + j]);
    let corner = |di: usize, dj: usize| values[5 * cells + (i + di) * (vy.cells + 1) + j + dj];
    let (f, fx, fy, fxy) = (corner(0, 0), corner(1, 0), corner(0, 1), corner(1, 1));
    let (dx, dy, x, y) = (vx.cell_width(), vy.cell_width(), vx.at(i as f64), vy.at(j as f64));
    let mx = power_moments(vx, i, [a00, a10, a20]).map(|m| m * dy);
    let my = power_moments(vy, j, [a00, a01, a02]).map(|m| m * dx);

    // The printed brackets, each split into its part in x and its part in y.
    let parts = |x: f64, d: f64, [m0, m1, m2]: [f64; 3]| {
        let (u, scale) = (x + d, 1.0 / (d * d * dx * dy));
        let g =
            (3.0 * u * u + 6.0 * x * u + x * x) * m0 - 4.0 * (3.0 * u + 2.0 * x) * m1 + 20.0 * m2;
        let in_22 = (30.0 * x * u + 2.0 * x * d) * m0 - 4.0 * (8.0 * u + 7.0 * x) * m1 + 60.0 * m2;
        let even = 15.0 * x * u * m0 - 15.0 * (u + x) * m1 + 30.0 * m2;
        let odd = (6.0 * u * u + 4.0 * x * u + 5.0 * x * x) * m0 - 2.0 * (8.0 * u + 7.0 * x) * m1
            + 30.0 * m2;
        [g, in_22, even, odd].map(|part| part * scale)
    };
    let ([gx, px, even_x, odd_x], [gy, py, even_y, odd_y]) = (parts(x, dx, mx), parts(y, dy, my));
    let mean = mx[0] / (dx * dy);
    // C_lk times Δx^(k−1) Δy^(l−1).
    let c = [
        [f, -(2.0 * f + fx - 9.0 * gy), f + fx - 6.0 * gy],
        [
            -(2.0 * f + fy - 9.0 * gx),
            4.0 * f + 2.0 * (fx + fy) + fxy - 9.0 * (px + py + 13.0 * mean),
            -(2.0 * (f + fx) + fy + fxy - 12.0 * (even_x + odd_y)),
        ],
        [
            f + fy - 6.0 * gx,
            -(2.0 * (f + fy) + fx + fxy - 12.0 * (odd_x + even_y)),
            f + fx + fy + fxy - 4.0 * (2.0 * (even_x + even_y) + 11.0 * mean),
        ],
    ];
    let slope = |k: usize, t: f64| (k + 1) as f64 * t.powi(k as i32);
    let term = |n: usize| {
        c[n / 3][n % 3] * slope(n % 3, (at[0] - x) / dx) * slope(n / 3, (at[1] - y) / dy)
    };
    (0..9).map(term).sum()
}

/// Exact quadrature of a cell after a shift: each departure point, with its weights for a₀ to a₂.
fn departures(axis: &Axis, cell: usize, shift: f64) -> Vec<(f64, [f64; 3])> {
    let kink = (shift / axis.cell_width()).rem_euclid(1.0);
    let nodes = [(0.0, kink), (kink, 1.0 - kink)].into_iter().flat_map(|(start, len)| {
        quadrature(6)
            .into_iter()
            .map(move |(xi, weight)| (start + len * (xi + 1.0) / 2.0, len * weight))
    });
    let weighted = nodes.map(|(t, weight)| {
        let [_, p1, p2] = polynomials(2.0 * t - 1.0);
        (axis.at(cell as f64 + t) - shift, [weight, 3.0 * weight * p1, 5.0 * weight * p2])
    });
    weighted.collect()
}

#[test]
fn a_shift_in_1v_projects_the_papers_quartic() {
    for seed in 0..40 {
        let grid = axis(-1.3, 2.1, 1 + seed as usize % 19);
        let shift = 3.0 * grid.cell_width() * uniform(seed, 999);
        let mut point = Point::random(&[grid], Level::new(), seed);
        let old = point.values();
        point.shift(shift, 0.0);

        let moment = |k: usize, cell| {
            let nodes = departures(&grid, cell, shift);
            nodes.iter().map(|(v, weights)| weights[k] * quartic(&grid, &old, *v)).sum()
        };
        let mut expected: Vec<f64> =
            (0..3 * grid.cells).map(|n| moment(n / grid.cells, n % grid.cells)).collect();
        expected
            .extend((0..=grid.cells).map(|end| quartic(&grid, &old, grid.at(end as f64) - shift)));
        assert!(largest_difference(&point.values(), &expected) < 1e-9, "seed {seed}");
    }
}

fn corners([vx, vy]: [Axis; 2]) -> impl Iterator<Item = [f64; 2]> {
    (0..=vx.cells)
        .flat_map(move |i| (0..=vy.cells).map(move |j| [vx.at(i as f64), vy.at(j as f64)]))
}

#[test]
fn a_shift_in_2v_projects_the_papers_biquadratic() {
    for seed in 0..24 {
        let axes = [axis(-1.3, 2.1, 1 + seed as usize % 5), axis(0.5, 1.5, 1 + seed as usize % 8)];
        let shift = [0, 1].map(|i| 2.0 * axes[i].cell_width() * uniform(seed, 999 + i as u64));
        let mut point = Point::random(&axes, Level::new(), seed);
        let old = point.values();
        point.shift(shift[0], shift[1]);

        let mut expected = Vec::new();
        for (k, l) in [(0, 0), (1, 0), (2, 0), (0, 1), (0, 2)] {
            for cell in 0..axes[0].cells * axes[1].cells {
                let mut sum = 0.0;
                for (x, along_x) in departures(&axes[0], cell / axes[1].cells, shift[0]) {
                    for (y, along_y) in departures(&axes[1], cell % axes[1].cells, shift[1]) {
                        sum += along_x[k] * along_y[l] * biquadratic(&axes, &old, [x, y]);
                    }
                }
                expected.push(sum);
            }
        }
        expected.extend(
            corners(axes).map(|[x, y]| biquadratic(&axes, &old, [x - shift[0], y - shift[1]])),
        );
        assert!(largest_difference(&point.values(), &expected) < 1e-9, "seed {seed}");
    }
}

#[test]
fn a_turn_takes_each_corner_from_the_papers_biquadratic() {
    let axes = [axis(-0.75, 1.25, 8), axis(-1.5, 1.0, 5)];
    for angle in [0.03, -0.03, 1e-4] {
        let mut point = Point::random(&axes, Level::new(), 5);
        let old = point.values();
        point.push(Push { turn: [0.0, 0.0, angle], ..Push::default() });

        let departure = |[x, y]: [f64; 2]| moments::turn([x, y, 0.0], -angle);
        let expected: Vec<f64> = corners(axes)
            .map(departure)
            .map(|[x, y, _]| biquadratic(&axes, &old, [x, y]))
            .collect();
        assert!(largest_difference(&point.values()[5 * 40..], &expected) < 1e-10, "angle {angle}");
    }
}
