//! The electromagnetic field on this rank's points.

mod gauss;
mod given;
mod helmholtz;
mod mesh;
mod operators;
mod spectrum;
#[cfg(test)]
mod tests;
mod waves;

use self::gauss::Projection;
use self::mesh::Mesh;
use self::operators::Operator;
use self::waves::{Polarisation, Wave, Waves};
use crate::deck::{Boundary, COMPONENTS, Deck, FieldModel};
use crate::parallel::{ExactSum, World};
use crate::space::Space;

/// A relative change of B beyond this, to remove its divergence, is worth a warning.
const NOTABLE_CLEANING: f64 = 1e-9;

/// What the particles did in a step.
pub struct Sources {
    /// At the end of the step, with the background and the lost charge.
    pub charge: Vec<f64>,
    /// Along each axis, the charge that crossed at each point that is a node of that axis.
    pub crossed: Vec<Vec<f64>>,
    /// Averaged over the step.
    pub current: [Vec<f64>; 3],
}

pub struct Fields {
    /// The fields that particles feel, at each point, in the order of `COMPONENTS`.
    pub felt: [Vec<f64>; 6],
    /// The part of the felt E that is held fixed, and so does work without paying for it.
    pub held: Option<[Vec<f64>; 3]>,
    /// The energy that has left through the ends, as a density at their points.
    pub radiated: Vec<f64>,
    /// Whether the run has Ez, Bx and By.
    pub has_all_six: bool,
    stored: [Vec<f64>; 6],
    /// The axis along which each is stored as linear in each cell.
    linear: [Option<usize>; 6],
    model: FieldModel,
    light_speed: f64,
    dt: f64,
    neutralise_current: bool,
    /// What `anchored_ex` is for the given field.
    given_ex: f64,
    mesh: Mesh,
    waves: Vec<Waves>,
    projection: Option<Projection>,
}

impl Fields {
    /// The fields as the deck gives them, without that of the charge.
    pub fn new(world: &World, space: &Space, deck: &Deck) -> Self {
        let (given, dt, mesh) = (&deck.fields, deck.time.dt, Mesh::new(space));
        let profile = |index: usize| &[&given.electric, &given.magnetic][index / 3][index % 3];
        let has_all_six = deck.has_all_six_fields();
        let (axes, is_maxwell) = (mesh.axes(), given.model == FieldModel::Maxwell);
        let projects = axes == 2 && given.model != FieldModel::Prescribed;
        let linear = std::array::from_fn(|index| {
            let evolves = is_maxwell || (projects && index < 2);
            [Some(1), Some(0), None][index % 3].filter(|&axis| evolves && axis < axes)
        });
        let polarisations = [(Polarisation::Magnetic, [5, 1]), (Polarisation::Electric, [2, 4])];
        let count = if is_maxwell && axes > 0 { 1 + usize::from(has_all_six) } else { 0 };
        let waves = polarisations[..count].iter().map(|&(polarisation, parts)| {
            let initial = |point| parts.map(|index| profile(index).eval(&space.place(point)));
            Waves::new(world, space, polarisation, [dt, given.light_speed], initial)
        });
        let mut fields = Self {
            felt: std::array::from_fn(|_| vec![0.0; space.len()]),
            held: None,
            radiated: vec![0.0; space.len()],
            has_all_six,
            stored: std::array::from_fn(|index| {
                given::project(profile(index), space, mesh.shape, linear[index])
            }),
            linear,
            model: given.model,
            light_speed: given.light_speed,
            dt,
            neutralise_current: given.neutralise_current,
            given_ex: 0.0,
            waves: waves.collect(),
            projection: projects.then(|| Projection::new(space)),
            mesh,
        };
        for point in (0..space.len()).filter(|&point| is_maxwell && space.is_on_wall(point)) {
            fields.stored[2][point] = 0.0;
        }
        fields.gather(world);
        fields.given_ex = fields.anchored_ex(world, space);
        fields.held = fields.held_part(world, space, deck);
        fields
    }

    fn held_part(&self, world: &World, space: &Space, deck: &Deck) -> Option<[Vec<f64>; 3]> {
        let has_wall = space.lines.first().is_some_and(|x| x.ends.contains(&Boundary::Wall));
        let held = [0, 1, 2].map(|axis| {
            let given = &self.felt[axis];
            let is_floating = axis == 0 && has_wall;
            let is_anchored = self.neutralise_current || axis == 0 && space.has_ends() && !has_wall;
            match self.model {
                _ if deck.fields.electric[axis].as_constant() == Some(0.0) => None,
                // The charge on a wall makes the mean Ex, so its energy is the field's own.
                FieldModel::Poisson if is_floating => deck.fields.electric[axis]
                    .varies_in_space()
                    .then(|| given.iter().map(|ex| ex - self.given_ex).collect()),
                FieldModel::Poisson | FieldModel::Prescribed => Some(given.clone()),
                FieldModel::Maxwell => {
                    is_anchored.then(|| vec![space.mean(world, given); given.len()])
                }
            }
        });
        let is_any = held.iter().any(Option::is_some);
        is_any.then(|| held.map(|part| part.unwrap_or_else(|| vec![0.0; space.len()])))
    }

    fn obeys_gauss(&self) -> bool {
        self.mesh.axes() > 0 && self.model != FieldModel::Prescribed
    }

    /// What fixes the constant in Ex: its mean on the first wall, or else over the whole box.
    fn anchored_ex(&self, world: &World, space: &Space) -> f64 {
        let wall =
            space.lines.first().and_then(|x| x.ends.iter().position(|&end| end == Boundary::Wall));
        let (points, row_len) =
            (wall.map_or(0..space.len(), |end| space.end_points(end)), space.row_len());
        // A field that is linear along y has its means in every other place.
        let weight = |point: usize| match self.linear[0] {
            Some(_) => {
                space.lines[0].weight(space.indices(point)[0])
                    * f64::from((point % row_len).is_multiple_of(2))
            }
            None => space.weights[point],
        };
        let sum = |value: &dyn Fn(usize) -> f64| {
            points.clone().map(|point| weight(point) * value(point)).collect()
        };
        let totals = world.totals(&mut [sum(&|point| self.stored[0][point]), sum(&|_| 1.0)]);
        totals[0] / totals[1]
    }

    fn anchor_ex(&mut self, world: &World, space: &Space) {
        let excess = self.anchored_ex(world, space) - self.given_ex;
        let step = if self.linear[0].is_some() { 2 } else { 1 };
        self.stored[0][..space.len()].iter_mut().step_by(step).for_each(|value| *value -= excess);
    }

    /// Adds the field of the initial charge to the given E, and takes from B any divergence that
    /// the grid gave it. Returns a warning if that was more than round-off.
    pub fn start(&mut self, world: &World, space: &Space, charge: &[f64]) -> Option<String> {
        if self.obeys_gauss() {
            if self.projection.is_none() {
                gauss::integrate_charge(
                    world,
                    &self.mesh,
                    space.lines[0].axis.cell_width(),
                    charge,
                    &mut self.stored[0],
                );
            }
            self.obey_gauss(world, space, charge);
            self.anchor_ex(world, space);
        }
        let mut sizes =
            [0.0, self.felt[3..].iter().flatten().fold(0.0, |most: f64, b| most.max(b.abs()))];
        if let (Some(projection), [.., bx, by, _], 2) =
            (&self.projection, &mut self.stored, self.waves.len())
        {
            sizes[0] = projection.apply(world, &self.mesh, [bx, by], &[]);
        }
        world.maximise(&mut sizes);
        self.gather(world);
        (sizes[0] > NOTABLE_CLEANING * sizes[1]).then(|| {
            format!(
                "on this grid the initial B had a divergence, and removing it changed B by {:.1e} of \
                 its peak; make fields.Bx and fields.By smooth and periodic, or add cells",
                sizes[0] / sizes[1]
            )
        })
    }

    fn obey_gauss(&mut self, world: &World, space: &Space, charge: &[f64]) {
        let [ex, ey, ..] = &mut self.stored;
        match &self.projection {
            Some(projection) => _ = projection.apply(world, &self.mesh, [ex, ey], charge),
            None => gauss::complete_midpoints(
                world,
                &self.mesh,
                space.lines[0].axis.cell_width(),
                charge,
                ex,
            ),
        }
    }

    /// Brings the felt fields in line with the stored ones.
    pub fn gather(&mut self, world: &World) {
        for index in self.active() {
            let (stored, felt) = (&self.stored[index], &mut self.felt[index]);
            let gathered = self.linear[index].map(|axis| {
                let [patch] = self.mesh.widen(world, [stored]);
                self.mesh.own(&self.mesh.apply(Operator::Gather, axis, &patch))
            });
            let points = felt.len();
            felt.copy_from_slice(&gathered.as_ref().unwrap_or(stored)[..points]);
        }
    }

    pub fn advance(&mut self, world: &World, space: &Space, sources: &mut Sources) {
        match self.mesh.axes() {
            _ if self.model == FieldModel::Prescribed => return,
            // A single point has no curl, so its field only answers the current.
            0 if self.model == FieldModel::Maxwell && !self.neutralise_current => {
                (0..3).for_each(|axis| self.stored[axis][0] -= self.dt * sources.current[axis][0]);
            }
            0 => {}
            _ => self.advance_on_grid(world, space, sources),
        }
        self.gather(world);
    }

    fn advance_on_grid(&mut self, world: &World, space: &Space, sources: &mut Sources) {
        if !self.waves.is_empty() {
            self.settle_mean_current(world, space, sources);
        }
        let [ex, ey, ez, bx, by, bz] = &mut self.stored;
        for waves in &self.waves {
            let wave = match waves.polarisation {
                Polarisation::Magnetic => Wave { u: bz, a: [ex, ey] },
                Polarisation::Electric => Wave { u: ez, a: [bx, by] },
            };
            waves.advance(world, &self.mesh, wave, &sources.current, &mut self.radiated);
        }
        if self.projection.is_none() {
            // Taking the sweep's own fluxes keeps Gauss's law to round-off, with no Poisson solve.
            ex.iter_mut()
                .zip(&sources.crossed[0])
                .step_by(2)
                .for_each(|(node, crossed)| *node -= crossed);
        }
        self.obey_gauss(world, space, &sources.charge);
        if self.model == FieldModel::Poisson || self.neutralise_current || space.has_ends() {
            self.anchor_ex(world, space);
        }
    }

    /// The mean current is zero if it is neutralised. Otherwise, on two periodic axes, it is that of the
    /// sweeps, as it is along a single axis.
    fn settle_mean_current(&self, world: &World, space: &Space, sources: &mut Sources) {
        for (axis, current) in sources.current.iter_mut().enumerate() {
            let wanted = match space.lines.get(axis) {
                _ if axis == 2 && !self.has_all_six => continue,
                _ if self.neutralise_current => 0.0,
                // Nodes have a third of the weight.
                Some(_) if self.projection.is_some() && !space.has_ends() => {
                    3.0 * space.mean(world, &sources.crossed[axis]) / self.dt
                }
                _ => continue,
            };
            let excess = space.mean(world, current) - wanted;
            current.iter_mut().for_each(|value| *value -= excess);
        }
    }

    /// This rank's part of the electric and the magnetic energy.
    pub fn energies(&self) -> [ExactSum; 2] {
        let mut sums = [ExactSum::default(); 2];
        for index in self.active() {
            let scale = [1.0, self.light_speed][index / 3];
            self.mesh.add_half_square(
                &mut sums[index / 3],
                scale,
                &self.stored[index],
                self.linear[index],
            );
        }
        sums
    }

    /// The largest |div E − ρ| and |div B| on this rank, as cell means, where they are solved for.
    pub fn divergence_errors(&self, world: &World, charge: &[f64]) -> [f64; 2] {
        let error = |first: usize, source| {
            self.mesh.largest_mean(&self.mesh.divergence_error(
                world,
                [&self.stored[first], &self.stored[first + 1]],
                source,
            ))
        };
        [
            if self.obeys_gauss() { error(0, charge) } else { 0.0 },
            if self.waves.len() == 2 { error(3, &[]) } else { 0.0 },
        ]
    }

    fn active(&self) -> impl Iterator<Item = usize> + use<> {
        let has_all_six = self.has_all_six;
        (0..6).filter(move |index| has_all_six || !(2..5).contains(index))
    }

    /// The felt components that the run has, by name.
    pub fn components(&self) -> impl Iterator<Item = (&'static str, &[f64])> {
        self.active().map(|index| (COMPONENTS[index], &self.felt[index][..]))
    }

    /// The arrays, with a number for each point, from which `gather` restores the rest.
    pub fn state(&self) -> impl Iterator<Item = (&'static str, &[f64])> {
        self.active().map(|index| (COMPONENTS[index], &self.stored[index][..self.radiated.len()]))
    }

    pub fn state_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut [f64])> {
        let active: Vec<usize> = self.active().collect();
        let all = COMPONENTS.into_iter().zip(&mut self.stored).enumerate();
        all.filter(move |(index, _)| active.contains(index))
            .map(|(_, (name, values))| (name, &mut values[..]))
    }
}
