//! Numbers as people read them.

use std::time::Duration;

/// `1,234,567`
pub(crate) fn number(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", self::number(number / 1000), number % 1000),
    }
}

/// `1 finding`, `2 findings`
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", number(count), if count == 1 { "" } else { "s" })
}

pub(crate) fn rate(count: u64, seconds: f64) -> String {
    match count as f64 / seconds {
        rate if !rate.is_finite() => "0".into(),
        rate if rate < 10.0 => format!("{rate:.1}"),
        rate => number(rate.round() as u64),
    }
}

pub(crate) fn percent(part: f64, whole: f64) -> String {
    format!("{:.1}%", if whole > 0.0 { 100.0 * part / whole } else { 0.0 })
}

/// `0.4s`, `42s`, `8h 5m`: the two largest units.
pub(crate) fn duration(seconds: f64) -> String {
    if seconds < 10.0 && seconds.fract() != 0.0 {
        return format!("{seconds:.1}s");
    }
    let exact = humantime::format_duration(Duration::from_secs(seconds as u64)).to_string();
    exact.split(' ').take(2).collect::<Vec<_>>().join(" ")
}

/// Text from a program or a path, which must not move the cursor or start a line of its own.
pub(crate) fn one_line(text: &str) -> String {
    let escape =
        |c: char| if c.is_control() { c.escape_default().collect() } else { c.to_string() };
    text.chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([0, 999, 1000, 12_005_070].map(number), ["0", "999", "1,000", "12,005,070"]);
        assert_eq!([0.0, 0.42, 75.2, 29_105.0].map(duration), ["0s", "0.4s", "1m 15s", "8h 5m"]);
        assert_eq!([rate(0, 0.0), rate(5, 2.0), rate(5000, 2.0)], ["0", "2.5", "2,500"]);
        assert_eq!(one_line("a\n\x1b[2Jé"), "a\\n\\u{1b}[2Jé");
    }
}
