//! Fields and fluid moments at each of this rank's points.

use super::AXIS_NAMES;
use crate::deck::Axis;
use crate::simulation::Simulation;
use crate::velocity::{Moments, Velocity};

/// Powers of length, mass, time and current.
type Dimension = [f64; 4];

pub struct Mesh {
    pub name: String,
    pub dimension: Dimension,
    /// A scalar has one component, with no name.
    pub components: Vec<(String, Vec<f64>)>,
}

pub fn meshes(simulation: &mut Simulation) -> Vec<Mesh> {
    simulation.survey();
    let fields = &simulation.fields;
    let mesh = |name: String, dimension, components| Mesh { name, dimension, components };
    let vector = |name: &str, dimension| {
        let components = fields
            .components()
            .filter_map(|(full, values)| Some((full.strip_prefix(name)?.into(), values.to_vec())));
        mesh(name.into(), dimension, components.collect())
    };
    let mut meshes = vec![vector("E", [1.0, 1.0, -3.0, -1.0]), vector("B", [0.0, 1.0, -2.0, -1.0])];

    let force = simulation.catching_up();
    for species in &simulation.species {
        let (name, mass, axes) = (&species.kind.name, species.kind.mass, species.kind.axes.len());
        let moments: Vec<Moments> = (0..species.points.len())
            .map(|index| species.moments_after(force.as_ref(), index))
            .collect();
        let profile = |value: &dyn Fn(&Moments) -> f64| moments.iter().map(value).collect();
        let density = vec![(String::new(), profile(&|moments| moments.density))];
        let bulk = |moments: &Moments| bulk_velocity(moments, &species.kind.axes);
        let velocity = (0..axes).map(|i| (AXIS_NAMES[i].into(), profile(&|m| bulk(m)[i])));
        let pairs = (0..axes).flat_map(|i| (i..axes).map(move |j| (i, j)));
        let pressure = pairs.map(|(i, j)| {
            let about_bulk = |m: &Moments| mass * (m.second[i][j] - m.first[i] * bulk(m)[j]);
            ([AXIS_NAMES[i], AXIS_NAMES[j]].concat(), profile(&about_bulk))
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
fn bulk_velocity(moments: &Moments, axes: &[Axis]) -> Velocity {
    let velocity = moments.bulk_velocity();
    let is_inside =
        axes.iter().zip(velocity).all(|(axis, v)| (axis.lower..=axis.upper).contains(&v));
    if is_inside { velocity } else { [0.0; 3] }
}
