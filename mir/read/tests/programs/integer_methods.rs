//! The methods of every integer type, at the values where they differ.

fn mix(hash: &mut u64, value: u128) {
    *hash = (hash.rotate_left(7) ^ value as u64 ^ (value >> 64) as u64)
        .wrapping_mul(0x9e3779b97f4a7c15);
}

trait Digest {
    fn digest(self) -> u128;
}

impl<T: Digest> Digest for Option<T> {
    fn digest(self) -> u128 {
        self.map_or(0xdead, T::digest)
    }
}

impl<T: Digest> Digest for (T, bool) {
    fn digest(self) -> u128 {
        self.0.digest() ^ (self.1 as u128) << 100
    }
}

macro_rules! digests {
    ($($ty:ty)+) => {
        $(impl Digest for $ty {
            fn digest(self) -> u128 {
                self as u128
            }
        })+
    };
}
digests!(i8 u8 i16 u16 u32 i128 u128 bool);

macro_rules! survey {
    ($ty:ident, |$a:ident, $b:ident| $($extra:expr),*) => {{
        let mut hash = 0;
        let values = [0, 3, $ty::MAX, $ty::MIN, !0];
        for $a in values {
            for $b in values {
                let by = $b as u32 % 200;
                survey!(@mix hash, $a.wrapping_add($b), $a.wrapping_sub($b), $a.wrapping_mul($b),
                    $a.checked_add($b), $a.checked_sub($b), $a.checked_mul($b), $a.checked_div($b),
                    $a.checked_rem($b), $a.checked_div_euclid($b), $a.checked_rem_euclid($b),
                    $a.overflowing_add($b), $a.overflowing_mul($b), $a.overflowing_pow(by % 9),
                    $a.saturating_add($b), $a.saturating_sub($b), $a.saturating_mul($b),
                    $a.saturating_pow(by % 9), $a.overflowing_shl(by), $a.checked_shr(by),
                    $a.unbounded_shl(by), $a.unbounded_shr(by), $a.rotate_left(by), $a.rotate_right(by),
                    $a.abs_diff($b), $a.midpoint($b), $a.checked_ilog($b), $a.min($b), $a.max($b),
                    $a.clamp(1, 50) $(, $extra)*);
            }
            survey!(@mix hash, $a.count_ones(), $a.count_zeros(), $a.leading_zeros(), $a.leading_ones(),
                $a.trailing_zeros(), $a.trailing_ones(), $a.swap_bytes(), $a.reverse_bits(), $a.to_be(),
                $a.to_le_bytes()[0], $ty::from_be_bytes($a.to_le_bytes()), $a.overflowing_neg(),
                $a.checked_ilog2(), $a.checked_ilog10(), $a.max(0).isqrt(), u8::try_from($a).ok(),
                i16::try_from($a).ok(), u128::try_from($a).ok());
        }
        hash
    }};
    (@mix $hash:ident, $($value:expr),+) => { $(mix(&mut $hash, $value.digest());)+ };
}

macro_rules! signed {
    ($ty:ident) => {
        survey!(
            $ty,
            |a, b| a.signum(),
            a.unsigned_abs(),
            a.checked_abs(),
            a.wrapping_abs(),
            a.saturating_neg(),
            a.saturating_abs(),
            a.is_negative(),
            a.wrapping_div(b | 1),
            a.wrapping_rem_euclid(b | 1),
            a.overflowing_add_unsigned(b as _),
            a.checked_sub_unsigned(b as _),
            a.saturating_add_unsigned(b.cast_unsigned())
        )
    };
}

macro_rules! unsigned {
    ($ty:ident) => {
        survey!(
            $ty,
            |a, b| a.is_power_of_two(),
            a.checked_next_power_of_two(),
            a.div_ceil(b | 1),
            a.is_multiple_of(b),
            (a / 2).next_multiple_of(b % 9 + 1),
            a.checked_add_signed(b as _),
            a.saturating_add_signed(b.cast_signed())
        )
    };
}

pub fn case() -> [u64; 3] {
    [signed!(i8), unsigned!(u16), signed!(i128)]
}
