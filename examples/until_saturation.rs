//! Follows the Weibel instability until its field stops growing, and saves that moment:
//! `cargo run --release --example until_saturation -- saturated.h5`.

use vlamma::{Component, Deck, Error, Simulation};

fn main() -> Result<(), Error> {
    let mut run = Simulation::new(&Deck::parse(include_str!("../inputs/weibel.toml"))?)?;
    let mut strongest = 0.0;
    while !run.is_finished() {
        run.step()?;
        let field = run.field(Component::Bz).iter().fold(0.0, |most: f64, b| most.max(b.abs()));
        // The seed also rings as light, so wait until the field is well above it.
        if field < strongest && field > 0.01 {
            break;
        }
        strongest = field.max(strongest);
    }
    println!("Bz saturates at {strongest:.3}, at t = {:.1}", run.time());
    std::env::args().nth(1).map_or(Ok(()), |path| run.write_checkpoint(path))
}
