//! What a run is, as plain values: every number evaluated, every default filled in. `deck` builds
//! one from text, `advice` judges one, and the numerics know nothing else of their problem.

mod electrons;
pub mod expression;
mod fields;
mod grid;
mod numerics;
mod output;
pub mod sampling;
mod species;
mod words;

pub use electrons::Electrons;
pub use expression::{Expression, Place, Variable};
pub use fields::*;
pub use grid::*;
pub use numerics::*;
pub use output::*;
pub use species::*;
pub use words::Word;

#[derive(Clone, Debug)]
pub struct Model {
    /// From x on. None means a single point of volume 1.
    pub grid: Vec<Axis>,
    /// The lower and upper end of each spatial axis.
    pub boundaries: Vec<[Boundary; 2]>,
    pub time: Time,
    pub fields: Fields,
    pub species: Vec<Species>,
    pub numerics: Numerics,
    pub output: Output,
    pub checkpoint: Checkpoint,
}

impl Model {
    /// Whether Ez, Bx and By can be anything but zero.
    pub fn has_all_six_fields(&self) -> bool {
        let ([.., ez], [bx, by, _]) = (&self.fields.given.electric, &self.fields.given.magnetic);
        self.species.iter().any(|species| species.velocity.len() == 3)
            || self.fields.emitters().iter().any(|emitter| emitter.1 == Direction::Z)
            || ![ez, bx, by].into_iter().all(Expression::is_zero)
    }

    /// Those that can be anything but zero.
    pub fn field_components(&self) -> &'static [Component] {
        if self.has_all_six_fields() {
            &Component::ALL
        } else {
            &[Component::Ex, Component::Ey, Component::Bz]
        }
    }

    /// The key of something that cannot be taken backward, as a stage of fourth order is.
    pub fn irreversible_part(&self) -> Option<String> {
        let colliding = self.species.iter().find(|one| one.collisions_in(1.0).is_some());
        let collisions = colliding.map(|one| format!("species.{}.collisions", one.name));
        let ends = has_ends(&self.boundaries, 0).then(|| "the ends in grid.x.boundary".into());
        let resists = self.fields.electrons.is_some_and(|electrons| electrons.resistivity > 0.0);
        (collisions.or(ends))
            .or(self.numerics.positivity.then(|| "numerics.positivity".into()))
            .or(resists.then(|| "fields.electrons.resistivity".into()))
    }

    /// What fixes the potential at the ends of x, if it has ends and Gauss's law applies.
    pub fn potential_at_ends(&self) -> Option<&'static str> {
        let ends = self.boundaries.first().filter(|_| self.fields.equations.has_gauss_law());
        Some(match ends? {
            [Boundary::Periodic, _] => return None,
            _ if self.fields.electrons.is_some() => {
                "an absorbing end floats under the charge that it collects, and Ex is 0 at any other"
            }
            [Boundary::Wall, _] => "the lower wall keeps its given Ex, and the upper end floats",
            [_, Boundary::Wall] => "the upper wall keeps its given Ex, and the lower end floats",
            _ if self.fields.given.electric[0].is_zero() => {
                "both ends are held at the same potential"
            }
            _ => "the ends are held at the difference that fields.Ex gives",
        })
    }

    /// The greatest speed of a wave in the hybrid model at which the ions' step is safely stable.
    pub fn fastest_stable_wave(&self) -> f64 {
        /// Leapfrog needs ω dt < 2, and fourth-order differences have k up to 2.75/h.
        const COURANT: f64 = 0.6;
        let longest = self.numerics.time_order.longest_stage() * self.time.dt;
        COURANT
            / longest
            / self.grid.iter().map(|axis| axis.cell_width().recip()).fold(0.0, f64::hypot)
    }

    /// Cells of a spatial axis crossed in one step, at the edge of the species' velocity box.
    pub fn courant(&self, species: &Species, axis: usize) -> f64 {
        species.top_speed(axis) * self.time.dt / self.grid[axis].cell_width()
    }
}
