//! A direct, distributed solver of  s·xᵢ + k (2xᵢ − xᵢ₋₁ − xᵢ₊₁) = rᵢ  on a periodic line.
//!
//! Adding to each equation a share of its two neighbours leaves a system of the same form that
//! couples points twice as far apart, and more weakly. The coupling falls below round-off after
//! about log₂(37 √(k/s)) rounds of messages, where an iteration would need 18 √(4k/s). There is no
//! global sum, and every number is formed in the same way on any ranks.

use crate::parallel::{Partition, Transfer, World};

struct Round {
    share: f64,
    neighbours: Transfer,
}

pub struct CyclicReduction {
    rounds: Vec<Round>,
    diagonal: f64,
}

impl CyclicReduction {
    pub fn new(world: &World, partition: Partition, mut s: f64, mut k: f64) -> Self {
        let (mut rounds, mut distance) = (Vec::new(), 1);
        while k.abs() > f64::EPSILON * s / 8.0 {
            let share = k / (s + 2.0 * k);
            let neighbours = Transfer::new(world, partition, 1, |own| {
                [-distance, distance].map(|by| own.start + by..own.end + by)
            });
            rounds.push(Round { share, neighbours });
            (s, k) = (s * (1.0 + 2.0 * share), k * share);
            distance = 2 * distance % partition.cells as i64;
        }
        Self {
            rounds,
            diagonal: s,
        }
    }

    /// Replaces this rank's part of r by that of x.
    pub fn solve(&self, world: &World, values: &mut [f64]) {
        let mut fetched = vec![0.0; 2 * values.len()];
        for round in &self.rounds {
            round.neighbours.fetch(world, values, 1, &mut fetched);
            let (below, above) = fetched.split_at(values.len());
            for ((value, below), above) in values.iter_mut().zip(below).zip(above) {
                *value += round.share * (below + above);
            }
        }
        values.iter_mut().for_each(|value| *value /= self.diagonal);
    }
}
