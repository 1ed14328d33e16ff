//! What the node and the job allow: cores and memory.

mod memory;
mod threads;

pub use memory::check_memory;
pub use threads::Threads;

/// A number in the environment.
fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.trim().parse().ok()
}
