//! Numbers, sizes and durations as people read them.

pub fn bytes(count: f64) -> String {
    const UNITS: [&str; 7] = ["B", "kB", "MB", "GB", "TB", "PB", "EB"];
    let power = ((count * 1.0005).log10() / 3.0).clamp(0.0, 6.0) as usize;
    let scaled = count / 1000_f64.powi(power as i32);
    let decimals = usize::from(power > 0 && scaled < 99.95);
    format!("{scaled:.decimals$} {}", UNITS[power])
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{seconds:.2} s"),
        ..100.0 => format!("{seconds:.1} s"),
        ..6000.0 => format!("{:.1} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}

/// "1 rank", "2 ranks".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number to four significant digits.
pub fn brief(value: f64) -> String {
    exact(format!("{value:.3e}").parse().unwrap_or(value))
}

/// With this many decimals, and with an exponent where they would hide its size.
pub fn fixed(value: f64, decimals: usize) -> String {
    match value.abs() {
        0.0 | 1e-2..1e7 => format!("{value:.decimals$}"),
        _ => format!("{value:.decimals$e}"),
    }
}

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e6).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}
