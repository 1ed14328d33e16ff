//! Each deck in `tests/bad_decks` ends with its expected messages, in lines that start with `#>`.

use super::{Source, project_path};

#[test]
fn each_bad_deck_gives_exactly_its_messages() {
    let folder = std::fs::read_dir(project_path("tests/bad_decks")).unwrap();
    let paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let name = path.file_name().unwrap().to_str().unwrap();
        let text = std::fs::read_to_string(&path).unwrap();
        let expected: Vec<&str> = text.lines().filter_map(|l| l.strip_prefix("#> ")).collect();
        let outcome = Source::new(name, text.as_bytes(), &[]).parse();
        let report = format!("error: {}", outcome.expect_err(name));
        let actual: Vec<&str> = report
            .lines()
            .map(|line| line.trim_start_matches([' ', '=']))
            .filter(|line| ["error:", "-->", "help:"].iter().any(|start| line.starts_with(start)))
            .collect();
        assert_eq!(actual, expected, "{name}");
    }
}
