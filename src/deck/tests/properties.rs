//! Seeded random tests. For a longer search, set `VLAMMA_FUZZ_CASES` and use `--release`.

use super::expressions::compile;
use super::{BEAMS, PLASMA, assert_round_trip, try_parse};
use crate::advice::Scales;
use crate::deck::keys;
use crate::deck::lexer::Flaw;
use crate::model::{Place, Variable};

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ (z >> 31)) % bound as u64) as usize
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

/// Each case has its own seed, so a longer search begins with the usual cases.
fn cases() -> impl Iterator<Item = Random> {
    let count = std::env::var("VLAMMA_FUZZ_CASES").map_or(1000, |count| count.parse().unwrap());
    (0..count).map(Random)
}

#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    "(", ")", "[", "]", "{", "}", ",", "=", "\"", "'", "\"\"\"", "\\", "#", "\n", "\r", "\t", " ",
    ".", "-", "+", "*", "^", "/", "<", "−", "π", "“", "\u{FEFF}", "\u{301}", "漢", "\0", "0", "9",
    "1e308", "1d-320", "e", "x", "vx", "vy", "k", "if(", "sqrt(", "warning:", "[[species]]",
];

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "0", "-0.0", "1", "-1", "2", "0.3", "1e9", "1e-9", "1e49", "1e308", "5e-324", "nan", "inf",
    "9223372036854775807", "true", "[]", "{}", "[1, 2]", "[[1]]", "[{}]", "\"\"", "x", "1/x",
    "exp(x^4)", "2 + sin(1e9*x)", "vx^2", "prescribed", "poisson", "00:00:01", "1979-05-27",
    "wall", "['open', 'absorbing']", "sin(1e9*t)", "exp(t*x)", "{ model = 'bgk', frequency = 1e308 }",
    "y", "[[1, -1]]", "x-vx", "electron", "{ lower = 0, upper = 1, cells = 2 }",
];

/// Either outcome is fine, as long as it is well formed and nothing panics.
fn assert_handled(bytes: &[u8], settings: &[&str]) {
    match try_parse(bytes, settings) {
        Ok(parsed) => {
            assert_round_trip(&parsed);
            let scales = Scales::of(&parsed.model);
            let printed =
                format!("{scales}{}", crate::advice::warnings(&parsed.model, &scales).concat());
            assert!(!printed.contains("warning:"));
        }
        Err(error) => {
            let report = error.to_string();
            let context = String::from_utf8_lossy(bytes);
            assert!(report.starts_with("error: "), "{context}\n{settings:?}");
            assert!(!report.contains("warning:"));
        }
    }
}

#[test]
fn damaged_decks_are_read_or_refused() {
    for mut random in cases() {
        let mut bytes = random.pick(&[PLASMA, BEAMS]).as_bytes().to_vec();
        for _ in 0..=random.below(4) {
            let start = random.below(bytes.len());
            let end = (start + random.below(4)).min(bytes.len());
            let insertion = match random.below(8) {
                0 => vec![random.below(256) as u8],
                1 => random.pick(FRAGMENTS).repeat(random.below(200)).into(),
                2 => random.pick(VALUES).into(),
                _ => random.pick(FRAGMENTS).into(),
            };
            bytes.splice(start..end, insertion);
        }
        assert_handled(&bytes, &[]);
    }
}

#[test]
fn extreme_settings_are_read_or_refused() {
    let keys = keys::flattened("", keys::DECK);
    for mut random in cases() {
        let mut settings = vec!["grid.x.cells=4".to_owned()];
        if random.below(3) == 0 {
            settings.push("grid.y={ lower = 0, upper = 3, cells = 2 }".to_owned());
            settings.push("output.modes=[]".to_owned());
        }
        if random.below(3) == 0 {
            settings.push("species.0.vy={ lower = -1, upper = 1, cells = 1 }".to_owned());
            settings.push("species.0.vz={ lower = -1, upper = 1, cells = 1 }".to_owned());
        }
        if random.below(3) == 0 {
            settings.push(format!("grid.x.boundary={}", random.pick(&["wall", "open"])));
            settings.push("fields.external.Ex=cos(x - t)".to_owned());
        }
        for _ in 0..=random.below(3) {
            let key = keys[random.below(keys.len())].0.as_str();
            let key = key.replace("species.", "species.0.").replace("maxwellian.", "maxwellian.0.");
            let stray = if random.below(10) == 0 { random.pick(FRAGMENTS) } else { "" };
            settings.push(format!("{key}={}{stray}", random.pick(VALUES)));
        }
        let settings: Vec<&str> = settings.iter().map(String::as_str).collect();
        assert_handled(random.pick(&[PLASMA, BEAMS]).as_bytes(), &settings);
    }
}

#[test]
fn a_flaw_in_an_expression_lies_within_its_text() {
    for mut random in cases() {
        let text: String = (0..random.below(12)).map(|_| random.pick(FRAGMENTS)).collect();
        if let Err(Flaw::At { span, .. }) = compile(&text) {
            assert!(text.get(span).is_some(), "{text}");
        }
    }
}

/// A formula and its value at x = 0.7, vx = -1.3, vy = 2.
fn formula(random: &mut Random, depth: usize) -> (String, f64) {
    if depth == 0 || random.below(5) == 0 {
        let leaves = [("x", 0.7), ("vx", -1.3), ("vy", 2.0), ("k", 0.5), ("3", 3.0)];
        let (text, value) = random.pick(&leaves);
        return (text.to_owned(), value);
    }
    let [(a, p), (b, q), (c, r)] = [(); 3].map(|()| formula(random, depth - 1));
    match random.below(7) {
        0 => (format!("({a} - {b} + {c})"), p - q + r),
        1 => (format!("({a} + {b} * {c})"), p + q * r),
        2 => (format!("({a} / cosh(sin({b})) * {c})"), p / q.sin().cosh() * r),
        3 => (format!("(-{a}^2)"), -(p * p)),
        4 => (format!("max({a}, {b})"), p.max(q)),
        5 => (format!("cos({a})"), p.cos()),
        _ => (format!("if({a} < 1, {b}, {c})"), if p < 1.0 { q } else { r }),
    }
}

#[test]
fn every_way_of_evaluating_a_formula_agrees() {
    let at = |x, vx, vy| Place { r: [x, 0.0, 0.0], v: [vx, vy, 0.0], ..Place::default() };
    for mut random in cases() {
        let (text, expected) = formula(&mut random, 4);
        let expression = compile(&text).unwrap();
        let place = at(0.7, -1.3, 2.0);
        assert_eq!(expression.eval(&place), expected, "{text}");
        let rewritten = compile(&expression.to_string()).unwrap();
        assert_eq!(rewritten.eval(&place), expected, "{text}");
        let (values, mut row) = ([-2.0, 0.0, 0.25], [0.0; 3]);
        expression.eval_along(&place, Variable::Vx, &values, &mut row);
        assert_eq!(row, values.map(|vx| expression.eval(&at(0.7, vx, 2.0))), "{text}");
    }
}
