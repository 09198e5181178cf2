//! Values from the command line.

use mirdiff_mir::{FloatTy, IntTy, ScalarTy};
use mirdiff_read::parse_argument;

const I8: ScalarTy = ScalarTy::Int(IntTy::I8);
const U32: ScalarTy = ScalarTy::Int(IntTy::U32);
const F32: ScalarTy = ScalarTy::Float(FloatTy::F32);

#[test]
fn the_suffix_is_optional() {
    let cases = [
        ("-128", I8, "-128_i8"),
        ("0xff", I8, "-1_i8"),
        ("-0x10i8", I8, "-16_i8"),
        ("0x1f32", U32, "7986_u32"),
        ("1_000_u32", U32, "1000_u32"),
        ("0b101", U32, "5_u32"),
        ("3", F32, "3.0_f32"),
        ("-1.5e-3", F32, "-0.0015_f32"),
        ("-inf", F32, "-inf_f32"),
        ("NaN", F32, "NaN_f32"),
        ("NaN(0x7f800001)", F32, "NaN(0x7f800001)_f32"),
        ("true", ScalarTy::Bool, "true"),
        ("é", ScalarTy::Char, "'é'"),
        ("'\\n'", ScalarTy::Char, "'\\n'"),
    ];
    for (text, ty, expected) in cases {
        assert_eq!(parse_argument(text, ty).unwrap().to_string(), expected, "{text}");
    }
}

#[test]
fn a_value_that_does_not_fit_is_refused() {
    let cases = [
        ("128", I8, "out of range"),
        ("-1", U32, "out of range"),
        ("1_u8", U32, "expected `u32`, found `u8`"),
        ("1.5", U32, "not an integer"),
        ("1 2", U32, "expected nothing more"),
        ("", F32, "expected a literal"),
        ("NaN(0x1)", F32, "the bits of a NaN"),
        ("1", ScalarTy::Bool, "`true` or `false`"),
        ("'ab'", ScalarTy::Char, "one character"),
    ];
    for (text, ty, cause) in cases {
        let error = parse_argument(text, ty).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}
