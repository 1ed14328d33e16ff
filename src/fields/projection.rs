//! Gauss's law on two axes.

use super::helmholtz::End;
use super::mesh::{Mesh, span};
use super::screened::Screened;
use super::spectrum::Spectrum;
use crate::kernels::elements::{Operator, Pair, Span};
use crate::model::Direction;
use crate::parallel::{ExactSum, Space, World};

/// Removes an error in the divergence by adding a gradient,
/// (DxTx + DyTy) φ = −error, vx += Tx φ, vy += Ty φ. At an end, φ is zero.
pub struct Projection {
    spectrum: Spectrum,
    span: Span,
    slots: usize,
    /// For each of this rank's lines, unless its eigenvalue along y is zero.
    lines: Vec<Option<Screened>>,
}

impl Projection {
    pub fn new(space: &Space) -> Self {
        let (spectrum, x) = (Spectrum::new(space, true), space.lines[0].whole());
        let slots = x.partition.slots();
        let solver = |lambda| {
            Screened::new(
                &World::alone(),
                &x,
                std::iter::repeat_n(lambda, slots),
                [End::Damped(0.0); 2],
            )
        };
        let lines =
            spectrum.eigenvalues().into_iter().map(|lambda| (lambda > 0.0).then(|| solver(lambda)));
        Self { lines: lines.collect(), spectrum, span: span(&x, 0, slots), slots }
    }

    /// Returns the largest change on this rank.
    pub fn apply(
        &self,
        world: &World,
        mesh: &Mesh,
        vector: &mut [Vec<f64>; 3],
        source: &[f64],
    ) -> f64 {
        let mut potential =
            self.spectrum.split(world, &mesh.divergence_error(world, vector, source));
        let mut along_x = Vec::new();
        for (line, solver) in potential.as_chunks_mut().0.chunks_mut(self.slots).zip(&self.lines) {
            along_x.extend(self.solve(line, solver.as_ref()).as_flattened());
        }
        let along_x = self.spectrum.join(world, &along_x);
        let [potential] = mesh.widen(world, [&self.spectrum.join(world, &potential)]);
        let along_y = mesh.own(&mesh.apply(Operator::MinusDerivative, Direction::Y, &potential));
        let mut largest: f64 = 0.0;
        for (values, change) in vector.iter_mut().zip([along_x, along_y]) {
            for (value, change) in values.iter_mut().zip(change) {
                *value -= change;
                largest = largest.max(change.abs());
            }
        }
        largest
    }

    /// Replaces r by φ, and returns Tφ.
    fn solve(&self, line: &mut [Pair], solver: Option<&Screened>) -> Vec<Pair> {
        let Some(solver) = solver else {
            let u = self.antiderivative(line);
            line.fill([0.0; 2]);
            return u;
        };
        solver.solve(&World::alone(), line)
    }

    /// With a mean of zero.
    fn antiderivative(&self, line: &[Pair]) -> Vec<Pair> {
        let (h, cells) = (self.span.h, self.span.ends[1].map_or(self.slots, |(last, _)| last));
        let (mut below, mut total) = (ExactSum::default(), 0.0);
        let integrate = |(slot, &[mean, rise]): (usize, &Pair)| {
            let node = below.value();
            below.add(h * mean);
            total += if slot < cells { node + h * (mean / 2.0 - rise / 6.0) } else { 0.0 };
            [node, node + h * (mean / 2.0 - rise / 4.0)]
        };
        let pairs: Vec<Pair> = line.iter().enumerate().map(integrate).collect();
        pairs.into_iter().map(|pair| pair.map(|value| value - total / cells as f64)).collect()
    }
}
