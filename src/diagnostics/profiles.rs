//! Fields and fluid moments at each of this rank's points.

use super::AXIS_NAMES;
use crate::simulation::Simulation;
use crate::velocity::Moments;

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
        let velocity = (0..axes)
            .map(|i| (AXIS_NAMES[i].into(), profile(&|moments| moments.bulk_velocity()[i])));
        let pairs = (0..axes).flat_map(|i| (i..axes).map(move |j| (i, j)));
        let pressure = pairs.map(|(i, j)| {
            let about_bulk =
                |m: &Moments| mass * (m.second[i][j] - m.first[i] * m.bulk_velocity()[j]);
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
