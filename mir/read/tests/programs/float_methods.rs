//! Rounding, classification and conversion of floats.

use std::f64::consts::PI;

fn bits(x: f64) -> u64 {
    if x.is_nan() { 1 } else { x.to_bits() }
}

fn newton(target: f32) -> f32 {
    let steps = std::iter::successors(Some(target), |x| Some(0.5 * (x + target / x)));
    steps.take_while(|x| (x * x - target).abs() > 1e-3).last().unwrap_or_default()
}

pub fn case() -> (u64, f32, f64, [u8; 4], i16, f64) {
    let mut values = [2.5, -0.5, 0.49999999999999994, -0.0, 1e300, f64::MIN_POSITIVE / 2.0, -7.25, f64::INFINITY];
    values.sort_by(f64::total_cmp);
    let mut hash = 0u64;
    for x in values {
        let results = [
            x.round(), x.round_ties_even(), x.floor(), x.ceil(), x.trunc(), x.fract(), x.signum(), x.sqrt(),
            x.recip(), x.rem_euclid(2.0), x.div_euclid(-2.0), x.mul_add(PI, 1.0), x.max(f64::NAN),
            x.min(1.0), x.clamp(-1.0, 1.0), 3f64.copysign(x), x.powi(2), x as f32 as f64, -x % 3.0,
        ];
        let classes = [x.is_finite(), x.is_infinite(), x.is_normal(), x.is_subnormal(), x.is_sign_negative()];
        for value in results.map(bits).into_iter().chain(classes.map(u64::from)) {
            hash = hash.rotate_left(5).wrapping_add(value);
        }
    }
    let empty: [f64; 0] = [];
    let truncated = unsafe { (-32768.9f32).to_int_unchecked() };
    (hash, newton(10.0), f64::from(f32::from_bits(0x3eaaaaab)), 1.5f32.to_be_bytes(), truncated, empty.iter().sum())
}
