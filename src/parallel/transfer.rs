//! Fetching parts of a distributed periodic array, from however many ranks they lie on.

use std::ops::Range;

use mpi::request::scope;
use mpi::traits::{Communicator, Destination, Source};

use super::{Partition, World};

/// MPI counts in 32 bits, so longer runs go as several messages.
const LONGEST_MESSAGE: usize = 1 << 28;

/// A run of items on one rank, by that rank's own indices.
#[derive(Clone)]
struct Piece {
    rank: usize,
    items: Range<usize>,
}

/// A plan, made once, of who sends what to whom.
#[derive(Clone)]
pub struct Transfer {
    /// Where each part of the result comes from, in order.
    sources: Vec<Piece>,
    /// The parts of this rank's array that others want, by the rank that wants them.
    sends: Vec<Piece>,
}

impl Transfer {
    /// The array has `per_cell` items in each cell. `wanted` maps the items that a rank owns to
    /// two runs that it fetches, by global indices that may go round the axis any number of times.
    pub fn new(
        world: &World,
        partition: Partition,
        per_cell: usize,
        wanted: impl Fn(Range<i64>) -> [Range<i64>; 2],
    ) -> Self {
        let owned = |rank| {
            let cells = partition.cells_of(rank);
            cells.start * per_cell..cells.end * per_cell
        };
        let sources_of = |rank| {
            let own = owned(rank);
            let mut pieces = Vec::new();
            for mut run in wanted(own.start as i64..own.end as i64) {
                while !run.is_empty() {
                    let first = run.start.rem_euclid((partition.cells * per_cell) as i64) as usize;
                    let rank = partition.owner(first / per_cell);
                    let len = (owned(rank).end - first).min((run.end - run.start) as usize);
                    let start = first - owned(rank).start;
                    let items = start..start + len;
                    pieces.push(Piece { rank, items });
                    run.start += len as i64;
                }
            }
            pieces
        };
        let mut sends = Vec::new();
        for rank in (0..world.size).filter(|&rank| rank != world.rank) {
            let from_here = sources_of(rank)
                .into_iter()
                .filter(|piece| piece.rank == world.rank);
            sends.extend(from_here.map(|piece| Piece { rank, ..piece }));
        }
        Self {
            sources: sources_of(world.rank),
            sends,
        }
    }

    /// The items just below and just above a rank's own.
    pub fn margins(
        world: &World,
        partition: Partition,
        per_cell: usize,
        [below, above]: [usize; 2],
    ) -> Self {
        Self::new(world, partition, per_cell, |own| {
            [
                own.start - below as i64..own.start,
                own.end..own.end + above as i64,
            ]
        })
    }

    /// Fills `fetched` with the wanted runs, one after the other. An item is `width` numbers.
    pub fn fetch(&self, world: &World, own: &[f64], width: usize, fetched: &mut [f64]) {
        let numbers = |piece: &Piece| piece.items.start * width..piece.items.end * width;
        scope(|scope| {
            let mut pending = Vec::new();
            let mut rest = fetched;
            for piece in &self.sources {
                let (target, tail) = rest.split_at_mut(numbers(piece).len());
                rest = tail;
                match &world.others {
                    Some(others) if piece.rank != world.rank => {
                        let source = others.process_at_rank(piece.rank as i32);
                        let parts = target.chunks_mut(LONGEST_MESSAGE);
                        pending
                            .extend(parts.map(|part| source.immediate_receive_into(scope, part)));
                    }
                    _ => target.copy_from_slice(&own[numbers(piece)]),
                }
            }
            if let Some(others) = &world.others {
                for piece in &self.sends {
                    for part in own[numbers(piece)].chunks(LONGEST_MESSAGE) {
                        let destination = others.process_at_rank(piece.rank as i32);
                        pending.push(destination.immediate_send(scope, part));
                        world.count_message(part);
                    }
                }
            }
            for request in pending {
                request.wait();
            }
        });
    }
}

impl World {
    /// Sends numbers to the rank below and the rank above, round the ring, and returns what came
    /// from those two. The lengths need not be known.
    pub fn pass_along(&self, [down, up]: [&[f64]; 2]) -> [Vec<f64>; 2] {
        let Some(others) = &self.others else {
            return [up.to_vec(), down.to_vec()];
        };
        let [below, above] = [self.size - 1, 1]
            .map(|by| others.process_at_rank(((self.rank + by) % self.size) as i32));
        self.count_message(down);
        self.count_message(up);
        // With two ranks both neighbours are the same one, so tags give the direction.
        scope(|scope| {
            let sent = [
                below.immediate_send_with_tag(scope, down, 1),
                above.immediate_send_with_tag(scope, up, 2),
            ];
            let received = [
                below.receive_vec_with_tag(2).0,
                above.receive_vec_with_tag(1).0,
            ];
            for request in sent {
                request.wait();
            }
            received
        })
    }

    fn count_message(&self, numbers: &[f64]) {
        let mut traffic = self.traffic.get();
        traffic.messages += 1;
        traffic.bytes += size_of_val(numbers) as u64;
        self.traffic.set(traffic);
    }
}
