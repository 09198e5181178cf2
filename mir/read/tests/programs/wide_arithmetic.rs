//! Arithmetic with carries, mixed signs and neighbouring floats.

use std::cmp;
use std::num::FpCategory;

struct Hash(u128);

impl Hash {
    fn add(&mut self, value: u128) {
        self.0 = self.0.wrapping_mul(0x1_0000_0000_0000_01b3).wrapping_add(value);
    }
}

fn integers() -> u128 {
    let mut hash = Hash(0);
    let edges = [0, 1, 7, 0x1234_5678_9abc_def0, 1 << 63, u64::MAX - 1, u64::MAX];
    for a in edges {
        for b in edges {
            let signed = b as i64;
            let (low, high) = a.carrying_mul_add(b, a, b);
            let wide = (u128::from(a) << 64 | 5).carrying_mul(u128::MAX - u128::from(b), 9);
            let (sum, rest) = (a.carrying_add(b, true), a.borrowing_sub(b, true));
            let values = [
                low, high, sum.0, sum.1.into(), rest.0, rest.1.into(),
                a.wrapping_sub_signed(signed), a.saturating_sub_signed(signed),
                a.checked_sub_signed(signed).unwrap_or(3), a.checked_next_multiple_of(b).unwrap_or(5),
                a.checked_signed_diff(b).unwrap_or(9) as u64, signed.checked_isqrt().unwrap_or(-1) as u64,
                cmp::max_by_key(a, b, |x| x % 7), cmp::min_by_key(a, b, |x| x % 7),
            ];
            values.into_iter().map(u128::from).chain([wide.0, wide.1]).for_each(|x| hash.add(x));
        }
    }
    hash.0
}

fn floats() -> u128 {
    let mut hash = Hash(0);
    for x in [0.0, -0.0, 1.0, -1.0, f32::MAX, f32::MIN_POSITIVE, -1e-45, f32::INFINITY, f32::NEG_INFINITY] {
        hash.add(x.next_up().to_bits().into());
        hash.add(x.next_down().to_bits().into());
        hash.add(x.classify() as u128);
    }
    hash.0
}

pub fn case() -> (u128, u128, bool, i32, u32) {
    let strict = 100i32.strict_div(7).strict_neg().strict_shl(3).strict_abs().strict_pow(2).strict_rem(1000);
    let mut total: Option<u32> = None;
    *total.get_or_insert_default() += Ok::<_, ()>(Ok(4u32)).flatten().unwrap();
    let (left, right) = total.zip(Some(*Box::write(Box::new_uninit(), 5u32))).unzip();
    let zero = unsafe { Box::<u32>::new_zeroed().assume_init() };
    let is_nan = f64::NAN.classify() == FpCategory::Nan;
    (integers(), floats(), is_nan, strict.strict_shr(1), left.unwrap() * right.unwrap() + *zero)
}
