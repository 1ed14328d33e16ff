//! The terms of the equations, each as a change of the state over a given time.
//!
//! ```text
//! ∂f/∂t + v · ∂f/∂x + (q/m)(E + v × B) · ∂f/∂v = C(f)
//!         stream        accelerate               collide
//! ```

mod accelerate;
mod collide;
mod fields;
mod limit;
mod stream;

pub use accelerate::accelerate;
pub use collide::collide;
pub use fields::advance_fields;
pub use limit::limit;
pub use stream::stream;
