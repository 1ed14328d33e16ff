//! Splits a problem on two axes into independent ones along x.
//!
//! Along the periodic y axis, an FFT turns TD or DT into 2 × 2 blocks, and their eigenvectors turn
//! it into numbers. Ranks trade parts of their blocks so that each line is transformed or solved
//! whole, by one of them. No rank holds more than its share, and no bit depends on the layout.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlannerScalar};

use crate::parallel::{Partition, Space, World, share};

/// The two eigenvectors of a wave number, over the pair of a cell, and their eigenvalues.
type Block = [([Complex64; 2], f64); 2];

pub struct Spectrum {
    partitions: [Partition; 2],
    forward: Arc<dyn Fft<f64>>,
    backward: Arc<dyn Fft<f64>>,
    /// The square roots of the weights, under which the operator is Hermitian.
    scales: [f64; 2],
    blocks: Vec<Block>,
}

impl Spectrum {
    /// Of DT if fields are `linear` along y, and otherwise of TD.
    pub fn new(space: &Space, linear: bool) -> Self {
        let (cells, h) = (space.lines[1].axis.cells, space.lines[1].axis.cell_width());
        let (continuous, jumping) = ([1.0, 2.0].map(f64::sqrt), [3.0, 1.0].map(f64::sqrt));
        let block = |wave: usize| {
            let next = if 2 * wave == cells {
                (-1.0).into()
            } else {
                Complex64::cis(TAU * wave as f64 / cells as f64)
            };
            let d = [[next - 1.0, 0.0.into()], [2.0 * (next + 1.0), (-4.0).into()]];
            let scaled = |i: usize, j: usize| d[i][j] * jumping[i] / continuous[j] / h;
            let entry = |i, j| -> Complex64 {
                let term = |k| {
                    if linear {
                        scaled(i, k) * scaled(j, k).conj()
                    } else {
                        scaled(k, i).conj() * scaled(k, j)
                    }
                };
                term(0) + term(1)
            };
            let (a, b, d) = (entry(0, 0).re, entry(0, 1), entry(1, 1).re);
            let large = (a + d) / 2.0 + ((a - d) / 2.0).hypot(b.norm());
            // From the determinant, so that the longest waves lose no digits.
            let small = (scaled(0, 0) * scaled(1, 1)).norm_sqr() / large;
            let [x, y]: [Complex64; 2] =
                if a < d { [b, (large - a).into()] } else { [(large - d).into(), b.conj()] };
            let norm = x.norm().hypot(y.norm());
            let [x, y] = if norm > 0.0 { [x / norm, y / norm] } else { [1.0.into(), 0.0.into()] };
            [([-y.conj(), x.conj()], small), ([x, y], large)]
        };
        // The scalar planner rounds alike on every processor.
        let mut planner = FftPlannerScalar::new();
        Self {
            partitions: [0, 1].map(|axis| space.lines[axis].partition),
            forward: planner.plan_fft_forward(cells),
            backward: planner.plan_fft_inverse(cells),
            scales: if linear { jumping } else { continuous },
            blocks: (0..=cells / 2).map(block).collect(),
        }
    }

    /// The eigenvalue of each line along x that this rank is given by `split`.
    pub fn eigenvalues(&self) -> Vec<f64> {
        let ([x, y], cells) = (self.partitions, self.partitions[1].cells);
        let lines = share(2 * y.own_slots().len(), x.ranks, x.place)
            .map(|line| 2 * y.own_slots().start + line);
        lines.map(|line| self.blocks[(line / 2).min(cells - line / 2)][line % 2].1).collect()
    }

    /// From this rank's block to its share of the whole lines along x, one after the other.
    pub fn split(&self, world: &World, block: &[f64]) -> Vec<f64> {
        let block = self.along_y(world, block, |line| self.transform(line));
        to_lines(world, self.partitions[0], &transposed(&block, self.own_len(1)))
    }

    pub fn join(&self, world: &World, lines: &[f64]) -> Vec<f64> {
        let turned = from_lines(world, self.partitions[0], lines, self.own_len(1));
        self.along_y(world, &transposed(&turned, self.own_len(0)), |line| self.restore(line))
    }

    fn own_len(&self, axis: usize) -> usize {
        2 * self.partitions[axis].own_slots().len()
    }

    fn along_y(&self, world: &World, block: &[f64], change: impl Fn(&mut [f64])) -> Vec<f64> {
        let mut lines = to_lines(world, self.partitions[1], block);
        lines.chunks_mut(2 * self.partitions[1].cells).for_each(change);
        from_lines(world, self.partitions[1], &lines, self.own_len(0))
    }

    /// A wave's real parts go in its own cell, and its imaginary parts in that of its negative.
    fn transform(&self, line: &mut [f64]) {
        let (pairs, cells) = (line.as_chunks_mut::<2>().0, self.partitions[1].cells);
        let waves = [0, 1].map(|part| {
            let mut values: Vec<Complex64> =
                pairs.iter().map(|pair| (pair[part] * self.scales[part]).into()).collect();
            self.forward.process(&mut values);
            values
        });
        for (wave, block) in self.blocks.iter().enumerate() {
            let amplitudes = block.map(|(vector, _)| {
                vector[0].conj() * waves[0][wave] + vector[1].conj() * waves[1][wave]
            });
            pairs[(cells - wave) % cells] = amplitudes.map(|amplitude| amplitude.im);
            pairs[wave] = amplitudes.map(|amplitude| amplitude.re);
        }
    }

    fn restore(&self, line: &mut [f64]) {
        let (pairs, cells) = (line.as_chunks_mut::<2>().0, self.partitions[1].cells);
        let parts = [0, 1].map(|part| {
            let mut values = vec![Complex64::ZERO; cells];
            for (wave, block) in self.blocks.iter().enumerate() {
                let negative = (cells - wave) % cells;
                let amplitude = |i: usize| {
                    Complex64::new(
                        pairs[wave][i],
                        if negative == wave { 0.0 } else { pairs[negative][i] },
                    )
                };
                values[wave] = block[0].0[part] * amplitude(0) + block[1].0[part] * amplitude(1);
                values[negative] = values[wave].conj();
            }
            self.backward.process(&mut values);
            values
        });
        for (cell, pair) in pairs.iter_mut().enumerate() {
            *pair = [0, 1].map(|part| parts[part][cell].re / (cells as f64 * self.scales[part]));
        }
    }
}

fn transposed(rows: &[f64], row_len: usize) -> Vec<f64> {
    (0..row_len).flat_map(|column| rows.iter().skip(column).step_by(row_len).copied()).collect()
}

fn columns_at(partition: Partition, place: usize) -> Range<usize> {
    2 * partition.slots_at(place).start..2 * partition.slots_at(place).end
}

/// Trades with each rank of the row a block that holds its part of up to so many lines. Blocks of
/// one length let MPI send short ones in log₂ n rounds.
fn trade(
    world: &World,
    partition: Partition,
    lines: usize,
    mut pack: impl FnMut(usize, &mut [f64]),
) -> Vec<Vec<f64>> {
    let widest = 2 * (partition.cells.div_ceil(partition.ranks) + usize::from(partition.has_ends));
    let block_len = lines.div_ceil(partition.ranks) * widest;
    let mut blocks = vec![0.0; partition.ranks * block_len];
    blocks.chunks_mut(block_len).enumerate().for_each(|(place, block)| pack(place, block));
    world.trade_in_row(partition, &mut blocks);
    blocks.chunks(block_len).map(Vec::from).collect()
}

/// From this rank's part of each line to its share of the lines, whole.
fn to_lines(world: &World, partition: Partition, parts: &[f64]) -> Vec<f64> {
    let width = |place| columns_at(partition, place).len();
    let (own_width, count) = (width(partition.place), parts.len() / width(partition.place));
    let lines = |place| share(count, partition.ranks, place);
    let incoming = trade(world, partition, count, |place, block| {
        let part = &parts[lines(place).start * own_width..lines(place).end * own_width];
        block[..part.len()].copy_from_slice(part);
    });
    let mut whole = Vec::new();
    for line in 0..lines(partition.place).len() {
        for (place, block) in incoming.iter().enumerate() {
            whole.extend(&block[line * width(place)..][..width(place)]);
        }
    }
    whole
}

/// The reverse, for `count` lines in all.
fn from_lines(world: &World, partition: Partition, lines: &[f64], count: usize) -> Vec<f64> {
    let incoming = trade(world, partition, count, |place, block| {
        let columns = columns_at(partition, place);
        let parts = lines.chunks(2 * partition.slots()).map(|line| &line[columns.clone()]);
        block.chunks_mut(columns.len()).zip(parts).for_each(|(to, from)| to.copy_from_slice(from));
    });
    let len = |place| {
        share(count, partition.ranks, place).len() * columns_at(partition, partition.place).len()
    };
    Vec::from_iter(incoming.iter().enumerate().map(|(place, block)| &block[..len(place)])).concat()
}
