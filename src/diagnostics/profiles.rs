//! Fields and fluid moments at each of this rank's points.

use super::synchronised;
use crate::kernels::velocity::{Fluid, Velocity};
use crate::model::{Axis, Direction, Quantity};
use crate::state::State;

/// Powers of length, mass, time and current.
type Dimension = [f64; 4];

pub struct Mesh {
    pub name: String,
    pub dimension: Dimension,
    /// A scalar has one component, with no name.
    pub components: Vec<(String, Vec<f64>)>,
}

pub fn meshes(state: &State) -> Vec<Mesh> {
    let fields = &state.fields;
    let mesh = |name: String, dimension, components| Mesh { name, dimension, components };
    let vector = |name: &str, dimension| {
        let components = fields.components.iter().filter_map(|&one| {
            Some((one.name().strip_prefix(name)?.into(), fields.at_points[one].clone()))
        });
        mesh(name.into(), dimension, components.collect())
    };
    let mut meshes = vec![vector("E", [1.0, 1.0, -3.0, -1.0]), vector("B", [0.0, 1.0, -2.0, -1.0])];
    if state.model.output.quantities.contains(&Quantity::Potential) {
        let potential =
            state.solver.potential((&state.world, &state.space), fields, state.clock.time());
        meshes.extend(potential.map(|values| {
            mesh("potential".into(), [2.0, 1.0, -3.0, -1.0], vec![(String::new(), values)])
        }));
    }

    let force = state.synchronising_force();
    for species in &state.species {
        let (name, mass, axes) =
            (&species.model.name, species.model.mass, species.model.velocity.len());
        let fluids =
            synchronised::fluids(species, &species.distribution.statistics(), force.as_ref());
        let profile = |value: &dyn Fn(&Fluid) -> f64| fluids.iter().map(value).collect();
        let density = vec![(String::new(), profile(&|fluid| fluid.moments.density))];
        let bulk = |fluid: &Fluid| bulk_velocity(fluid, &species.model.velocity);
        let velocity =
            (0..axes).map(|i| (Direction::ALL[i].name().into(), profile(&|m| bulk(m)[i])));
        let pairs = (0..axes).flat_map(|i| (i..axes).map(move |j| (i, j)));
        let pressure = pairs.map(|(i, j)| {
            let about_bulk = |m: &Fluid| mass * (m.stress[i][j] - m.momentum[i] * bulk(m)[j]);
            ([Direction::ALL[i].name(), Direction::ALL[j].name()].concat(), profile(&about_bulk))
        });
        meshes.extend([
            mesh(format!("{name}_density"), [-3.0, 0.0, 0.0, 0.0], density),
            mesh(format!("{name}_velocity"), [1.0, 0.0, -1.0, 0.0], velocity.collect()),
            mesh(format!("{name}_pressure"), [-1.0, 1.0, -2.0, 0.0], pressure.collect()),
        ]);
    }
    meshes
}

/// No f ≥ 0 has its mean outside its box, so where that happens there is only ripple, and no flow.
fn bulk_velocity(Fluid { moments, momentum, .. }: &Fluid, axes: &[Axis]) -> Velocity {
    let is_inside = |(axis, total): (&Axis, &f64)| {
        (axis.lower..=axis.upper).contains(&(total / moments.density))
    };
    if axes.iter().zip(momentum).all(is_inside) { moments.bulk_velocity() } else { [0.0; 3] }
}
