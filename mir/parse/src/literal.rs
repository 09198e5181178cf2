//! The values of literals.

use mirdiff_mir::{Abi, FloatTy, IntTy, Scalar, ScalarTy};
use rustc_apfloat::Float;
use rustc_apfloat::ieee::{Half, Quad};

pub fn scalar_ty(name: &str) -> Option<ScalarTy> {
    match name {
        "bool" => Some(ScalarTy::Bool),
        "char" => Some(ScalarTy::Char),
        _ => name.parse().map(ScalarTy::Int).or(name.parse().map(ScalarTy::Float)).ok(),
    }
}

/// Splits `7_u8` into `7` and its type. In `0x1f32`, the `f32` is digits.
pub fn split_suffix(text: &str) -> (&str, Option<ScalarTy>) {
    let letters: &[char] = if text.starts_with("0x") { &['i', 'u'] } else { &['i', 'u', 'f'] };
    let mut starts = text.rmatch_indices(letters).take(2).map(|(start, _)| start);
    starts
        .find_map(|start| Some((text[..start].trim_end_matches('_'), scalar_ty(&text[start..])?)))
        .map_or((text, None), |(digits, ty)| (digits, Some(ty)))
}

pub fn magnitude(digits: &str) -> Result<u128, String> {
    let (radix, rest) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0o", rest)) => (8, rest),
        Some(("0b", rest)) => (2, rest),
        _ => (10, digits),
    };
    u128::from_str_radix(&rest.replace('_', ""), radix).map_err(|error| match error.kind() {
        std::num::IntErrorKind::PosOverflow => "the number does not fit 128 bits".into(),
        _ => format!("`{digits}` is not an integer"),
    })
}

pub fn number(negative: bool, digits: &str, ty: ScalarTy) -> Result<Scalar, String> {
    match ty {
        ScalarTy::Int(int) => integer(negative, digits, int),
        ScalarTy::Float(float) => {
            let text = format!("{}{}", if negative { "-" } else { "" }, digits.replace('_', ""));
            let parsed = match float {
                FloatTy::F32 => text.parse::<f32>().ok().map(|it| it.to_bits().into()),
                FloatTy::F64 => text.parse::<f64>().ok().map(|it| it.to_bits().into()),
                FloatTy::F16 => text.parse::<Half>().ok().map(Half::to_bits),
                FloatTy::F128 => text.parse::<Quad>().ok().map(Quad::to_bits),
            };
            parsed
                .map(|bits| Scalar::new(ty, bits))
                .ok_or_else(|| format!("`{digits}` is not a decimal number"))
        }
        ScalarTy::Bool => Err("expected `true` or `false`".into()),
        ScalarTy::Char => Err("expected a character such as `'x'`".into()),
    }
}

fn integer(negative: bool, digits: &str, ty: IntTy) -> Result<Scalar, String> {
    let magnitude = magnitude(digits)?;
    let is_bit_pattern = !negative && digits.starts_with("0x");
    let largest = match (ty.is_signed() && !is_bit_pattern, negative) {
        (true, _) => (ty.mask() >> 1) + u128::from(negative),
        (false, true) => 0,
        (false, false) => ty.mask(),
    };
    if magnitude > largest {
        return Err(format!(
            "{}{digits} is out of range for `{ty}`",
            if negative { "-" } else { "" }
        ));
    }
    Ok(Scalar::int(ty, if negative { magnitude.wrapping_neg() } else { magnitude }))
}

/// `u32::MAX`, `f64::NAN` and their kin.
pub fn associated_constant(ty: ScalarTy, name: &str) -> Option<Scalar> {
    let count = |it: u32| Some(Scalar::int(IntTy::U32, it.into()));
    let exponent = |it: i32| Some(Scalar::int(IntTy::I32, it as u128));
    macro_rules! float {
        ($float:ident) => {
            Scalar::from(match name {
                "MAX" => $float::MAX,
                "MIN" => $float::MIN,
                "MIN_POSITIVE" => $float::MIN_POSITIVE,
                "EPSILON" => $float::EPSILON,
                "NAN" => $float::NAN,
                "INFINITY" => $float::INFINITY,
                "NEG_INFINITY" => $float::NEG_INFINITY,
                "RADIX" => return count($float::RADIX),
                "DIGITS" => return count($float::DIGITS),
                "MANTISSA_DIGITS" => return count($float::MANTISSA_DIGITS),
                "MIN_EXP" => return exponent($float::MIN_EXP),
                "MAX_EXP" => return exponent($float::MAX_EXP),
                "MIN_10_EXP" => return exponent($float::MIN_10_EXP),
                "MAX_10_EXP" => return exponent($float::MAX_10_EXP),
                _ => return None,
            })
        };
    }
    Some(match (ty, name) {
        (ScalarTy::Int(int), "MAX") => Scalar::int(int, int.mask() >> u32::from(int.is_signed())),
        (ScalarTy::Int(int), "MIN") => {
            Scalar::int(int, u128::from(int.is_signed()) << (int.bits() - 1))
        }
        (ScalarTy::Int(int), "BITS") => Scalar::int(IntTy::U32, int.bits().into()),
        (ScalarTy::Float(FloatTy::F32), _) => float!(f32),
        (ScalarTy::Float(FloatTy::F64), _) => float!(f64),
        (ScalarTy::Char, "MIN") => char::MIN.into(),
        (ScalarTy::Char, "MAX") => char::MAX.into(),
        (ScalarTy::Char, "REPLACEMENT_CHARACTER") => char::REPLACEMENT_CHARACTER.into(),
        _ => return None,
    })
}

/// What stands between the quotes of a token, with Rust's escapes. `\xff` gives U+00FF.
pub fn unescape(token: &str) -> Result<String, String> {
    let inner = token.strip_prefix('b').unwrap_or(token);
    let mut rest = &inner[1..inner.len() - 1];
    let mut text = String::with_capacity(rest.len());
    while let Some((plain, escaped)) = rest.split_once('\\') {
        let (c, after) = escape(escaped).ok_or_else(|| {
            format!("`\\{}` does not start a valid escape", escaped.chars().next().unwrap_or(' '))
        })?;
        text.push_str(plain);
        text.push(c);
        rest = after;
    }
    Ok(text + rest)
}

fn escape(text: &str) -> Option<(char, &str)> {
    let (letter, rest) = text.split_at_checked(1)?;
    let (code, rest) = match letter {
        "n" => return Some(('\n', rest)),
        "r" => return Some(('\r', rest)),
        "t" => return Some(('\t', rest)),
        "0" => return Some(('\0', rest)),
        "\\" | "'" | "\"" | "`" => return Some((letter.chars().next()?, rest)),
        "x" => rest.split_at_checked(2)?,
        "u" => rest.strip_prefix('{')?.split_once('}')?,
        _ => return None,
    };
    Some((char::from_u32(u32::from_str_radix(code, 16).ok()?)?, rest))
}

/// A function that may unwind is called like one of Rust's, since no foreign code can reach it.
pub fn abi(name: &str) -> Result<Abi, String> {
    match name {
        "C" | "system" | "sysv64" | "win64" | "cdecl" => Ok(Abi::C),
        "Rust" | "rust-call" | "rust-cold" => Ok(Abi::Rust),
        "C-unwind" | "system-unwind" | "sysv64-unwind" | "win64-unwind" | "cdecl-unwind" => {
            Ok(Abi::Rust)
        }
        _ => Err(format!("the ABI \"{name}\" is not supported")),
    }
}
