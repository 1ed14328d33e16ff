//! A rank's cells together with two of its neighbours' on each side.

use super::operators::Pair;
use crate::parallel::{Partition, Transfer, World};

pub const MARGIN: usize = 2;

pub struct Margins(Transfer);

impl Margins {
    pub fn new(world: &World, partition: Partition) -> Self {
        Self(Transfer::margins(world, partition, 1, [MARGIN; 2]))
    }

    /// Widens several arrays of `W` numbers a cell, with one message to each side.
    pub fn widen<const N: usize, const W: usize>(
        &self,
        world: &World,
        arrays: [&[f64]; N],
    ) -> [Vec<[f64; W]>; N] {
        let arrays = arrays.map(|array| array.as_chunks::<W>().0);
        let cells = 0..arrays[0].len();
        let own: Vec<[[f64; W]; N]> = cells.map(|cell| arrays.map(|array| array[cell])).collect();
        let mut fetched = [[[0.0; W]; N]; 2 * MARGIN];
        let target = fetched.as_flattened_mut().as_flattened_mut();
        self.0
            .fetch(world, own.as_flattened().as_flattened(), N * W, target);
        std::array::from_fn(|index| {
            let margins = fetched.map(|cell| cell[index]);
            [&margins[..MARGIN], arrays[index], &margins[MARGIN..]].concat()
        })
    }
}

/// The rank's own part of a widened array.
pub fn own(widened: &[Pair]) -> &[f64] {
    widened[MARGIN..widened.len() - MARGIN].as_flattened()
}
