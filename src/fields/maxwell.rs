//! Maxwell's equations: ∂E/∂t = c² curl B − J and ∂B/∂t = −curl E, with div E = ρ and div B = 0.

use super::gauss::Gauss;
use super::solver::{Audit, Domain, FieldSolver, Sources};
use super::values::Fields;
use super::waves::{Polarisation, Waves};
use crate::model::{Direction, Expression, Model, has_wall};
use crate::parallel::{Space, World};

/// A relative change of B beyond this, to remove its divergence, is worth a warning.
const NOTABLE_CLEANING: f64 = 1e-9;

struct Maxwell {
    gauss: Gauss,
    /// One for each polarisation that the run has, if it has a grid.
    waves: Vec<Waves>,
    neutralise_current: bool,
    antenna: Option<[Expression; 3]>,
}

pub fn set_up(world: &World, space: &Space, model: &Model) -> (Fields, Box<dyn FieldSolver>) {
    let mut fields = Fields::given(world, space, model, |_| true);
    for point in (0..space.len()).filter(|&point| space.is_on_wall(point)) {
        fields.stored.electric[Direction::Z][point] = 0.0;
    }
    let neutralise_current = model.fields.neutralise_current;
    let ends_are_joined = space.has_ends() && !has_wall(&model.boundaries, 0);
    fields.hold(model, |axis, given| {
        let is_anchored = neutralise_current || axis == Direction::X && ends_are_joined;
        is_anchored.then(|| vec![space.mean(world, given); given.len()])
    });
    let count =
        if space.lines.is_empty() { 0 } else { 1 + usize::from(model.has_all_six_fields()) };
    let polarisations = [Polarisation::Magnetic, Polarisation::Electric].into_iter().take(count);
    let waves = polarisations.map(|one| Waves::new(world, space, one, model)).collect();
    let zeros = vec![0.0; space.len()];
    fields.light = vec![[zeros.clone(), zeros.clone()]; usize::from(space.leaks())];
    fields.antenna_work = Some(zeros);
    let gauss = Gauss::new((world, space), &fields);
    (
        fields,
        Box::new(Maxwell {
            gauss,
            waves,
            neutralise_current,
            antenna: model.fields.antenna.clone(),
        }),
    )
}

impl FieldSolver for Maxwell {
    fn start(&self, on: Domain, fields: &mut Fields, sources: &Sources) -> Option<String> {
        let (world, _) = on;
        self.gauss.start(on, fields, &sources.charge);
        let projection = self.gauss.projection.as_ref().filter(|_| self.waves.len() == 2)?;
        let peak =
            fields.at_points.magnetic.iter().flatten().fold(0.0, |most: f64, b| most.max(b.abs()));
        let mut sizes =
            [projection.apply(world, &fields.mesh, &mut fields.stored.magnetic, &[]), peak];
        world.maximise(&mut sizes);
        (sizes[0] > NOTABLE_CLEANING * sizes[1]).then(|| {
            format!(
                "on this grid the initial B had a divergence, and removing it changed B by {:.1e} of \
                 its peak; make fields.Bx and fields.By smooth and periodic, or add cells",
                sizes[0] / sizes[1]
            )
        })
    }

    fn audit(&self, (world, _): Domain, fields: &Fields, sources: &Sources) -> Audit {
        let divergence_errors =
            fields.divergence_errors(world, &sources.charge, self.waves.len() == 2);
        Audit { divergence_errors, ..Audit::default() }
    }

    fn advance(&mut self, on: Domain, fields: &mut Fields, sources: &mut Sources, dt: f64) {
        let (world, space) = on;
        let means = |part: &Expression| {
            Vec::from_iter(
                (0..space.len())
                    .map(|point| part.mean(&space.place(point), [sources.time - dt, sources.time])),
            )
        };
        let antenna = self.antenna.as_ref().map(|parts| parts.each_ref().map(means));
        self.set_mean_current(on, sources, dt);
        let Some(antenna) = antenna else { return self.advance_under(on, fields, sources, dt) };
        for (axis, part) in antenna.iter().enumerate() {
            sources.current[axis].iter_mut().zip(part).for_each(|(sum, j)| *sum += j);
        }
        for (crossed, part) in sources.crossed.iter_mut().zip(&antenna) {
            crossed.iter_mut().zip(part).for_each(|(sum, j)| *sum += dt * j);
        }
        book_half_work(fields, &antenna, dt);
        self.advance_under(on, fields, sources, dt);
        fields.gather(world);
        book_half_work(fields, &antenna, dt);
    }
}

/// An antenna's work is −J·E, with the mean of E before and after the step.
fn book_half_work(fields: &mut Fields, antenna: &[Vec<f64>; 3], dt: f64) {
    for (point, work) in fields.antenna_work.iter_mut().flatten().enumerate() {
        let parts = antenna.iter().zip(&fields.at_points.electric);
        *work -= dt / 2.0 * parts.map(|(j, e)| j[point] * e[point]).sum::<f64>();
    }
}

impl Maxwell {
    fn advance_under(&mut self, on: Domain, fields: &mut Fields, sources: &Sources, dt: f64) {
        let (world, space) = on;
        if space.lines.is_empty() {
            // A single point has no curl, so its field only answers the current.
            let parts = fields.stored.electric.iter_mut().zip(&sources.current);
            return parts.for_each(|(e, j)| e[0] -= dt * j[0]);
        }
        for waves in &mut self.waves {
            waves.advance(world, space, fields, sources, dt);
        }
        self.gauss.follow(on, fields, sources);
        if self.neutralise_current || space.has_ends() {
            self.gauss.anchor(on, fields);
        }
    }

    /// The mean current is zero if it is neutralised. Otherwise, on periodic axes, it is that of
    /// the sweeps, as it is along a single axis.
    fn set_mean_current(&self, on: Domain, sources: &mut Sources, dt: f64) {
        let (world, space) = on;
        for (axis, current) in
            sources.current.iter_mut().enumerate().take(if self.waves.len() == 1 { 2 } else { 3 })
        {
            let wanted = match sources.crossed.get(axis) {
                _ if self.neutralise_current => 0.0,
                // Nodes have a third of the weight.
                Some(crossed) if space.lines.len() > 1 && !space.has_ends() => {
                    3.0 * space.mean(world, crossed) / dt
                }
                _ => continue,
            };
            let excess = space.mean(world, current) - wanted;
            current.iter_mut().for_each(|value| *value -= excess);
        }
    }
}
