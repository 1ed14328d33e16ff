//! Numbers to SVG. Nothing here knows about plasmas or files.
//!
//! A picture uses no `id`, so any number of them can share a page.

mod canvas;
mod chart;
mod contour;
mod map;
mod scale;

pub use chart::{Chart, Curve};
pub use contour::contours;
pub use map::{Colours, Guide, Map};
