//! The electromagnetic field on this rank's points.

mod cyclic_reduction;
mod gauss;
mod margins;
mod maxwell;
mod operators;
#[cfg(test)]
mod tests;

use self::margins::Margins;
use self::maxwell::{Maxwell, Transverse};
use crate::deck::{self, Expression, FieldModel, Place};
use crate::legendre::samples;
use crate::parallel::{ExactSum, World};
use crate::space::Space;

/// What the particles did in a step.
pub struct Sources {
    /// At the end of the step, with the background and the lost charge.
    pub charge: Vec<f64>,
    /// The charge that crossed each of this rank's nodes.
    pub crossed: Vec<f64>,
    /// jx and jy, averaged over the step.
    pub current: [Vec<f64>; 2],
}

pub struct Fields {
    /// The fields that particles feel, at each point.
    pub ex: Vec<f64>,
    pub ey: Vec<f64>,
    pub bz: Vec<f64>,
    /// Where Maxwell's equations are solved on an axis: the mean and half-rise of Ey in each cell.
    ey_in_cells: Vec<f64>,
    model: FieldModel,
    light_speed: f64,
    dt: f64,
    /// The mean of Ex, where a net current may not change it.
    held_mean: Option<f64>,
    margins: Margins,
    maxwell: Option<Maxwell>,
}

impl Fields {
    /// The fields as the deck gives them, without that of the charge.
    pub fn new(world: &World, space: &Space, given: &deck::Fields, dt: f64) -> Self {
        let value = |field: &Expression, x| field.eval(&Place { x, v: [0.0; 3] });
        let at_points = |field| -> Vec<f64> {
            let points = space.points.clone();
            points
                .map(|point| value(field, space.position(point)))
                .collect()
        };
        let waves = space.axis.filter(|_| given.model == FieldModel::Maxwell);
        let mut ey_in_cells = Vec::new();
        if let Some(axis) = waves {
            for cell in space.partition.cells_of(world.rank) {
                // About the centre's value, so that a uniform field stays exactly so.
                let centre = value(&given.electric[1], axis.at(cell as f64 + 0.5));
                let sampled =
                    samples(&axis, cell).map(|(x, w)| (value(&given.electric[1], x) - centre, w));
                let [mean, rise] =
                    [0, 1].map(|k| sampled.iter().map(|(f, w)| f * w[k]).sum::<f64>());
                ey_in_cells.extend([centre + mean, rise]);
            }
        }
        let holds_mean = given.model == FieldModel::Poisson || given.neutralise_current;
        Self {
            ex: at_points(&given.electric[0]),
            ey: at_points(&given.electric[1]),
            bz: at_points(&given.magnetic[2]),
            ey_in_cells,
            model: given.model,
            light_speed: given.light_speed,
            dt,
            held_mean: holds_mean.then(|| value(&given.electric[0], space.position(0))),
            margins: Margins::new(world, space.partition),
            maxwell: waves.map(|axis| {
                Maxwell::new(
                    world,
                    space.partition,
                    axis.cell_width(),
                    dt,
                    given.light_speed,
                )
            }),
        }
    }

    /// The cell width, if Gauss's law has anything to say.
    fn gauss_width(&self, space: &Space) -> Option<f64> {
        let axis = space.axis.filter(|_| self.model != FieldModel::Prescribed);
        axis.map(|axis| axis.cell_width())
    }

    /// Adds the field of the initial charge to the uniform Ex that was given.
    pub fn add_field_of(&mut self, world: &World, space: &Space, charge: &[f64]) {
        if let Some(h) = self.gauss_width(space) {
            let given = self.ex[0];
            gauss::integrate_charge(world, &self.margins, h, charge, &mut self.ex);
            gauss::complete_midpoints(world, &self.margins, h, charge, &mut self.ex);
            set_mean(world, space, &mut self.ex, given);
        }
    }

    /// Brings the felt Ey in line with `ey_in_cells`.
    pub fn gather(&mut self, world: &World) {
        if self.maxwell.is_some() {
            let [cells] = self.margins.widen(world, [&self.ey_in_cells]);
            self.ey
                .copy_from_slice(margins::own(&operators::gather(&cells)));
        }
    }

    pub fn advance(&mut self, world: &World, space: &Space, sources: &mut Sources) {
        let Some(h) = self.gauss_width(space) else {
            // A single point has no curl, so its field only answers the current.
            if self.model == FieldModel::Maxwell && self.held_mean.is_none() {
                self.ex[0] -= self.dt * sources.current[0][0];
                self.ey[0] -= self.dt * sources.current[1][0];
            }
            return;
        };

        // Taking the sweep's own fluxes keeps Gauss's law to round-off, with no Poisson solve.
        for (node, crossed) in self.ex.iter_mut().step_by(2).zip(&sources.crossed) {
            *node -= crossed;
        }
        gauss::complete_midpoints(world, &self.margins, h, &sources.charge, &mut self.ex);
        if let Some(mean) = self.held_mean {
            set_mean(world, space, &mut self.ex, mean);
        }

        if let Some(maxwell) = &self.maxwell {
            let current = &mut sources.current[1];
            if self.held_mean.is_some() {
                set_mean(world, space, current, 0.0);
            }
            let fields = Transverse {
                ey: &mut self.ey_in_cells,
                bz: &mut self.bz,
                felt_ey: &mut self.ey,
            };
            maxwell.advance(world, &self.margins, fields, current);
        }
    }

    /// This rank's part of the electric and the magnetic energy.
    pub fn energies(&self, space: &Space) -> [ExactSum; 2] {
        let half_square = |field: &f64| field * field / 2.0;
        let electric = match space.axis.filter(|_| self.maxwell.is_some()) {
            Some(axis) => {
                let mut sum = space.integral(self.ex.iter().map(half_square));
                for [mean, rise] in self.ey_in_cells.as_chunks().0 {
                    sum.add(axis.cell_width() * (half_square(mean) + half_square(rise) / 3.0));
                }
                sum
            }
            None => {
                let points = self.ex.iter().zip(&self.ey);
                space.integral(points.map(|(ex, ey)| half_square(ex) + half_square(ey)))
            }
        };
        let magnetic = self
            .bz
            .iter()
            .map(|bz| half_square(&(self.light_speed * bz)));
        [electric, space.integral(magnetic)]
    }

    /// The largest |div E − ρ| on this rank.
    pub fn gauss_error(&self, world: &World, space: &Space, charge: &[f64]) -> f64 {
        let error = |h| gauss::error(world, &self.margins, h, charge, &self.ex);
        self.gauss_width(space).map_or(0.0, error)
    }

    /// The arrays from which `gather` restores the rest.
    pub fn state(&self) -> [(&'static str, &[f64]); 3] {
        let ey = if self.maxwell.is_some() {
            &self.ey_in_cells
        } else {
            &self.ey
        };
        [("Ex", &self.ex), ("Ey", ey), ("Bz", &self.bz)]
    }

    pub fn state_mut(&mut self) -> [(&'static str, &mut [f64]); 3] {
        let ey = if self.maxwell.is_some() {
            &mut self.ey_in_cells
        } else {
            &mut self.ey
        };
        [("Ex", &mut self.ex), ("Ey", ey), ("Bz", &mut self.bz)]
    }

    /// The components that this version has, by name.
    pub fn components(&self) -> [(&'static str, &[f64]); 3] {
        [("Ex", &self.ex), ("Ey", &self.ey), ("Bz", &self.bz)]
    }
}

fn set_mean(world: &World, space: &Space, values: &mut [f64], mean: f64) {
    let excess = space.mean(world, values) - mean;
    values.iter_mut().for_each(|value| *value -= excess);
}
