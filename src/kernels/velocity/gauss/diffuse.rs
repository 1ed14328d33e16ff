//! Dougherty's operator along lines of cells.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::cell::Cell;
use super::lines::Lines;
use crate::kernels::simd::{Chunk, Vector, dot, splat, vectors};
use crate::kernels::strided::StridedMut;
use crate::kernels::velocity::collisions::dougherty::{Bath, STAGES, Site};
use crate::kernels::velocity::collisions::propagator::Propagator;
use crate::model::Axis;

/// With more, the implicit step is the cheaper.
const MOST_SUB_STEPS: usize = 1;

/// `None` if explicit sub-steps are the cheaper. `bath` has the drift along the axis first.
#[simd]
pub fn propagator<S: Simd, const M: usize>(
    simd: S,
    axis: &Axis,
    bath: &Bath,
    stiffness: f64,
) -> Option<Propagator> {
    if bath.sub_steps(stiffness).0 <= MOST_SUB_STEPS {
        return None;
    }
    Some(Propagator::of_moments::<S, M>(simd, axis, bath.drift[0], bath))
}

/// Only the first `used` lanes hold lines.
#[simd]
pub fn diffuse<S: Simd, const M: usize>(
    simd: S,
    cell: &Cell,
    (lines, used): (&mut Lines, usize),
    axis: &Axis,
    bath: &Bath,
    (stiffness, propagator): (f64, Option<&Propagator>),
) {
    let zero = splat(simd, 0.0);
    let mut room = vec![[zero; M]; 2 * axis.cells + 1];
    let mut more_room = vec![zero; propagator.map_or(0, Propagator::room)];
    let (g, stage) = room.split_at_mut(axis.cells);
    let ((sub_steps, length), kappa) = (bath.sub_steps(stiffness), bath.kappa(axis));
    for at in vectors(simd, 0..lines.dim().2).take(used.div_ceil(Vector::<S>::LEN)) {
        let mut column = StridedMut::<M>::new(lines, at.chunk());
        for (index, moments) in g.iter_mut().enumerate() {
            for (node, value) in moments.iter_mut().enumerate() {
                *value = at.load(column.shared().get(index, node));
            }
            *moments = change_basis::<S, M>(*moments, &cell.to_coefficients);
        }
        match propagator {
            Some(propagator) => propagator.advance::<S>(g.as_flattened_mut(), &mut more_room),
            None => stage[..axis.cells].copy_from_slice(g),
        }
        for _ in (0..sub_steps).take_while(|_| propagator.is_none()) {
            for share in STAGES {
                let mut lower = [zero; 2];
                for (index, start) in g.iter().enumerate() {
                    let site =
                        Site::<S>::new(splat(simd, index as f64), axis, bath.drift[0], kappa);
                    let upper = site.face(1, stage[index], stage[index + 1]);
                    let rates = site.rates_within(stage[index], [lower, upper]);
                    for order in 0..M {
                        stage[index][order] = rates[order].mul_add(share * length, start[order]);
                    }
                    lower = upper;
                }
            }
            g.copy_from_slice(&stage[..axis.cells]);
        }
        for (index, moments) in g.iter().enumerate() {
            let mut values = change_basis::<S, M>(*moments, &cell.to_values);
            // The values must add up to the mean after rounding.
            values[M / 2] = moments[0];
            for node in (0..M).filter(|node| *node != M / 2) {
                values[M / 2] -= values[node];
            }
            for (node, value) in values.into_iter().enumerate() {
                at.store(column.get_mut(index, node), value);
            }
        }
    }
}

/// `table` says what each of the old adds to each of the new.
#[inline(always)]
fn change_basis<S: Simd, const M: usize>(old: [Vector<S>; M], table: &[Chunk]) -> [Vector<S>; M] {
    let mut new = old;
    for (i, new) in new.iter_mut().enumerate() {
        *new = dot::<S, M>(old, std::array::from_fn(|j| table[j][i]));
    }
    new
}
