//! The electromagnetic field, the equations that it may obey, and its force on particles.

mod boltzmann;
mod electrodes;
mod force;
mod gauss;
mod given;
mod helmholtz;
mod hybrid;
mod implicit;
mod inlets;
mod iteration;
mod maxwell;
mod mesh;
mod ohm;
mod poisson;
mod prescribed;
mod projection;
mod screened;
mod separable;
mod solenoid;
mod solver;
mod spectrum;
#[cfg(test)]
mod tests;
mod transform;
mod values;
mod waves;

pub use self::force::Force;
pub use self::hybrid::sub_steps;
pub use self::solver::{FieldSolver, Sources};
pub use self::values::Fields;
use crate::model::{FieldModel, Model};
use crate::parallel::{Space, World};

/// The fields as the model gives them, without that of the charge, and what advances them.
pub fn set_up(world: &World, space: &Space, model: &Model) -> (Fields, Box<dyn FieldSolver>) {
    match (model.fields.equations, model.fields.electrons) {
        (FieldModel::Hybrid, Some(electrons)) => hybrid::set_up(world, space, model, electrons),
        (_, Some(electrons)) => boltzmann::set_up(world, space, model, electrons),
        (FieldModel::Poisson, _) => poisson::set_up(world, space, model),
        (FieldModel::Maxwell, _) => maxwell::set_up(world, space, model),
        (FieldModel::Prescribed | FieldModel::Hybrid, _) => prescribed::set_up(world, space, model),
    }
}
