//! A direct, distributed solver of (s + a·TD) x = r for a continuous field along one axis.
//!
//! Eliminating the midpoints leaves, at the nodes, σᵢxᵢ + lᵢ(xᵢ − xᵢ₋₁) + uᵢ(xᵢ − xᵢ₊₁) = rᵢ.
//! Cyclic reduction adds to each equation a share of its two neighbours, which leaves a system of
//! the same form that couples nodes twice as far apart, and more weakly. The coupling falls below
//! round-off after about log₂(37 √(a/s)/h) rounds of messages, where an iteration would need
//! hundreds. There is no global sum, and every number is formed in the same way on any ranks.

use crate::kernels::elements::Pair;
use crate::parallel::{Partition, Transfer, World};

/// What holds at an end of the axis.
#[derive(Clone, Copy)]
pub enum End {
    /// This much, over the node's weight, is added to its equation.
    Damped(f64),
    Zero,
}

struct Round {
    /// For each node: its share of the equation below and of the one above.
    shares: Vec<Pair>,
    neighbours: Transfer,
}

pub struct Helmholtz {
    partition: Partition,
    ends: [End; 2],
    /// A midpoint is its r over `mid_diagonal`, plus `mid_share` of each of its nodes.
    mid_diagonal: f64,
    mid_share: f64,
    margins: Transfer,
    rounds: Vec<Round>,
    diagonal: Vec<f64>,
}

impl Helmholtz {
    /// All ranks of `world` must call this together.
    pub fn new(
        world: &World,
        partition: Partition,
        h: f64,
        [s, a]: [f64; 2],
        ends: [End; 2],
    ) -> Self {
        let beta = a / (h * h);
        let (mid_diagonal, last) = (s + 8.0 * beta, partition.cells);
        let mid_share = 4.0 * beta / mid_diagonal;
        let (sum, coupling) =
            (s * (1.0 + 4.0 * mid_share), beta * ((24.0 * beta - s) / mid_diagonal));
        let row =
            |node: usize| match [0, last].iter().position(|&end| end == node && partition.has_ends)
            {
                None => [sum, coupling, coupling],
                Some(end) => match ends[end] {
                    End::Zero => [1.0, 0.0, 0.0],
                    End::Damped(rate) => [
                        sum + rate * 6.0 / h,
                        2.0 * coupling * end as f64,
                        2.0 * coupling * (1 - end) as f64,
                    ],
                },
            };
        let mut rows: Vec<[f64; 3]> = partition.own_slots().map(row).collect();
        let (mut rounds, mut distance) = (Vec::new(), 1);
        loop {
            let mut strongest = [rows
                .iter()
                .fold(0.0, |most: f64, [sum, low, up]| most.max(low.abs().max(up.abs()) / sum))];
            world.maximise(&mut strongest);
            if strongest[0] <= f64::EPSILON / 8.0 || rounds.len() > 128 {
                break;
            }
            let neighbours = Transfer::new(partition, 1, |own| {
                [-distance, distance].map(|by| own.start + by..own.end + by)
            });
            let mut fetched = vec![[0.0; 3]; 2 * rows.len()];
            neighbours.fetch(world, rows.as_flattened(), 3, fetched.as_flattened_mut());
            let (below, above) = fetched.split_at(rows.len());
            let reduce = |(row, (below, above)): (&mut [f64; 3], (&[f64; 3], &[f64; 3]))| {
                let shares = [
                    row[1] / (below[0] + (below[1] + below[2])),
                    row[2] / (above[0] + (above[1] + above[2])),
                ];
                *row = [
                    row[0] + (shares[0] * below[0] + shares[1] * above[0]),
                    shares[0] * below[1],
                    shares[1] * above[2],
                ];
                shares
            };
            let shares = rows.iter_mut().zip(below.iter().zip(above)).map(reduce).collect();
            rounds.push(Round { shares, neighbours });
            distance = 2 * distance % partition.slots() as i64;
        }
        Self {
            partition,
            ends,
            mid_diagonal,
            mid_share,
            margins: Transfer::margins(partition, 1),
            rounds,
            diagonal: rows.iter().map(|row| row[0]).collect(),
        }
    }

    /// `values` with the neighbouring one at each side.
    fn widen(&self, world: &World, values: &[f64]) -> Vec<f64> {
        let mut beyond = [0.0; 2];
        self.margins.fetch(world, values, 1, &mut beyond);
        [&beyond[..1], values, &beyond[1..]].concat()
    }

    /// Replaces this rank's part of r by that of x.
    pub fn solve(&self, world: &World, pairs: &mut [Pair]) {
        let Partition { has_ends, cells, .. } = self.partition;
        let mids = self.widen(world, &Vec::from_iter(pairs.iter().map(|pair| pair[1])));
        let node_row = |((slot, pair), mids): ((usize, &Pair), &[f64])| match [0, cells]
            .iter()
            .position(|&end| has_ends && end == slot)
        {
            None => pair[0] + 2.0 * self.mid_share * (mids[0] + mids[1]),
            Some(end) if matches!(self.ends[end], End::Zero) => 0.0,
            Some(end) => pair[0] + 4.0 * self.mid_share * mids[1 - end],
        };
        let mut nodes: Vec<f64> =
            self.partition.own_slots().zip(&*pairs).zip(mids.windows(2)).map(node_row).collect();

        let mut fetched = vec![0.0; 2 * nodes.len()];
        for round in &self.rounds {
            round.neighbours.fetch(world, &nodes, 1, &mut fetched);
            let (below, above) = fetched.split_at(nodes.len());
            for (((node, shares), below), above) in
                nodes.iter_mut().zip(&round.shares).zip(below).zip(above)
            {
                *node += shares[0] * below + shares[1] * above;
            }
        }
        nodes.iter_mut().zip(&self.diagonal).for_each(|(node, diagonal)| *node /= diagonal);

        let nodes = self.widen(world, &nodes);
        for ((slot, pair), ends) in self.partition.own_slots().zip(pairs).zip(nodes[1..].windows(2))
        {
            let mid = pair[1] / self.mid_diagonal + self.mid_share * (ends[0] + ends[1]);
            *pair = [ends[0], if slot < cells { mid } else { 0.0 }];
        }
    }
}
