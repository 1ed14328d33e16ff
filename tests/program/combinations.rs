//! Holds the table in `docs/combinations.md` to what the program does.

use std::fs;

use vlamma::{Deck, Simulation};

use crate::common::source;

const VZ: &str = "species.electron.vz={lower=-0.4,upper=0.4,cells=2} species.ion.vz={lower=-0.2,upper=0.2,cells=2}";

/// Each way to have what a row or a column names.
fn settings(name: &str) -> Vec<String> {
    let ways: &[&str] = match name {
        "poisson" | "maxwell" | "prescribed" => return vec![format!("fields.model={name}")],
        "Boltzmann" => &["fields.model=poisson fields.electrons.temperature=0.01"],
        "hybrid" => &["fields.model=hybrid fields.electrons.temperature=0.01"],
        "relativistic" | "Relativity" => &["species.ion.relativistic=true"],
        "order 4" => &["numerics.time_order=4"],
        "csl2, pfc" => &["numerics.velocity_scheme=csl2", "numerics.velocity_scheme=pfc"],
        "pic" => &["numerics.velocity_scheme=pic"],
        "Two axes" => &["grid.y={lower=0,upper=3,cells=2}"],
        "Three axes" => {
            return vec![format!(
                "grid.y={{lower=0,upper=3,cells=1}} grid.z={{lower=0,upper=3,cells=1}} {VZ}"
            )];
        }
        "Three velocity axes" => &[VZ],
        "More moments" => &["numerics.moments=4"],
        "Ends" => &[
            "grid.x.boundary=open",
            "grid.y={lower=0,upper=3,cells=2,boundary=['wall','absorbing']}",
        ],
        "Electrodes" => &["grid.x.boundary=absorbing fields.potential.x=[0,0.01]"],
        "Incoming waves" => {
            &["fields.model=maxwell grid.x.boundary=open fields.incoming.x.lower.Ey=0.01*t"]
        }
        "Antennas" => &["fields.model=maxwell fields.external.Jy=0.01*t*cos(x)"],
        "An inflow of its own" => {
            &["grid.x.boundary=open species.ion.inflow=[{density='1+t',temperature=0.01}]"]
        }
        "Sources and sinks" => {
            &["species.ion.sink=0.1", "species.ion.source=[{rate=0.1,temperature=0.01}]"]
        }
        "Collisions" => &["species.ion.collisions={model='dougherty',frequency=0.1}"],
        "Collisions between species" => {
            &["collisions=[{between=['electron','ion'],frequency=0.1}]"]
        }
        "Positivity" => &["numerics.positivity=true"],
        _ => panic!("{name}"),
    };
    Vec::from_iter(ways.iter().map(|way| (*way).into()))
}

#[test]
fn the_table_of_what_works_with_what_is_true() {
    const PLAIN: &str = "fields={model='poisson',Bz=0.1,c=0.5} species.electron.charge=1 output={}";
    let (page, deck) = (
        fs::read_to_string(source("docs/combinations.md")).unwrap(),
        Deck::read(source("tests/program/small.toml")).unwrap(),
    );
    let lines = page.lines().filter(|line| line.starts_with("| "));
    let rows = Vec::from_iter(
        lines.map(|line| Vec::from_iter(line[1..].split_terminator('|').map(str::trim))),
    );
    assert_eq!(rows.len(), 15);
    for (row, (column, heading)) in rows[1..]
        .iter()
        .flat_map(|row| rows[0].iter().enumerate().skip(1).map(move |one| (row, one)))
    {
        for way in settings(row[0]).iter().flat_map(|first| {
            settings(heading).into_iter().map(move |second| format!("{PLAIN} {first} {second}"))
        }) {
            match deck.with(&Vec::from_iter(way.split(' '))) {
                Ok(deck) => {
                    assert_eq!(row[column], "yes", "{way}");
                    let mut run = Simulation::new(&deck).unwrap();
                    (0..2).for_each(|_| run.step().unwrap());
                    assert!(
                        run.history().values().all(|value| value.is_finite())
                            && run.history()["gauss_error"] < 1e-11,
                        "{way}"
                    );
                }
                Err(error) => assert_eq!(row[column], "no", "{way}: {error}"),
            }
        }
    }
}
