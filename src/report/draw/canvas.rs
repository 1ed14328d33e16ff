//! What every picture has: a title, and a box with two labelled axes.

use super::scale::Scale;
use crate::report::text::{escaped, tail};

pub const WIDTH: f64 = 640.0;
pub const LEFT: f64 = 72.0;
pub const TOP: f64 = 34.0;
/// Of the box.
pub const HEIGHT: f64 = 320.0;
/// Where the label of the horizontal axis ends.
pub const FOOT: f64 = TOP + HEIGHT + 50.0;
pub const INK: &str = "#1c2128";

pub struct Canvas {
    x: Scale,
    y: Scale,
    /// Of the box.
    pub width: f64,
    body: String,
}

impl Canvas {
    pub fn new(x: Scale, y: Scale, width: f64) -> Self {
        Self { x, y, width, body: String::new() }
    }

    pub fn add(&mut self, svg: &str) {
        self.body += svg;
        self.body.push('\n');
    }

    /// `anchor` is `start`, `middle` or `end`, and `markup` is already escaped.
    pub fn text(&mut self, [x, y]: [f64; 2], anchor: &str, markup: &str) {
        self.add(&format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{markup}</text>"#));
    }

    /// Measured from the top left corner of the box. What is far outside is drawn nearer.
    pub fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [x, y] = [self.x.share(x), 1.0 - self.y.share(y)].map(|at| at.clamp(-9.0, 10.0));
        [x * self.width, y * HEIGHT]
    }

    /// Draws in the coordinates of `place`, and cuts off what leaves the box.
    pub fn inside(&mut self, svg: &str) {
        let width = self.width;
        self.add(&format!(
            r#"<svg x="{LEFT}" y="{TOP}" width="{width}" height="{HEIGHT}">{svg}</svg>"#
        ));
    }

    /// A line through data, with `style` as its attributes.
    pub fn line(&mut self, points: &[[f64; 2]], style: &str) {
        let places = points.iter().map(|&point| self.place(point));
        let mut path: Vec<String> = places
            .filter(|place| place.iter().all(|at| at.is_finite()))
            .map(|[x, y]| format!("{x:.1},{y:.1}"))
            .collect();
        path.dedup();
        // A lone point shows as a dot.
        let dot = if path.len() == 1 { "m-2,0h4" } else { "" };
        if !path.is_empty() {
            let path = path.join(" ");
            self.inside(&format!(
                r#"<path d="M{path}{dot}" fill="none" stroke-linejoin="round" {style}/>"#
            ));
        }
    }

    pub fn grid(&mut self) {
        let (mut path, width) = (String::new(), self.width);
        let major = |scale: &Scale| {
            let marks = scale.ticks().marks.into_iter();
            marks.filter_map(|(share, text)| (!text.is_empty()).then_some(share))
        };
        path.extend(major(&self.x).map(|at| format!("M{:.1},0v{HEIGHT}", at * width)));
        path.extend(major(&self.y).map(|at| format!("M0,{:.1}h{width}", (1.0 - at) * HEIGHT)));
        self.inside(&format!(r##"<path d="{path}" stroke="#e6e9ed"/>"##));
    }

    /// Ticks and a label beside the vertical edge at `edge`: on its left if `side` is −1.
    pub fn upright_axis(&mut self, scale: &Scale, edge: f64, side: f64) {
        let (ticks, mut path) = (scale.ticks(), String::new());
        for (share, text) in &ticks.marks {
            let y = TOP + (1.0 - share) * HEIGHT;
            let length = if text.is_empty() { 2.5 } else { 5.0 };
            path += &format!("M{edge},{y:.1}h{}", side * length);
            if !text.is_empty() {
                let anchor = if side < 0.0 { "end" } else { "start" };
                self.text([edge + side * 8.0, y + 4.5], anchor, text);
            }
        }
        let letters = |text: &String| {
            if text.contains('<') { 5 } else { text.chars().count() }
        };
        let longest = ticks.marks.iter().map(|(_, text)| letters(text)).max();
        let gap = (24.0 + 6.8 * longest.unwrap_or(0) as f64).min(62.0);
        let (x, y, title) = (edge + side * gap + 4.0, TOP + HEIGHT / 2.0, ticks.title);
        self.add(&format!(
            r#"<path d="{path}" stroke="{INK}"/><text transform="translate({x},{y}) rotate(-90)" text-anchor="middle" font-size="14">{title}</text>"#
        ));
    }

    pub fn outline(&mut self, left: f64, width: f64) {
        self.add(&format!(
            r#"<rect x="{left}" y="{TOP}" width="{width}" height="{HEIGHT}" fill="none" stroke="{INK}"/>"#
        ));
    }

    /// Draws the axes over all else. The picture is `height` high.
    pub fn finish(mut self, title: &str, height: f64) -> String {
        self.outline(LEFT, self.width);
        self.upright_axis(&self.y.clone(), LEFT, -1.0);
        let (ticks, bottom, mut path) = (self.x.ticks(), TOP + HEIGHT, String::new());
        // A narrow box has room for every other number only.
        let longest = ticks.marks.iter().map(|(_, text)| text.chars().count()).max();
        let needed = ticks.marks.len() * (7 * longest.unwrap_or(0) + 8);
        let every = if needed as f64 > self.width { 2 } else { 1 };
        let middle = ticks.marks.len() / 2;
        for (index, (share, text)) in ticks.marks.iter().enumerate() {
            let x = LEFT + share * self.width;
            path += &format!("M{x:.1},{bottom}v5");
            if index.abs_diff(middle).is_multiple_of(every) {
                self.text([x, bottom + 19.0], "middle", text);
            }
        }
        let (title, label, body) = (escaped(&tail(title, 68)), ticks.title, self.body);
        let (middle, baseline) = (LEFT + self.width / 2.0, FOOT - 11.0);
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}" role="img" aria-label="{title}" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="{INK}">
<rect width="{WIDTH}" height="{height}" fill="#fff"/>
<text x="{LEFT}" y="21" font-size="15" font-weight="bold">{title}</text>
{body}<path d="{path}" stroke="{INK}"/>
<text x="{middle}" y="{baseline}" text-anchor="middle" font-size="14">{label}</text>
</svg>
"##
        )
    }
}
