//! Values from text.

use crate::decimal::Decimal;
use crate::num::{Float, FloatErrorKind, Int, ParseFloatError, ParseIntError};

/// Beyond this, any number overflows or is zero, unless it has as many digits.
const MAX_EXPONENT: isize = 1 << 24;

pub trait FromStr: Sized {
    type Err;

    fn from_str(text: &str) -> Result<Self, Self::Err>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseBoolError;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CharErrorKind {
    EmptyString,
    TooManyChars,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseCharError {
    kind: CharErrorKind,
}

crate::error::described! {
    ParseBoolError, |_| "provided string was not `true` or `false`";
    ParseCharError, |error| match error.kind {
        CharErrorKind::EmptyString => "cannot parse char from empty string",
        CharErrorKind::TooManyChars => "too many characters in string",
    };
}

macro_rules! parsed {
    ($([$($generics:tt)*] $ty:ty, $Err:ty, |$text:ident| $body:expr;)+) => {
        $(impl<$($generics)*> FromStr for $ty {
            type Err = $Err;

            fn from_str($text: &str) -> Result<Self, $Err> {
                $body
            }
        })+
    };
}

parsed! {
    [T: Int] T, ParseIntError, |text| crate::methods::int::from_str_radix(text, 10);
    [] f32, ParseFloatError, |text| float(text);
    [] f64, ParseFloatError, |text| float(text);
    [] String, std::convert::Infallible, |text| Ok(text.into());
    [] bool, ParseBoolError, |text| if text == "true" || text == "false" { Ok(text == "true") } else { Err(ParseBoolError) };
    [] char, ParseCharError, |text| match text.chars().next() {
        Some(c) if c.len_utf8() == text.len() => Ok(c),
        Some(_) => Err(ParseCharError { kind: CharErrorKind::TooManyChars }),
        None => Err(ParseCharError { kind: CharErrorKind::EmptyString }),
    };
}

fn signed(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['+', '-']).unwrap_or(text))
}

fn float<T: Float>(text: &str) -> Result<T, ParseFloatError> {
    let (is_negative, rest) = signed(text);
    let magnitude = match rest.to_ascii_lowercase().as_str() {
        "inf" | "infinity" => Some(T::INFINITY),
        "nan" => Some(T::NAN),
        number => decimal(number).map(|it| it.nearest()),
    };
    let kind = if text.is_empty() { FloatErrorKind::Empty } else { FloatErrorKind::Invalid };
    magnitude.map(|it| if is_negative { -it } else { it }).ok_or(ParseFloatError { kind })
}

fn decimal(text: &str) -> Option<Decimal> {
    let values =
        |text: &str| text.chars().map(|c| Some(c.to_digit(10)? as u8)).collect::<Option<Vec<u8>>>();
    let (number, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let (is_negative, exponent) = signed(exponent);
    let (mut digits, power) = (values(whole)?, values(exponent)?);
    digits.append(&mut values(fraction)?);
    let shift = power.iter().fold(0, |sum, digit| MAX_EXPONENT.min(sum * 10 + *digit as isize));
    let point = whole.len() as isize + if is_negative { -shift } else { shift };
    if digits.is_empty() || power.is_empty() {
        None
    } else {
        Some(Decimal::new(digits, point))
    }
}
