//! The field on this rank's points.

use super::given;
use super::mesh::Mesh;
use super::ohm::Ohm;
use crate::kernels::elements::Operator;
use crate::model::{Component, Components, Direction, Model};
use crate::parallel::{ExactSum, Space, World};

pub struct Fields {
    /// What particles feel.
    pub at_points: Components<Vec<f64>>,
    /// What solvers change and checkpoints hold. `gather` makes the other from it.
    pub stored: Components<Vec<f64>>,
    /// The part of E at the points that is held fixed, and so does work without paying for it.
    pub held: Option<[Vec<f64>; 3]>,
    /// The energy that has left through the ends or as Joule heat, as a density.
    pub radiated: Vec<f64>,
    can_lose: bool,
    /// For each axis, where light can pass an end: the energy that has come in, and that has gone out.
    pub light: Vec<[Vec<f64>; 2]>,
    /// Where there can be an antenna.
    pub antenna_work: Option<Vec<f64>>,
    /// That of Boltzmann electrons, at each cell's Gauss points.
    pub(super) potential: Option<Vec<f64>>,
    /// With it, E follows from the ions' flow, and has no energy.
    pub(super) ohm: Option<Ohm>,
    /// Those that can be anything but zero.
    pub components: Vec<Component>,
    /// The axis along which each is stored as linear in each cell.
    pub(super) linear: Components<Option<Direction>>,
    pub(super) mesh: Mesh,
    light_speed: f64,
}

impl Fields {
    /// The given field. A component that `is_solved_for` is stored in the space that its equations
    /// need, and any other as values at the points.
    pub(super) fn given(
        world: &World,
        space: &Space,
        model: &Model,
        is_solved_for: impl Fn(Component) -> bool,
    ) -> Self {
        let mesh = Mesh::new(space);
        let linear = Components::from_fn(|component| {
            let across = [Some(Direction::Y), Some(Direction::X), None][component.direction()];
            across.filter(|&axis| is_solved_for(component) && (axis as usize) < mesh.axes())
        });
        let mut fields = Self {
            at_points: Components::from_fn(|_| vec![0.0; space.len()]),
            stored: Components::from_fn(|one| {
                given::project(&model.fields.given[one], space, mesh.shape, linear[one])
            }),
            held: None,
            radiated: vec![0.0; space.len()],
            can_lose: space.has_ends() || model.fields.electrons.is_some(),
            light: Vec::new(),
            antenna_work: None,
            potential: None,
            ohm: None,
            components: model.field_components().to_vec(),
            linear,
            mesh,
            light_speed: model.fields.light_speed,
        };
        fields.gather(world);
        fields
    }

    /// Sets what is held of each part of E that is given, from its values.
    pub(super) fn hold(
        &mut self,
        model: &Model,
        part: impl Fn(Direction, &[f64]) -> Option<Vec<f64>>,
    ) {
        let held = Direction::ALL.map(|axis| {
            let is_given = !model.fields.given.electric[axis].is_zero();
            is_given.then(|| part(axis, &self.at_points.electric[axis]))?
        });
        let (is_any, points) = (held.iter().any(Option::is_some), self.radiated.len());
        self.held = is_any.then(|| held.map(|part| part.unwrap_or_else(|| vec![0.0; points])));
    }

    /// Brings the values at the points in line with the stored ones.
    pub fn gather(&mut self, world: &World) {
        for &component in &self.components {
            let (stored, at_points) = (&self.stored[component], &mut self.at_points[component]);
            let gathered = self.linear[component].map(|axis| {
                let [patch] = self.mesh.widen(world, [stored]);
                self.mesh.own(&self.mesh.apply(Operator::Gather, axis, &patch))
            });
            at_points.copy_from_slice(&gathered.as_ref().unwrap_or(stored)[..self.radiated.len()]);
        }
    }

    /// Sets an E that is stored at the points.
    pub fn set_electric(&mut self, values: &[[f64; 3]]) {
        for axis in Direction::ALL {
            for (point, value) in values.iter().enumerate() {
                self.stored.electric[axis][point] = value[axis];
                self.at_points.electric[axis][point] = value[axis];
            }
        }
    }

    /// This rank's part of ∫ E²/2 and of ∫ c²B²/2.
    pub fn energies(&self) -> [ExactSum; 2] {
        let [mut electric, mut magnetic] = [ExactSum::default(); 2];
        for &one in self.components.iter().filter(|one| self.ohm.is_none() || !one.is_electric()) {
            let (sum, scale) = if one.is_electric() {
                (&mut electric, 1.0)
            } else {
                (&mut magnetic, self.light_speed)
            };
            self.mesh.add_half_square(sum, scale, &self.stored[one], self.linear[one]);
        }
        [electric, magnetic]
    }

    /// The largest |div E − ρ| and |div B| on this rank, as cell means. B is looked at if `with_b`.
    pub(super) fn divergence_errors(
        &self,
        world: &World,
        charge: &[f64],
        with_b: bool,
    ) -> [f64; 2] {
        let error = |is_solved: bool, vector, source| match is_solved && self.mesh.axes() > 0 {
            true => self.mesh.largest_mean(&self.mesh.divergence_error(world, vector, source)),
            false => 0.0,
        };
        [error(true, &self.stored.electric, charge), error(with_b, &self.stored.magnetic, &[])]
    }

    /// What a checkpoint holds beside the components: each name, and whether it came with format 3.
    pub fn extra_names(&self) -> Vec<(String, bool)> {
        let light = Direction::first(self.light.len())
            .flat_map(|axis| ["in", "out"].map(|way| format!("light_{way}_{}", axis.name())));
        let radiated = self.can_lose.then_some("radiated").into_iter();
        let needed = radiated
            .chain(self.potential.as_ref().map(|_| "potential"))
            .map(|name| (name.into(), false));
        let later = light.chain(self.antenna_work.as_ref().map(|_| "antenna_work".into()));
        needed.chain(later.map(|name| (name, true))).collect()
    }

    /// In the order of their names.
    pub fn extras(&self) -> impl Iterator<Item = &Vec<f64>> {
        let radiated = self.can_lose.then_some(&self.radiated).into_iter();
        radiated.chain(&self.potential).chain(self.light.iter().flatten()).chain(&self.antenna_work)
    }

    pub fn extras_mut(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        let radiated = self.can_lose.then_some(&mut self.radiated).into_iter();
        radiated
            .chain(&mut self.potential)
            .chain(self.light.iter_mut().flatten())
            .chain(&mut self.antenna_work)
    }
}
