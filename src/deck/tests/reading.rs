use std::time::Duration;

use super::{BEAMS, PLASMA, assert_refused, assert_same_deck, parse};
use crate::deck::{Difference, Source, limits, parse_wall_time};

#[test]
fn settings_replace_and_add_keys_and_the_last_wins() {
    let settings = [
        "grid.x.cells=9",
        "Grid.X.cells=17",
        "constants.k=2*0.2",
        "numerics.seed=9223372036854775807",
        "checkpoint.wall_interval=01:00:00",
        "species.electron.maxwellian.0.drift=[0.1, \"k\"]",
        "species.electron.maxwellian.1={ density = 0.1, temperature = 2 }",
    ];
    let deck = parse(PLASMA, &settings).model;
    assert_eq!(deck.grid[0].cells, 17);
    assert_eq!(deck.grid[0].upper, std::f64::consts::TAU / 0.4);
    assert_eq!(deck.numerics.seed, i64::MAX as u64);
    assert_eq!(deck.checkpoint.wall_interval, Duration::from_secs(3600));
    let parts = &deck.species[0].maxwellians;
    assert_eq!(parts[0].drift[1].as_constant(), Some(0.4));
    assert_eq!(parts[1].temperature[1].as_constant(), Some(2.0));
}

#[test]
fn bad_settings_are_shown_with_a_cure() {
    for (setting, expected) in [
        ("time.end", "has no `=`"),
        ("time..end=1", "is not a key"),
        ("time.edn=1", "did you mean `end`?"),
        ("time.end=1,5", "decimal comma"),
        ("time.end.x=1", "a string has no part `x`"),
        ("species.electorn.mass=1", "did you mean `electron`?"),
        ("species.electron.maxwellian.2.noise=1", "has no item `2`"),
        ("grid.x.cells=-1", "--> --set:1:14"),
        ("constants.K=1", "did you mean `k`?"),
        ("constants.kk=1", "did you mean `k`?"),
    ] {
        assert_refused(PLASMA, &[setting], expected);
    }
}

#[test]
fn a_setting_may_add_a_constant_that_is_used() {
    let deck = parse(PLASMA, &["constants.n=3", "time.end=2*n"]).model;
    assert_eq!(deck.time.end, 6.0);
}

#[test]
fn the_deck_as_run_keeps_formulas_and_states_defaults() {
    let parsed = parse(BEAMS, &["constants.ω=2", "time.end=250*ω"]);
    let text = parsed.to_toml();
    for line in ["end = \"250*ω\"", "dt = 0.1", "keep = 2", "fields_interval = 5.0"] {
        assert!(text.lines().any(|written| written == line), "{text}");
    }
    let again = parse(&text, &[]);
    assert_same_deck(&again, &parsed);
    assert_eq!(again.to_toml(), text);
}

#[test]
fn the_default_step_follows_the_fastest_time_scale() {
    let dt = |deck: &str, settings: &[&str]| parse(deck, settings).model.time.dt;
    assert_eq!(dt(BEAMS, &[]), 0.1);
    assert_eq!(dt(BEAMS, &["time.end=0.01"]), 0.01);
    assert_eq!(dt(BEAMS, &["species.beams.mass=0.01"]), 0.01);
    assert_eq!(dt(BEAMS, &["grid.x.cells=100"]), 0.02);
    assert_eq!(dt(PLASMA, &["time={ end = 1 }", "fields.Bz=20"]), 0.005);
    assert_eq!(dt(BEAMS, &["species=[]", "fields.model=maxwell", "fields.Ey=cos(2*x)"]), 0.05);
    assert_eq!(dt(BEAMS, &["species=[]"]), 5.0);
}

#[test]
fn differences_name_the_keys_whose_values_change() {
    let original = parse(PLASMA, &[]);
    let longer = parse(PLASMA, &["constants.duration=40"]);
    let difference = Difference { key: "time.end".into(), this: "40".into(), other: "20".into() };
    assert_eq!(longer.differences(&original), [difference]);
    let changed = parse(PLASMA, &["constants.k=1", "output.modes=[1]"]);
    let keys: Vec<String> = changed.differences(&original).into_iter().map(|d| d.key).collect();
    let density = "species.electron.maxwellian.0.density";
    assert_eq!(keys, ["grid.x.upper", "output.modes", density]);
}

#[test]
fn a_later_mistake_points_at_its_key_or_the_table_around_it() {
    let parsed = parse(PLASMA, &[]);
    for (key, place) in [
        ("grid.x.cells", "deck.toml:9:46"),
        ("species.electron.maxwellian.0.density", "deck.toml:27:11"),
        ("species.electron.f", "deck.toml:19:1"),
        ("fields.Ey", "deck.toml:15:1"),
    ] {
        let report = parsed.mistake(key, "is wrong").to_string();
        assert!(report.starts_with(&format!("{key}: is wrong")));
        assert!(report.contains(place), "{report}");
    }
}

#[test]
fn an_error_never_reads_as_a_warning() {
    let deck = PLASMA.replace("dt = 0.05", "dt = 0 # warning: keep small");
    assert_refused(deck, &[], "# warning  keep small");
}

#[test]
fn sizes_are_limited() {
    let long = "#".repeat(limits::DECK_BYTES + 1);
    assert_refused(&long, &[], "limit of 1 MiB");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, long).unwrap();
    assert!(Source::read(file.path()).is_err());
    assert_refused(format!("a = {}", "[".repeat(100_000)), &[], "not valid TOML");
    let unknown: String = (0..10_000).map(|i| format!("key{i} = 1\n")).collect();
    assert_refused(unknown, &[], "stopped after 20 mistakes");
    assert_refused(PLASMA, &["fields.Bz=1e9"], "rotation sub-steps");
    assert_refused(PLASMA, &["fields.Ex=1e300"], "acceleration");
    assert_refused(PLASMA, &["grid.x.lower=-1e308"], "bounds must lie");
    assert_refused(PLASMA, &["time.dt=1e9"], "far longer than the run");
}

#[test]
fn constants_may_form_a_chain_as_long_as_the_limit() {
    let chain = |last: usize| {
        let links: String = (0..last).map(|i| format!("c{i} = \"c{} + 1\"\n", i + 1)).collect();
        format!("{BEAMS}[constants]\n{links}c{last} = 1")
    };
    let deck = parse(chain(limits::CONSTANTS - 1), &["time.end=c0"]).model;
    assert_eq!(deck.time.end, limits::CONSTANTS as f64);
    assert_refused(chain(limits::CONSTANTS), &[], "at most 1000 constants");
}

#[test]
fn wall_times_are_read_as_slurm_writes_them() {
    let seconds = |text| parse_wall_time(text).map(|time| time.as_secs()).ok();
    assert_eq!(seconds("48:01:02"), Some(48 * 3600 + 62));
    assert_eq!(seconds("2-00:01:02"), Some(48 * 3600 + 62));
    for bad in ["", "30", "30:00", "0:60:00", "-1:00:00", "99999999999999999999:00:00"] {
        assert_eq!(seconds(bad), None, "{bad}");
    }
}
