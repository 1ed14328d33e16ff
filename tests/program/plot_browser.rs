//! The report in a real browser: `chromium` on the PATH, or the program that `CHROMIUM` names.

use std::fs;
use std::process::Command;

use crate::plot::{between, figures, plot, short_run};

const QUIET: [&str; 7] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
];

/// Moves the slider as a user would, and counts the files and embedded maps that load.
const PROBE: &str = r#"<script>
const film = document.getElementById("phase_electron_x_vx"), seen = [];
const look = () => seen.push(...[...film.querySelectorAll(".frame > svg")]
  .filter(svg => svg.getBoundingClientRect().height > 100).map(svg => svg.ariaLabel.split(" at ")[1]));
look();
for (const place of [0, 1]) {
  film.querySelector("input").value = place;
  film.querySelector("input").dispatchEvent(new Event("input"));
  look();
}
const sources = [...document.querySelectorAll("figcaption a, image")].map(e => e.href.baseVal ?? e.href);
const images = sources.map(src => document.body.appendChild(Object.assign(new Image(), { src })));
onload = () => {
  const loaded = images.filter(image => image.naturalWidth > 0).length;
  document.title = `${seen.join(", ")}; ${loaded} loaded`;
};
</script>"#;

#[test]
fn the_slider_changes_the_frame_and_every_picture_loads() {
    let run = short_run();
    let page = plot(&[&run.path]);
    let probed = run.path.join("probed.html");
    fs::write(&probed, page.replace("</body>", &format!("{PROBE}</body>"))).unwrap();

    let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    // Chromium refuses to start its sandbox as root.
    if rustix::process::geteuid().is_root() {
        browser.arg("--no-sandbox");
    }
    let output = browser
        .args(QUIET)
        .arg(format!("--user-data-dir={}", run.path.join("profile").display()))
        .arg("--dump-dom")
        .arg(&probed)
        .output()
        .expect("this test needs chromium on the PATH, or a browser named in CHROMIUM");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let pictures = figures(&page).len() + page.matches("<image ").count();
    assert_eq!(
        between(&String::from_utf8_lossy(&output.stdout), "<title>", "</title>"),
        format!("t = 2, t = 0, t = 1; {pictures} loaded")
    );
}
