mod advice;
mod bad_decks;
mod collisions;
mod ends;
mod expressions;
mod external;
mod output;
mod plane;
mod properties;
mod reading;
mod reference;
mod spellings;
mod tables;
mod three_velocities;

use super::{Deck, Source};

/// A magnetised plasma that draws no warning.
const PLASMA: &str = r#"# A sample.
[constants]
k = 0.5
T = "sigma^2"
sigma = 0.1
duration = 20

[grid]
x = { lower = 0, upper = "2*pi / k", cells = 64 }

[time]
end = "duration"
dt = 0.05

[fields]
model = "maxwell"
Bz = 0.5

[[species]]
name = "electron"
charge = -1
mass = 1
vx = { lower = -0.6, upper = 0.6, cells = 32 }
vy = { lower = -0.6, upper = 0.6, cells = 32 }

[[species.maxwellian]]
density = "1 + 1e-3 * cos(k*x)"
temperature = "T"

[output]
history_interval = 0.1
fields_interval = 5
modes = [1, 2]
"#;

/// Two beams given by a formula, with the step left out.
const BEAMS: &str = r#"
grid.x = { lower = 0, upper = "4*pi", cells = 20 }
time.end = 500
numerics.space_scheme = "quartic"
fields.model = "poisson"

[[species]]
name = "beams"
charge = -1
mass = 1
vx = { lower = -5, upper = 5, cells = 50 }
f = "(exp(-2*(vx - 2)^2) + exp(-2*(vx + 2)^2)) / sqrt(2*pi) * (1 + 0.01*cos(x/2))"
"#;

/// `PLASMA` with a y axis.
fn plane() -> String {
    let y = "y = { lower = -5, upper = 5, cells = 20 }\n\n[time]";
    PLASMA.replace("\n[time]", y).replace("[1, 2]", "[[1, 0], [2, -1]]")
}

fn try_parse(bytes: impl AsRef<[u8]>, settings: &[&str]) -> Result<Deck, String> {
    let settings: Vec<String> = settings.iter().map(|s| s.to_string()).collect();
    Source::new("deck.toml", bytes.as_ref(), &settings)
        .parse()
        .map_err(|error| format!("error: {error}"))
}

#[track_caller]
fn parse(bytes: impl AsRef<[u8]>, settings: &[&str]) -> Deck {
    try_parse(bytes, settings).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, settings: &[&str], expected: &str) {
    let report = try_parse(bytes, settings).unwrap_err();
    assert!(report.contains(expected), "no {expected:?} in\n{report}");
}

/// Debug output has every bit of every number.
#[track_caller]
fn assert_same_deck(this: &Deck, other: &Deck) {
    let [this, other] = [this, other].map(|parsed| {
        let mut deck = parsed.model.clone();
        deck.time.dt_is_default = false;
        format!("{deck:?}")
    });
    assert_eq!(this, other);
}

#[track_caller]
fn assert_round_trip(parsed: &Deck) {
    let again = parse(parsed.to_toml(), &[]);
    assert_same_deck(&again, parsed);
    assert_eq!(again.differences(parsed), []);
}

fn project_path(relative: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}
