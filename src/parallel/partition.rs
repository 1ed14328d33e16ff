//! Which rank owns which cells of an axis.

use std::ops::Range;

/// Runs of cells in rank order, whose lengths differ by at most one.
#[derive(Clone, Copy, Debug)]
pub struct Partition {
    pub cells: usize,
    pub ranks: usize,
}

impl Partition {
    pub fn cells_of(&self, rank: usize) -> Range<usize> {
        let start = |rank: usize| (rank as u128 * self.cells as u128 / self.ranks as u128) as usize;
        start(rank)..start(rank + 1)
    }

    pub fn owner(&self, cell: usize) -> usize {
        (((cell as u128 + 1) * self.ranks as u128 - 1) / self.cells as u128) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cell_has_one_owner_and_every_rank_a_cell() {
        for cells in 1..40 {
            for ranks in 1..=cells {
                let partition = Partition { cells, ranks };
                let owned: Vec<_> = (0..ranks).map(|rank| partition.cells_of(rank)).collect();
                assert!(owned.iter().all(|run| run.len() >= cells / ranks));
                assert!(owned.iter().cloned().flatten().eq(0..cells));
                assert!((0..cells).all(|cell| owned[partition.owner(cell)].contains(&cell)));
            }
        }
    }
}
