//! One species' streaming along an axis: halos, the split into tiles, and the flux.

use std::time::{Duration, Instant};

use fearless_simd::{Level, dispatch};
use ndarray::{ArrayView3, ArrayViewMut3, Axis as Along, s};
use rayon::prelude::*;

use super::march::march;
use super::stencil::{SCALE, reach};
use super::tile::Tile;
use super::whole_cells::shift;
use crate::deck::{Axis, SpaceScheme};
use crate::error::{Error, Result};
use crate::parallel::{Partition, Transfer, World};
use crate::simd::{Chunk, LANES, flushing_subnormals, total};
use crate::storage::Buffer;
use crate::velocity::{Layout, Strand};

/// With fewer values than this on a rank, waking another thread costs more than it saves.
const SMALLEST_SHARED_SWEEP: usize = 1 << 15;

/// With no more than this, the values are near enough without prefetching.
const CACHED_VALUES: usize = 1 << 17;

/// The points that a rank fetches from others, at most, for Courant numbers up to `courant`.
pub fn halo_points(scheme: SpaceScheme, courant: f64) -> f64 {
    let whole = if courant < 1.0 {
        0.0
    } else {
        4.0 * courant.floor() + 1.0
    };
    (4 * reach(scheme == SpaceScheme::Quartic) + 1) as f64 + whole
}

/// A pass over the state, which reads `reach` cells beyond each end of a rank's own.
struct Pass {
    kernel: fn(Level, &mut Tile),
    reach: usize,
    /// `None` on a single rank, which reads round the axis instead.
    halo: Option<(Transfer, Buffer)>,
}

pub struct Sweep {
    strands: Vec<Strand>,
    layout: Layout,
    level: Level,
    cell_width: f64,
    courant_per_speed: f64,
    passes: Vec<Pass>,
    tile_chunks: usize,
    /// Each tile's flux through each node. Tiles depend on the velocity grid alone, and are
    /// summed in order, so the total is the same on any ranks and threads.
    fluxes: Vec<Chunk>,
    flux_weights: Vec<f64>,
    nodes: usize,
}

impl Sweep {
    pub fn new(
        world: &World,
        axis: &Axis,
        (layout, strands): (Layout, Vec<Strand>),
        scheme: SpaceScheme,
        dt: f64,
        level: Level,
    ) -> Result<Self> {
        let (cells, ranks) = (axis.cells, world.size);
        let partition = Partition { cells, ranks };
        let pass = |kernel, reach: usize| -> Result<Pass> {
            let halo = || -> Result<_> {
                let buffer = Buffer::zeros((4 * reach + 1).saturating_mul(layout.block_len()))?;
                Ok((
                    Transfer::margins(world, partition, 2, [2 * reach, 2 * reach + 1]),
                    buffer,
                ))
            };
            let halo = (ranks > 1).then(halo).transpose()?;
            Ok(Pass {
                kernel,
                reach,
                halo,
            })
        };

        let courant_per_speed = dt / axis.cell_width();
        let top_speed = |strand: &Strand| {
            let centre = strand
                .speeds
                .iter()
                .fold(0.0, |top: f64, v| top.max(v.abs()));
            centre + strand.spread.unwrap_or(0.0)
        };
        let whole =
            (strands.iter().map(top_speed).fold(0.0, f64::max) * courant_per_speed) as usize;
        let mut passes = Vec::new();
        if whole > 0 {
            passes.push(pass(whole_cells, whole)?);
        }
        passes.push(match scheme {
            SpaceScheme::Csl2 => pass(fraction::<false>, reach(false))?,
            SpaceScheme::Quartic => pass(fraction::<true>, reach(true))?,
        });

        let tile_chunks = (layout.plane_len / LANES / 4)
            .next_power_of_two()
            .clamp(4, 16);
        let flux_weights: Vec<f64> = strands
            .iter()
            .filter(|strand| strand.density_weight != 0.0)
            .flat_map(|strand| {
                strand
                    .speeds
                    .chunks(tile_chunks * LANES)
                    .map(|_| strand.density_weight)
            })
            .collect();
        let nodes = partition.cells_of(world.rank).len() + 1;
        Ok(Self {
            fluxes: vec![[0.0; LANES]; flux_weights.len() * nodes],
            strands,
            layout,
            level,
            cell_width: axis.cell_width(),
            courant_per_speed,
            passes,
            tile_chunks,
            flux_weights,
            nodes,
        })
    }

    /// Streams `values` through one step, and returns the time spent on halos.
    pub fn advance(&mut self, world: &World, values: &mut [f64]) -> Result<Duration> {
        self.fluxes.fill([0.0; LANES]);
        let mut exchanging = Duration::ZERO;
        for pass in 0..self.passes.len() {
            if let Some((transfer, halo)) = &mut self.passes[pass].halo {
                let start = Instant::now();
                transfer.fetch(world, values, self.layout.block_len(), halo);
                exchanging += start.elapsed();
            }
            let (kernel, level) = (self.passes[pass].kernel, self.level);
            let least = if values.len() < SMALLEST_SHARED_SWEEP {
                usize::MAX
            } else {
                1
            };
            let tiles = self.tiles(pass, values).map_err(|error| {
                Error::Failure(format!("the state has the wrong size: {error}"))
            })?;
            let stream = |mut tile| flushing_subnormals(|| kernel(level, &mut tile));
            tiles
                .into_par_iter()
                .with_min_len(least)
                .with_max_len(least)
                .for_each(stream);
        }
        Ok(exchanging)
    }

    /// The number that crossed this rank's `node` upwards in the last step.
    pub fn crossed(&self, node: usize) -> f64 {
        let tiles = self.fluxes.chunks(self.nodes).zip(&self.flux_weights);
        let sum: f64 = tiles
            .map(|(fluxes, weight)| weight * total(fluxes[node]))
            .sum();
        sum * self.cell_width / SCALE
    }

    fn tiles<'a>(
        &'a mut self,
        pass: usize,
        values: &'a mut [f64],
    ) -> std::result::Result<Vec<Tile<'a>>, ndarray::ShapeError> {
        let (layout, pass) = (self.layout, &self.passes[pass]);
        let shape = |len: usize| {
            (
                len / layout.block_len(),
                layout.planes,
                layout.plane_len / LANES,
            )
        };
        let outgrows_cache = values.len() > CACHED_VALUES;
        let mut rest = ArrayViewMut3::from_shape(shape(values.len()), values.as_chunks_mut().0)?;
        let halo = pass
            .halo
            .as_ref()
            .map(|(_, halo)| ArrayView3::from_shape(shape(halo.len()), halo.as_chunks().0));
        let halo = halo.transpose()?;
        let mut fluxes = self.fluxes.chunks_mut(self.nodes);
        let (mut tiles, mut first_plane) = (Vec::new(), 0);
        for strand in &self.strands {
            let mut columns;
            (columns, rest) = rest.split_at(Along(1), strand.planes());
            let planes = first_plane..first_plane + strand.planes();
            first_plane = planes.end;
            for (index, speeds) in strand
                .speeds
                .as_chunks()
                .0
                .chunks(self.tile_chunks)
                .enumerate()
            {
                let values;
                (values, columns) = columns.split_at(Along(2), speeds.len());
                let chunks = index * self.tile_chunks..index * self.tile_chunks + speeds.len();
                let has_means = strand.density_weight != 0.0;
                tiles.push(Tile {
                    values,
                    halo: halo.map(|halo| halo.slice_move(s![.., planes.clone(), chunks])),
                    halo_below: 2 * pass.reach,
                    outgrows_cache,
                    speeds,
                    spread: strand.spread.unwrap_or(0.0),
                    courant_per_speed: self.courant_per_speed,
                    fluxes: has_means
                        .then(|| fluxes.next())
                        .flatten()
                        .unwrap_or_default(),
                });
            }
        }
        Ok(tiles)
    }
}

fn fraction<const QUARTIC: bool>(level: Level, tile: &mut Tile) {
    match tile.values.dim().1 {
        3 => dispatch!(level, simd => march::<_, 3, QUARTIC>(simd, tile)),
        _ => dispatch!(level, simd => march::<_, 1, QUARTIC>(simd, tile)),
    }
}

fn whole_cells(level: Level, tile: &mut Tile) {
    match tile.values.dim().1 {
        3 => dispatch!(level, simd => shift::<_, 3>(simd, tile)),
        _ => dispatch!(level, simd => shift::<_, 1>(simd, tile)),
    }
}
