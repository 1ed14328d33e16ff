//! The report in a real browser: `chromium` on the PATH, or the program that `CHROMIUM` names.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::common::Run;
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

/// Lays the page out in a frame of each width, since a window cannot be as narrow as a phone.
const WIDTHS: &str = r#"<body><script>
const seen = {};
onmessage = ({ data }) => { seen[data[0]] = data[1]; document.title = Object.entries(seen).join("; "); };
</script><iframe src="probed.html" width="1366" height="768"></iframe><iframe src="probed.html" width="360" height="740"></iframe>"#;

const LAYOUT: &str = r#"<script>onload = () => {
  const [first, second] = [...document.querySelectorAll("figure")].map(figure => figure.getBoundingClientRect());
  const page = document.documentElement;
  parent.postMessage([innerWidth, [
    page.scrollWidth > page.clientWidth ? "overflows" : "fits",
    first.bottom < innerHeight && first.width > 300 ? "first in view" : "first hidden",
    second.top == first.top ? "side by side" : "stacked",
  ]], "*");
};</script>"#;

#[test]
fn the_page_opens_with_its_pictures_on_a_laptop_and_on_a_phone() {
    let run = Run::landau().set(&["grid.x.cells=16", "output.distribution_interval=10"]).finish();
    let page = plot(&[&run.path]);
    assert_eq!(figures(&page)[..3], ["ripple_electron_x_vx", "modes_Ex", "energy"]);
    assert!(page.find("Fitted rates").unwrap() < page.find("Energy error").unwrap());
    for name in ["map_electron_velocity_x", "map_electron_temperature", "map_electron_pressure_xx"]
    {
        assert!(figures(&page).contains(&name), "{name}");
    }
    fs::write(run.path.join("probed.html"), page.replace("</body>", &format!("{LAYOUT}</body>")))
        .unwrap();
    fs::write(run.path.join("frames.html"), WIDTHS).unwrap();
    assert_eq!(
        title_in_browser(&run.path.join("frames.html")),
        "360,fits,first in view,stacked; 1366,fits,first in view,side by side"
    );
}

#[test]
fn the_slider_changes_the_frame_and_every_picture_loads() {
    let run = short_run();
    let page = plot(&[&run.path]);
    let probed = run.path.join("probed.html");
    fs::write(&probed, page.replace("</body>", &format!("{PROBE}</body>"))).unwrap();
    let pictures = figures(&page).len() + page.matches("<image ").count();
    assert_eq!(title_in_browser(&probed), format!("t = 2, t = 0, t = 1; {pictures} loaded"));
}

fn title_in_browser(page: &Path) -> String {
    let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    // Chromium refuses to start its sandbox as root.
    if rustix::process::geteuid().is_root() {
        browser.arg("--no-sandbox");
    }
    let output = browser
        .args(QUIET)
        .arg(format!("--user-data-dir={}", page.with_file_name("profile").display()))
        .args(["--virtual-time-budget=5000", "--dump-dom"])
        .arg(page)
        .output()
        .expect("this test needs chromium on the PATH, or a browser named in CHROMIUM");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    between(&String::from_utf8_lossy(&output.stdout), "<title>", "</title>").to_owned()
}
