//! Electrostatics: div E = ρ, where all but the gradient part of E stays as given, and so does B.

use super::gauss::Gauss;
use super::solver::{Audit, Domain, FieldSolver, Sources};
use super::values::Fields;
use crate::model::{Component, Direction, Model, has_wall};
use crate::parallel::{Space, World};

struct Poisson(Gauss);

pub fn set_up(world: &World, space: &Space, model: &Model) -> (Fields, Box<dyn FieldSolver>) {
    let is_projected = |component: Component| component.is_electric() && space.lines.len() > 1;
    let mut fields = Fields::given(world, space, model, is_projected);
    let gauss = Gauss::new((world, space), &fields);
    fields.hold(model, |axis, given| match axis {
        // The charge on a wall makes the mean Ex, so its energy is the field's own.
        Direction::X if has_wall(&model.boundaries, 0) => {
            let varies = model.fields.given[Component::Ex].varies_in_space();
            varies.then(|| given.iter().map(|ex| ex - gauss.given_ex).collect())
        }
        _ => Some(given.to_vec()),
    });
    (fields, Box::new(Poisson(gauss)))
}

impl FieldSolver for Poisson {
    fn start(&self, on: Domain, fields: &mut Fields, sources: &Sources) -> Option<String> {
        self.0.start(on, fields, &sources.charge);
        None
    }

    fn audit(&self, (world, _): Domain, fields: &Fields, sources: &Sources) -> Audit {
        let divergence_errors = fields.divergence_errors(world, &sources.charge, false);
        Audit { divergence_errors, ..Audit::default() }
    }

    fn advance(&mut self, on: Domain, fields: &mut Fields, sources: &mut Sources, _: f64) {
        let (_, space) = on;
        if !space.lines.is_empty() {
            self.0.follow(on, fields, sources);
            self.0.anchor(on, fields);
        }
    }
}
