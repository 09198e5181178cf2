//! Scalars, strings and panic messages as Rust source.

use mirdiff_mir::{FloatTy, Scalar, ScalarTy};

/// An expression that custom MIR takes as a constant operand.
pub(crate) fn scalar(value: Scalar) -> String {
    let ty = value.ty;
    match ty {
        ScalarTy::Float(float) => {
            let number = match float {
                FloatTy::F32 => f32::from_bits(value.bits as u32).into(),
                FloatTy::F64 => f64::from_bits(value.bits as u64),
                FloatTy::F16 | FloatTy::F128 => f64::NAN,
            };
            match number {
                f64::INFINITY => format!("{ty}::INFINITY"),
                f64::NEG_INFINITY => format!("{ty}::NEG_INFINITY"),
                _ if number.is_nan() => format!("const {{ {ty}::from_bits({:#x}) }}", value.bits),
                _ => value.to_string(),
            }
        }
        ScalarTy::Int(_) | ScalarTy::Bool | ScalarTy::Char => value.to_string(),
    }
}

pub(crate) fn string(text: &str) -> String {
    format!("{text:?}")
}

/// The arguments of a `format!` that fills in a message from `_1`, `_2` and so on, up to `count`.
pub(crate) fn format_arguments(template: &str, count: usize) -> String {
    let (mut format, mut rest, mut used) = (String::new(), template, 0);
    while let Some(c) = rest.chars().next() {
        let hole = ["{}", "{:?}"].into_iter().find(|hole| rest.starts_with(hole) && used < count);
        let taken = match (hole, c) {
            (Some(hole), _) => {
                used += 1;
                format.push_str(hole);
                hole.len()
            }
            (None, '{' | '}') => {
                format.extend([c, c]);
                if rest[1..].starts_with(c) { 2 } else { 1 }
            }
            (None, _) => {
                format.push(c);
                c.len_utf8()
            }
        };
        rest = &rest[taken..];
    }
    crate::list([string(&format)].into_iter().chain((1..=used).map(|i| format!("_{i}"))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holes_and_values_need_not_pair_up() {
        assert_eq!(format_arguments("{} {:?} {}", 2), r#""{} {:?} {{}}", _1, _2"#);
        assert_eq!(format_arguments("{x} {{}} \"", 1), r#""{{x}} {{}} \"""#);
    }
}
