//! vlamma, a kinetic plasma simulator. It is used through its command line: see the README.
//!
//! Data flows one way: `deck` → `simulation` → `diagnostics` → `output`, driven by `run`.
//! `report` draws what `output` wrote. `docs/development.md` has the map.

mod cli;
mod converge;
mod cost;
mod deck;
mod diagnostics;
mod error;
mod fields;
mod legendre;
mod machine;
mod output;
mod parallel;
mod particles;
mod random;
mod report;
mod run;
mod simd;
mod simulation;
mod space;
mod storage;
mod strided;
mod units;
mod velocity;

pub use cli::main;
