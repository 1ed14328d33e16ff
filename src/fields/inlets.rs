//! The ends that light can pass. There the E along the end follows from B and from the wave that
//! comes in, whose B is β: n × E = c (B − 2β), for the parts along the end.

use super::given::Probe;
use super::values::Fields;
use crate::model::{Boundary, Component, Direction, Expression, Model};
use crate::parallel::{Face, Space};

/// One part of B, at one of this rank's points on an end.
pub struct Inlet {
    face: Face,
    pub part: Direction,
    pub point: usize,
    /// The rate at which the end damps it.
    pub rate: f64,
    /// Its weight over the point's.
    share: f64,
    /// 2β of the initial field, at an open end.
    steady: f64,
    /// An incoming E, and the factor that makes 2β of it.
    driven: Option<(Expression, f64, Probe)>,
}

impl Inlet {
    /// For the `parts` of B that can change.
    pub fn all(space: &Space, model: &Model, fields: &Fields, parts: &[Direction]) -> Vec<Self> {
        let (given, c, mut all) = (&model.fields.given, model.fields.light_speed, Vec::new());
        for face in space.faces().filter(|face| face.kind.leaks()) {
            let [next, last] = face.axis.others();
            for (part, partner, sign) in [(last, next, 1.0), (next, last, -1.0)] {
                let (linear, factor) = (&fields.linear.magnetic[part], -face.outward() * sign / c);
                let wave = model.fields.incoming.iter().find(|wave| {
                    (wave.axis, wave.end, wave.component) == (face.axis, face.end, partner)
                });
                for point in space.points_on(face).filter(|_| parts.contains(&part)) {
                    let probe = Probe::new(space, Component::magnetic(part), linear, point);
                    let steady = probe.of(&given.magnetic[part], 0.0)
                        + factor * probe.of(&given.electric[partner], 0.0);
                    all.push(Self {
                        face,
                        part,
                        point,
                        rate: c / space.skin(face.axis),
                        share: fields.mesh.weights(linear.iter().copied())[point]
                            / space.weights[point],
                        steady: if face.kind == Boundary::Open { steady } else { 0.0 },
                        driven: wave.map(|wave| (wave.value.clone(), 2.0 * factor, probe)),
                    });
                }
            }
        }
        all
    }

    /// 2β in a step. The mean of its two ends, like that of B, gives the wave its exact amplitude.
    pub fn incoming(&self, [start, end]: [f64; 2]) -> f64 {
        let mean = |(wave, factor, probe): &(Expression, f64, Probe)| {
            factor * probe.of(wave, start).midpoint(probe.of(wave, end))
        };
        self.steady + self.driven.as_ref().map_or(0.0, mean)
    }

    /// Books the light that has passed under the `mean` B of a step, given c² times its length.
    pub fn book(&self, fields: &mut Fields, mean: f64, incoming: f64, exposure: f64) {
        let scale = self.share * self.rate * exposure;
        fields.radiated[self.point] += scale * (mean - incoming) * mean;
        for (tally, wave) in
            fields.light[self.face.axis].iter_mut().zip([incoming / 2.0, mean - incoming / 2.0])
        {
            tally[self.point] += scale * wave * wave;
        }
    }
}
