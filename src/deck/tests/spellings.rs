//! Decks as people save and type them mean the same as clean ones.

use super::{PLASMA, Source, assert_same_deck, parse};

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let marked = format!("\u{FEFF}{PLASMA}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let files: [Vec<u8>; 8] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(PLASMA, u16::to_le_bytes),
        PLASMA.replace('\n', "\r\n").into(),
        PLASMA.replace('\n', "\r").into(),
        [b"# Amp\xE8re's law\n", PLASMA.as_bytes()].concat(),
        PLASMA.replace(' ', "\u{A0}").into(),
    ];
    for file in files {
        assert_same_deck(&parse(file, &[]), &parse(PLASMA, &[]));
    }
}

#[test]
fn other_spellings_do_not_matter() {
    let clean = parse(PLASMA, &[]);
    for (usual, other) in [
        ("[grid]", "[GRID]"),
        ("[constants]", "[Constants]"),
        ("name =", "Name ="),
        ("Bz", "bz"),
        ("\"maxwell\"", "'Maxwell'"),
        ("cells = 64", "cells = 64.0"),
        ("cells = 64", "cells = \"2*32\""),
        ("cells = 64", "cells = \"6.4 / 0.1\""),
        ("sigma^2", "sigma**2"),
        ("1e-3", "1d-3"),
        ("dt = 0.05", "dt = 5d-2"),
        ("dt = 0.05", "dt = .05"),
        ("mass = 1", "mass = 1."),
        ("charge = -1", "charge = −1"),
        ("charge = -1", "charge = \"−1\""),
        ("2*pi", "2*π"),
        ("\"T\"", "[\"T\", \"T\"]"),
    ] {
        assert!(PLASMA.contains(usual), "{usual}");
        let respelt = parse(PLASMA.replace(usual, other), &[]);
        assert_same_deck(&respelt, &clean);
        assert_eq!(respelt.differences(&clean), []);
    }
}

#[test]
fn paths_may_have_spaces_and_accents() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("onde à côté.toml");
    let missing = Source::read(&path).unwrap_err().to_string();
    assert!(missing.contains("à côté.toml: there is no such file"));
    std::fs::write(&path, PLASMA).unwrap();
    assert_eq!(Source::read(&path).unwrap(), PLASMA.as_bytes());
}
