//! Lengths of real time, as batch systems write them.

use std::time::Duration;

use super::wording::quoted;

/// Reads `HH:MM:SS` or `D-HH:MM:SS`. Shorter forms are refused, as batch systems disagree on them.
pub fn parse_wall_time(text: &str) -> Result<Duration, String> {
    seconds(text.trim()).map(Duration::from_secs).ok_or_else(|| {
        let text = quoted(text);
        format!("{text} is not a time of the form HH:MM:SS or D-HH:MM:SS, such as 01:30:00")
    })
}

fn seconds(text: &str) -> Option<u64> {
    let (days, clock) = text.split_once('-').unwrap_or(("0", text));
    let fields: Vec<u64> = clock.split(':').map(digits).collect::<Option<_>>()?;
    match fields[..] {
        [hours, minutes @ 0..60, seconds @ 0..60] => {
            Some(((digits(days)? * 24 + hours) * 60 + minutes) * 60 + seconds)
        }
        _ => None,
    }
}

fn digits(text: &str) -> Option<u64> {
    let plain = text.len() <= 6 && text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|_| plain)
}
