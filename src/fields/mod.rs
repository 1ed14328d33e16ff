//! The electromagnetic field, the equations that it may obey, and its force on particles.

mod force;
mod gauss;
mod given;
mod helmholtz;
mod maxwell;
mod mesh;
mod poisson;
mod prescribed;
mod projection;
mod solver;
mod spectrum;
#[cfg(test)]
mod tests;
mod values;
mod waves;

pub use self::force::Force;
pub use self::solver::{FieldSolver, Sources};
pub use self::values::Fields;
use crate::model::{FieldModel, Model};
use crate::parallel::{Space, World};

/// The fields as the model gives them, without that of the charge, and what advances them.
pub fn set_up(world: &World, space: &Space, model: &Model) -> (Fields, Box<dyn FieldSolver>) {
    match model.fields.equations {
        FieldModel::Prescribed => prescribed::set_up(world, space, model),
        FieldModel::Poisson => poisson::set_up(world, space, model),
        FieldModel::Maxwell => maxwell::set_up(world, space, model),
    }
}
