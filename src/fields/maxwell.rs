//! The fields across the axis, by Crank-Nicolson, so that light sets no limit on the step.
//!
//! With B̄ = B + δ the field at the half step and J the deposited current:
//!
//! ```text
//! (1 + c²Δt²/4 · TD) δ = Δt/2 · T (E − Δt/2 (J + c² DB))
//! E′ = E − Δt (J + c² DB̄)        B′ = B + 2δ
//! ```
//!
//! Solving for the change leaves a uniform field, or one in balance, free of round-off.

use super::cyclic_reduction::CyclicReduction;
use super::margins::{MARGIN, Margins, own};
use super::operators::{Pair, deposit, derivative, gather, minus_derivative};
use crate::parallel::{Partition, World};

pub struct Maxwell {
    h: f64,
    dt: f64,
    c_squared: f64,
    /// (cΔt/2h)²
    beta: f64,
    nodes: CyclicReduction,
}

/// This rank's part of the transverse fields.
pub struct Transverse<'a> {
    /// Linear in each cell.
    pub ey: &'a mut [f64],
    pub bz: &'a mut [f64],
    pub felt_ey: &'a mut [f64],
}

impl Maxwell {
    pub fn new(world: &World, partition: Partition, h: f64, dt: f64, light_speed: f64) -> Self {
        let beta = (light_speed * dt / (2.0 * h)).powi(2);
        // A midpoint's row is (1 + 8β) m − 4β (n + n′) = r. These remain once it is eliminated.
        let s = 1.0 + 16.0 * beta / (1.0 + 8.0 * beta);
        let k = beta * ((24.0 * beta - 1.0) / (1.0 + 8.0 * beta));
        Self {
            h,
            dt,
            c_squared: light_speed * light_speed,
            beta,
            nodes: CyclicReduction::new(world, partition, s, k),
        }
    }

    pub fn advance(&self, world: &World, margins: &Margins, fields: Transverse, current: &[f64]) {
        let [ey, bz, current] = margins.widen(world, [fields.ey, fields.bz, current]);
        let current = deposit(&current);
        let ampere = |bz: &[Pair], time: f64| {
            let rate = add(&current, self.c_squared, &derivative(bz, self.h));
            add(&ey, -time, &rate)
        };
        let mut right_side = minus_derivative(&ampere(&bz, self.dt / 2.0), self.h);
        for value in right_side.as_flattened_mut() {
            *value *= self.dt / 2.0;
        }
        let change = self.solve(world, margins, &right_side);
        let new_ey = ampere(&add(&bz, 1.0, &change), self.dt);
        fields.bz.copy_from_slice(own(&add(&bz, 2.0, &change)));
        fields.ey.copy_from_slice(own(&new_ey));
        fields.felt_ey.copy_from_slice(own(&gather(&new_ey)));
    }

    /// δ from the right side, both with margins.
    fn solve(&self, world: &World, margins: &Margins, right_side: &[Pair]) -> Vec<Pair> {
        let mid_diagonal = 1.0 + 8.0 * self.beta;
        let share = 4.0 * self.beta / mid_diagonal;
        let node_row = |cell: usize| {
            right_side[cell][0] + 2.0 * share * (right_side[cell - 1][1] + right_side[cell][1])
        };
        let mut nodes: Vec<f64> = (MARGIN..right_side.len() - MARGIN).map(node_row).collect();
        self.nodes.solve(world, &mut nodes);
        let [nodes] = margins.widen(world, [&nodes]);
        let cell = |(cell, &[node]): (usize, &[f64; 1])| {
            let [next] = nodes[(cell + 1).min(nodes.len() - 1)];
            [
                node,
                right_side[cell][1] / mid_diagonal + share * (node + next),
            ]
        };
        nodes.iter().enumerate().map(cell).collect()
    }
}

/// a + scale · b
fn add(a: &[Pair], scale: f64, b: &[Pair]) -> Vec<Pair> {
    let cells = a.iter().zip(b);
    cells
        .map(|(a, b)| [a[0] + scale * b[0], a[1] + scale * b[1]])
        .collect()
}
