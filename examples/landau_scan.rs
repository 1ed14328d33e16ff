//! The Landau damping rate against the wave number: `cargo run --release --example landau_scan`.

use vlamma::{Deck, Error, Simulation};

fn main() -> Result<(), Error> {
    let landau = Deck::parse(include_str!("../inputs/landau.toml"))?;
    println!("k     rate");
    for k in [0.3, 0.4, 0.5, 0.6] {
        let deck = landau.with(&[format!("constants.k={k}"), "time.end=30".into()])?;
        let mut run = Simulation::new(&deck)?;
        let mut samples = Vec::new();
        while !run.is_finished() {
            run.step()?;
            samples.push((run.time(), run.history()["electric_energy"]));
        }
        // The energy's crests fall as exp(2γt), once the faster modes have died away.
        let is_crest = |s: &&[(f64, f64)]| s[1].0 > 8.0 && s[1].1 > s[0].1.max(s[2].1);
        let crests: Vec<_> = samples.windows(3).filter(is_crest).map(|s| s[1]).collect();
        if let [(early, high), .., (late, low)] = crests[..] {
            println!("{k}   {:.4}", (low / high).ln() / (2.0 * (late - early)));
        }
    }
    Ok(())
}
