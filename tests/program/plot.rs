//! `vlamma plot` on real runs: what it fits, what it survives, and whose files it touches.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output};

use tempfile::TempDir;

use crate::common::{BINARY, Results, Run};

fn try_plot(arguments: &[&Path]) -> Output {
    Command::new(BINARY).arg("plot").args(arguments).output().unwrap()
}

/// The text of the page that the command names.
#[track_caller]
pub fn plot(arguments: &[&Path]) -> String {
    let output = try_plot(arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    fs::read_to_string(String::from_utf8(output.stdout).unwrap().trim_end()).unwrap()
}

#[track_caller]
fn refusal(arguments: &[&Path]) -> String {
    let output = try_plot(arguments);
    assert_eq!(output.status.code(), Some(2));
    String::from_utf8(output.stderr).unwrap()
}

#[track_caller]
pub fn between<'a>(text: &'a str, before: &str, after: &str) -> &'a str {
    let rest = text.split_once(before).expect(before).1;
    rest.split_once(after).expect(after).0
}

pub fn figures(page: &str) -> Vec<&str> {
    let starts = page.split("<figure id=\"").skip(1);
    starts.map(|rest| between(rest, "", "\"")).collect()
}

#[track_caller]
fn assert_fit(page: &str, mode: &str, theory: [f64; 2], tolerance: f64) {
    let said = between(page, &format!("{mode}: ω = "), ", fitted").replace('−', "-");
    let (frequency, growth_rate) = said.split_once(", γ = ").unwrap();
    for (found, expected) in [frequency, growth_rate].into_iter().zip(theory) {
        let error = found.parse::<f64>().unwrap() - expected;
        assert!(error.abs() <= tolerance * expected.abs(), "{said} against {theory:?}");
    }
}

pub fn short_run() -> Results {
    let settings = ["time.end=2", "grid.x.cells=8", "output.distribution_interval=1"];
    Run::landau().set(&settings).finish()
}

#[test]
fn landau_damping_is_fitted_for_each_of_two_runs() {
    let landau = Run::landau().set(&["grid.x.cells=16"]);
    let runs = [landau.finish(), landau.set(&["constants.k=0.4"]).finish()];
    let page = plot(&[&runs[0].path, &runs[1].path]);
    for (run, theory) in runs.iter().zip([[1.41566, -0.15336], [1.28506, -0.06613]]) {
        let name = run.path.file_name().unwrap().to_str().unwrap();
        assert_fit(&page, &format!("{name}: Ex mode 1"), theory, 0.01);
    }
    for name in ["energy", "map_Ex_run1", "map_Ex_run2", "profile_Ex", "spectrum_Ex_run2"] {
        assert!(figures(&page).contains(&name), "{name}");
    }
    for name in figures(&page) {
        let svg = runs[0].text(&format!("report_{name}.svg"));
        assert!(page.contains(svg.split_once('\n').unwrap().1), "{name}");
    }
    assert!(!page.contains("src=") && !page.contains("href=\"http"));
    assert!(!runs[1].path.join("report.html").exists());
}

#[test]
fn instabilities_are_fitted_before_they_saturate() {
    let two_stream = Run::input("two_stream").set(&["grid.x.cells=24", "time.end=45"]);
    assert_fit(&plot(&[&two_stream.finish().path]), "Ex mode 1", [0.0, 0.23178], 0.015);

    let weibel = Run::input("weibel").set(&[
        "grid.x.cells=12",
        "species.electron.vy.cells=24",
        "time.end=160",
    ]);
    let page = plot(&[&weibel.finish().path]);
    assert_fit(&page, "Bz mode 1", [0.0, 0.07598], 0.015);
    for name in ["pressure", "phase_electron_x_vx", "phase_electron_vx_vy"] {
        assert!(figures(&page).contains(&name), "{name}");
    }
}

#[test]
fn a_history_too_sparse_for_its_wave_gives_no_frequency() {
    let sparse = Run::landau().set(&["grid.x.cells=8", "output.history_interval=3.5"]);
    let page = plot(&[&sparse.finish().path]);
    assert!(figures(&page).contains(&"modes_Ex") && !page.contains("mode 1: ω"));
}

#[test]
fn a_run_is_drawn_while_it_writes_and_after_it_is_killed() {
    let run = short_run();
    fs::remove_file(run.path.join("summary.toml")).unwrap();
    let mut history = File::options().append(true).open(run.path.join("history.csv")).unwrap();
    write!(history, "81,2.0").unwrap();
    fs::write(run.path.join("fields/fields_000081.h5.tmp"), "half").unwrap();
    let lock = File::open(run.path.join(".lock")).unwrap();
    lock.lock().unwrap();
    let page = plot(&[&run.path]);
    assert!(page.contains(">running<") && page.contains("t = 2, step 80"));
    assert!(!page.contains("cannot read") && figures(&page).contains(&"map_Ex"));
    lock.unlock().unwrap();
    assert!(plot(&[&run.path]).contains("unfinished: killed"));
}

#[test]
fn a_failed_and_damaged_run_shows_what_is_left_with_its_words_escaped() {
    let run = short_run();
    let summary = run.text("summary.toml").replace("finished", "failed");
    fs::write(run.path.join("summary.toml"), summary.replace("end_time", "<i>NaN")).unwrap();
    let mut history = run.text("history.csv");
    let columns = history.lines().next().unwrap().split(',').count();
    for (row, value) in [",1e308", ",-inf", ",nan", ",what"].into_iter().enumerate() {
        history += &format!("9{row},3.{row}{}\n", value.repeat(columns - 2));
    }
    fs::write(run.path.join("history.csv"), history).unwrap();
    fs::write(run.file("fields", 0), "damaged").unwrap();
    let moved = run.path.with_file_name("<i>\"run");
    fs::rename(&run.path, &moved).unwrap();

    let page = plot(&[&moved]);
    assert!(page.contains("failed: &#60;i&#62;NaN") && !page.contains("<i>"));
    assert!(page.contains("fields_000000.h5") && page.contains("cannot read 1 row"));
    assert_eq!(page.replace("&#60;i&#62;NaN", "").matches("NaN").count(), 0);
    assert!(["energy", "map_Ex"].iter().all(|name| figures(&page).contains(name)));
}

#[test]
fn a_point_a_vacuum_and_a_silent_run_show_what_they_have() {
    let point = Run::new(
        r#"time = { end = 1, dt = 0.05 }
        fields = { model = "prescribed", Ex = 0.5 }
        output = { distribution_interval = 0.5 }
        [[species]]
        name = "ion"
        charge = 1
        mass = 1
        vx = { lower = -7, upper = 7, cells = 28 }
        maxwellian = [{ density = 1, temperature = 1 }]"#,
    );
    let page = plot(&[&point.finish().path]);
    assert!(
        figures(&page)[0] == "phase_ion_vx" && figures(&page).contains(&"history_ion_velocity_x")
    );
    assert!(page.contains("Energy lost from the velocity boxes"));

    let vacuum = Run::new(
        r#"time = { end = 30, dt = 0.05 }
        grid.x = { lower = 0, upper = "2*pi", cells = 32 }
        fields = { model = "maxwell", Ey = "cos(x)", Bz = "cos(x)" }
        output.modes = [1]"#,
    );
    let page = plot(&[&vacuum.finish().path]);
    assert!(page.contains("Ey mode 1: ω = 1, ") || page.contains("Ey mode 1: ω = 0.999"));
    assert!(figures(&page).contains(&"spectrum_Bz"));

    let silent = vacuum.set(&["output.history_interval=0", "output.fields_interval=0"]);
    let page = plot(&[&silent.finish().path]);
    assert!(figures(&page).is_empty() && page.contains(">finished<"));
    assert!(page.contains("The history has no rows") && page.contains("no field files"));
}

#[test]
fn a_long_history_makes_a_small_page() {
    let place = TempDir::new().unwrap();
    let row = |step: u32| format!("{step},{step},{}\n", 2.0 + f64::from(step).sin());
    let rows: String = (0..400_000).map(row).collect();
    fs::write(place.path().join("history.csv"), format!("step,time,electric_energy\n{rows}"))
        .unwrap();
    let page = plot(&[place.path()]);
    assert!(page.contains("step 399999") && figures(&page).contains(&"energy"));
    assert!(page.len() < 100_000, "{}", page.len());
}

#[test]
fn what_is_not_a_run_is_refused() {
    let place = TempDir::new().unwrap();
    let file = place.path().join("notes");
    assert!(refusal(&[&file]).contains("no such folder"));
    fs::write(&file, "").unwrap();
    assert!(refusal(&[&file]).contains("it is a file"));
    assert!(refusal(&[place.path()]).contains("holds no results"));
}

#[test]
fn only_the_reports_own_files_are_replaced_or_removed() {
    let run = short_run();
    let at = |name: &str| run.path.join(name);
    fs::write(at("report_energy.svg"), "mine").unwrap();
    assert!(refusal(&[&run.path]).contains("report_energy.svg was not written by vlamma"));
    plot(&[&run.path, Path::new("--output"), &at("elsewhere")]);
    assert!(at("elsewhere/report.html").exists() && !at("report.html").exists());
    assert_eq!(run.text("report_energy.svg"), "mine");

    fs::rename(at("report_energy.svg"), at("report_mine.svg")).unwrap();
    plot(&[&run.path, &run.path]);
    fs::copy(at("report_energy.svg"), at("report_copy.svg")).unwrap();
    assert!(at("report_map_Ex_run2.svg").exists());
    plot(&[&run.path]);
    assert!(!at("report_map_Ex_run2.svg").exists());

    let mut again = Command::new(BINARY);
    again.arg("run").arg(at("deck.toml")).args(["--overwrite", "--output"]).arg(&run.path);
    let log = String::from_utf8(again.output().unwrap().stderr).unwrap();
    assert!(log.contains(&format!("vlamma plot {}", run.path.display())), "{log}");
    let names = fs::read_dir(&run.path).unwrap().map(|entry| entry.unwrap().file_name());
    let mut left: Vec<_> =
        names.filter(|name| name.to_string_lossy().starts_with("report")).collect();
    left.sort();
    assert_eq!(left, ["report_copy.svg", "report_mine.svg"]);
}
