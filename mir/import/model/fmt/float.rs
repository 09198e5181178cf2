//! How floats are shown.

use super::primitives::shown;
use super::*;
use crate::decimal::Decimal;
use crate::num::Float;

/// `Debug` writes a number with an exponent outside this range.
const PLAIN_RANGE: std::ops::Range<f64> = 1e-4..1e16;

#[derive(Clone, Copy)]
enum Style {
    /// With at least this many digits after the point.
    Plain(usize),
    Exponent(char),
}

macro_rules! floats {
    ($($ty:ty)+) => {
        $(shown! {
            [] Display for $ty, |it, f| show(f, *it, Style::Plain(0));
            [] LowerExp for $ty, |it, f| show(f, *it, Style::Exponent('e'));
            [] UpperExp for $ty, |it, f| show(f, *it, Style::Exponent('E'));
            [] Debug for $ty, |it, f| {
                let is_extreme = it.abs() < PLAIN_RANGE.start as $ty || it.abs() >= PLAIN_RANGE.end as $ty;
                let has_exponent = is_extreme && *it != 0.0 && f.precision().is_none();
                show(f, *it, if has_exponent { Style::Exponent('e') } else { Style::Plain(1) })
            };
        })+
    };
}
floats!(f32 f64);

fn show<T: Float>(f: &mut Formatter<'_>, value: T, style: Style) -> Result {
    use crate::methods::float::{abs, is_finite, is_nan, is_sign_negative};
    if is_nan(value) {
        return f.pad_number("", "", "NaN");
    }
    let sign = if is_sign_negative(value) {
        "-"
    } else if f.sign_plus() {
        "+"
    } else {
        ""
    };
    if !is_finite(value) {
        return f.pad_number(sign, "", "inf");
    }
    let number = if f.precision().is_some() {
        Decimal::exact(abs(value))
    } else {
        Decimal::shortest(abs(value))
    };
    let text = spell(number, style, f.precision());
    f.pad_number(sign, "", &text)
}

fn spell(mut number: Decimal, style: Style, precision: Option<usize>) -> String {
    if let Some(precision) = precision {
        number
            .round(precision as isize + if let Style::Plain(_) = style { number.point } else { 1 });
    }
    let (point, least) = match style {
        Style::Plain(least) => (number.point, least as isize),
        Style::Exponent(_) => (1, 0),
    };
    let fraction =
        precision.map_or(least.max(number.digits.len() as isize - point), |it| it as isize);
    let mut text = String::new();
    for at in (point - 1).min(0)..point + fraction {
        if at == point {
            text.push('.');
        }
        text.push((b'0' + number.digit(at)) as char);
    }
    if let Style::Exponent(letter) = style {
        text.push(letter);
        text.push_str(&(number.point - 1).to_string());
    }
    text
}
