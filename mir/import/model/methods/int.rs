//! The methods of all twelve integer types. rustc has checked that each exists where it is used.

use crate::intrinsics::{self, convert};
use crate::num::{Int, IntErrorKind, ParseIntError};

/// Methods whose whole body is one expression.
macro_rules! methods {
    ($Bound:ident: $(fn $name:ident($($arg:ident: $ty:ty),*) -> $ret:ty = $body:expr;)+) => {
        $(pub fn $name<T: $Bound>($($arg: $ty),*) -> $ret {
            $body
        })+
    };
}
pub(crate) use methods;

fn unless<T>((value, overflowed): (T, bool)) -> Option<T> {
    if overflowed {
        None
    } else {
        Some(value)
    }
}

fn is_signed<T: Int>() -> bool {
    T::MIN != T::ZERO
}

pub fn division_overflows<T: Int>(a: T, b: T) -> bool {
    a == T::MIN && b == !T::ZERO && is_signed::<T>()
}

/// The bound that a result of this sign ran into.
fn limit<T: Int>(is_negative: bool) -> T {
    if is_negative {
        T::MIN
    } else {
        T::MAX
    }
}

pub fn is_big_endian() -> bool {
    intrinsics::transmute::<u16, [u8; 2]>(1)[0] == 0
}

methods! { Int:
    fn min_value() -> T = T::MIN;
    fn max_value() -> T = T::MAX;

    fn count_ones(a: T) -> u32 = intrinsics::ctpop(a);
    fn count_zeros(a: T) -> u32 = intrinsics::ctpop(!a);
    fn leading_zeros(a: T) -> u32 = intrinsics::ctlz(a);
    fn leading_ones(a: T) -> u32 = intrinsics::ctlz(!a);
    fn trailing_zeros(a: T) -> u32 = intrinsics::cttz(a);
    fn trailing_ones(a: T) -> u32 = intrinsics::cttz(!a);
    fn rotate_left(a: T, by: u32) -> T = intrinsics::rotate_left(a, by);
    fn rotate_right(a: T, by: u32) -> T = intrinsics::rotate_right(a, by);
    fn swap_bytes(a: T) -> T = intrinsics::bswap(a);
    fn reverse_bits(a: T) -> T = intrinsics::bitreverse(a);

    fn to_be(a: T) -> T = if is_big_endian() { a } else { swap_bytes(a) };
    fn to_le(a: T) -> T = if is_big_endian() { swap_bytes(a) } else { a };
    fn from_be(a: T) -> T = to_be(a);
    fn from_le(a: T) -> T = to_le(a);
    fn to_ne_bytes(a: T) -> T::Bytes = intrinsics::transmute(a);
    fn to_be_bytes(a: T) -> T::Bytes = to_ne_bytes(to_be(a));
    fn to_le_bytes(a: T) -> T::Bytes = to_ne_bytes(to_le(a));
    fn from_ne_bytes(bytes: T::Bytes) -> T = intrinsics::transmute(bytes);
    fn from_be_bytes(bytes: T::Bytes) -> T = to_be(from_ne_bytes(bytes));
    fn from_le_bytes(bytes: T::Bytes) -> T = to_le(from_ne_bytes(bytes));
    fn cast_signed(a: T) -> T::Signed = convert(a);
    fn cast_unsigned(a: T) -> T::Unsigned = convert(a);

    fn overflowing_add(a: T, b: T) -> (T, bool) = intrinsics::AddWithOverflow(a, b);
    fn overflowing_sub(a: T, b: T) -> (T, bool) = intrinsics::SubWithOverflow(a, b);
    fn overflowing_mul(a: T, b: T) -> (T, bool) = intrinsics::MulWithOverflow(a, b);
    fn overflowing_div(a: T, b: T) -> (T, bool) =
        if division_overflows(a, b) { (a, true) } else { (a / b, false) };
    fn overflowing_rem(a: T, b: T) -> (T, bool) =
        if division_overflows(a, b) { (T::ZERO, true) } else { (a % b, false) };
    fn overflowing_neg(a: T) -> (T, bool) = overflowing_sub(T::ZERO, a);
    fn overflowing_abs(a: T) -> (T, bool) =
        if a < T::ZERO { overflowing_neg(a) } else { (a, false) };
    fn overflowing_shl(a: T, by: u32) -> (T, bool) = (wrapping_shl(a, by), by >= T::BITS);
    fn overflowing_shr(a: T, by: u32) -> (T, bool) = (wrapping_shr(a, by), by >= T::BITS);
    fn overflowing_add_signed(a: T, b: T::Signed) -> (T, bool) =
        with_other_sign(overflowing_add(a, convert(b)), b);
    fn overflowing_add_unsigned(a: T, b: T::Unsigned) -> (T, bool) =
        with_other_sign(overflowing_add(a, convert(b)), b);
    fn overflowing_sub_unsigned(a: T, b: T::Unsigned) -> (T, bool) =
        with_other_sign(overflowing_sub(a, convert(b)), b);
    fn overflowing_sub_signed(a: T, b: T::Signed) -> (T, bool) =
        with_other_sign(overflowing_sub(a, convert(b)), b);
    fn carrying_add(a: T, b: T, carry: bool) -> (T, bool) =
        { let sum = overflowing_add(a, b); either(overflowing_add(sum.0, convert(carry)), sum.1) };
    fn borrowing_sub(a: T, b: T, borrow: bool) -> (T, bool) =
        { let rest = overflowing_sub(a, b); either(overflowing_sub(rest.0, convert(borrow)), rest.1) };
    fn carrying_mul(a: T, b: T, carry: T) -> (T, T) = carrying_mul_add(a, b, carry, T::ZERO);

    fn wrapping_add(a: T, b: T) -> T = intrinsics::Add(a, b);
    fn wrapping_sub(a: T, b: T) -> T = intrinsics::Sub(a, b);
    fn wrapping_mul(a: T, b: T) -> T = intrinsics::Mul(a, b);
    fn wrapping_div(a: T, b: T) -> T = overflowing_div(a, b).0;
    fn wrapping_rem(a: T, b: T) -> T = overflowing_rem(a, b).0;
    fn wrapping_div_euclid(a: T, b: T) -> T =
        if division_overflows(a, b) { a } else { div_euclid(a, b) };
    fn wrapping_rem_euclid(a: T, b: T) -> T =
        if division_overflows(a, b) { T::ZERO } else { rem_euclid(a, b) };
    fn wrapping_neg(a: T) -> T = intrinsics::Sub(T::ZERO, a);
    fn wrapping_abs(a: T) -> T = overflowing_abs(a).0;
    fn wrapping_shl(a: T, by: u32) -> T = intrinsics::Shl(a, by);
    fn wrapping_shr(a: T, by: u32) -> T = intrinsics::Shr(a, by);
    fn wrapping_pow(a: T, exponent: u32) -> T = overflowing_pow(a, exponent).0;
    fn wrapping_add_signed(a: T, b: T::Signed) -> T = wrapping_add(a, convert(b));
    fn wrapping_add_unsigned(a: T, b: T::Unsigned) -> T = wrapping_add(a, convert(b));
    fn wrapping_sub_signed(a: T, b: T::Signed) -> T = wrapping_sub(a, convert(b));
    fn wrapping_sub_unsigned(a: T, b: T::Unsigned) -> T = wrapping_sub(a, convert(b));

    fn checked_add(a: T, b: T) -> Option<T> = unless(overflowing_add(a, b));
    fn checked_sub(a: T, b: T) -> Option<T> = unless(overflowing_sub(a, b));
    fn checked_mul(a: T, b: T) -> Option<T> = unless(overflowing_mul(a, b));
    fn checked_div(a: T, b: T) -> Option<T> =
        if b == T::ZERO { None } else { unless(overflowing_div(a, b)) };
    fn checked_rem(a: T, b: T) -> Option<T> =
        if b == T::ZERO { None } else { unless(overflowing_rem(a, b)) };
    fn checked_div_euclid(a: T, b: T) -> Option<T> =
        checked_div(a, b).and_then(|_| Some(div_euclid(a, b)));
    fn checked_rem_euclid(a: T, b: T) -> Option<T> =
        checked_rem(a, b).and_then(|_| Some(rem_euclid(a, b)));
    fn checked_neg(a: T) -> Option<T> = unless(overflowing_neg(a));
    fn checked_abs(a: T) -> Option<T> = unless(overflowing_abs(a));
    fn checked_shl(a: T, by: u32) -> Option<T> = unless(overflowing_shl(a, by));
    fn checked_shr(a: T, by: u32) -> Option<T> = unless(overflowing_shr(a, by));
    fn checked_pow(a: T, exponent: u32) -> Option<T> = unless(overflowing_pow(a, exponent));
    fn checked_add_signed(a: T, b: T::Signed) -> Option<T> = unless(overflowing_add_signed(a, b));
    fn checked_add_unsigned(a: T, b: T::Unsigned) -> Option<T> =
        unless(overflowing_add_unsigned(a, b));
    fn checked_sub_unsigned(a: T, b: T::Unsigned) -> Option<T> =
        unless(overflowing_sub_unsigned(a, b));
    fn checked_sub_signed(a: T, b: T::Signed) -> Option<T> = unless(overflowing_sub_signed(a, b));
    fn checked_signed_diff(a: T, b: T) -> Option<T::Signed> =
        { let difference = convert(wrapping_sub(a, b));
            unless((difference, is_negative(difference) != (a < b))) };
    fn checked_isqrt(a: T) -> Option<T> = if a < T::ZERO { None } else { Some(isqrt(a)) };
    fn checked_next_multiple_of(a: T, b: T) -> Option<T> =
        match checked_rem(a, b) {
            Some(rest) if rest != T::ZERO => checked_add(a, b - rest),
            rest => rest.and(Some(a)),
        };
    fn checked_ilog2(a: T) -> Option<u32> =
        if a > T::ZERO { Some(T::BITS - 1 - leading_zeros(a)) } else { None };
    fn checked_ilog10(a: T) -> Option<u32> = checked_ilog(a, convert(10));
    fn checked_next_power_of_two(a: T) -> Option<T> =
        if a <= T::ONE { Some(T::ONE) } else { checked_shl(T::ONE,
            T::BITS - leading_zeros(a - T::ONE)) };

    fn saturating_add(a: T, b: T) -> T = intrinsics::saturating_add(a, b);
    fn saturating_sub(a: T, b: T) -> T = intrinsics::saturating_sub(a, b);
    fn saturating_mul(a: T, b: T) -> T =
        checked_mul(a, b).unwrap_or(limit((a < T::ZERO) != (b < T::ZERO)));
    fn saturating_div(a: T, b: T) -> T = unless(overflowing_div(a, b)).unwrap_or(T::MAX);
    fn saturating_neg(a: T) -> T = saturating_sub(T::ZERO, a);
    fn saturating_abs(a: T) -> T = checked_abs(a).unwrap_or(T::MAX);
    fn saturating_pow(a: T, exponent: u32) -> T =
        checked_pow(a, exponent).unwrap_or(limit(a < T::ZERO && exponent % 2 == 1));
    fn saturating_add_signed(a: T, b: T::Signed) -> T =
        checked_add_signed(a, b).unwrap_or(limit(is_negative(b)));
    fn saturating_sub_signed(a: T, b: T::Signed) -> T =
        checked_sub_signed(a, b).unwrap_or(limit(!is_negative(b)));
    fn saturating_add_unsigned(a: T, b: T::Unsigned) -> T =
        checked_add_unsigned(a, b).unwrap_or(T::MAX);
    fn saturating_sub_unsigned(a: T, b: T::Unsigned) -> T =
        checked_sub_unsigned(a, b).unwrap_or(T::MIN);

    fn unchecked_add(a: T, b: T) -> T = intrinsics::AddUnchecked(a, b);
    fn unchecked_sub(a: T, b: T) -> T = intrinsics::SubUnchecked(a, b);
    fn unchecked_mul(a: T, b: T) -> T = intrinsics::MulUnchecked(a, b);
    fn unchecked_neg(a: T) -> T = intrinsics::SubUnchecked(T::ZERO, a);
    fn unchecked_shl(a: T, by: u32) -> T = intrinsics::ShlUnchecked(a, by);
    fn unchecked_shr(a: T, by: u32) -> T = intrinsics::ShrUnchecked(a, by);
    fn unbounded_shl(a: T, by: u32) -> T = checked_shl(a, by).unwrap_or(T::ZERO);
    fn unbounded_shr(a: T, by: u32) -> T = checked_shr(a, by).unwrap_or(a >> (T::BITS - 1) >> 1);
    fn strict_add(a: T, b: T) -> T = a + b;
    fn strict_sub(a: T, b: T) -> T = a - b;
    fn strict_mul(a: T, b: T) -> T = a * b;
    fn strict_div(a: T, b: T) -> T = a / b;
    fn strict_rem(a: T, b: T) -> T = a % b;
    fn strict_neg(a: T) -> T = crate::panicking::or_panic(checked_neg(a), "attempt to negate with overflow");
    fn strict_abs(a: T) -> T = abs(a);
    fn strict_pow(a: T, exponent: u32) -> T = pow(a, exponent);
    fn strict_shl(a: T, by: u32) -> T = a << by;
    fn strict_shr(a: T, by: u32) -> T = a >> by;

    fn is_positive(a: T) -> bool = a > T::ZERO;
    fn is_negative(a: T) -> bool = a < T::ZERO;
    fn signum(a: T) -> T = convert(a.cmp(&T::ZERO) as i8);
    fn abs(a: T) -> T = crate::panicking::or_panic(checked_abs(a), "attempt to negate with overflow");
    fn unsigned_abs(a: T) -> T::Unsigned = convert(wrapping_abs(a));
    fn abs_diff(a: T, b: T) -> T::Unsigned =
        convert(if a < b { wrapping_sub(b, a) } else { wrapping_sub(a, b) });
    fn pow(a: T, exponent: u32) -> T =
        crate::panicking::or_panic(checked_pow(a, exponent), "attempt to multiply with overflow");
    fn div_euclid(a: T, b: T) -> T =
        { let quotient = a / b; if a % b < T::ZERO { quotient - signum(b) } else { quotient } };
    fn rem_euclid(a: T, b: T) -> T =
        if a % b < T::ZERO { wrapping_add(a % b, wrapping_abs(b)) } else { a % b };
    fn div_ceil(a: T, b: T) -> T = a / b + convert(a % b != T::ZERO);
    fn next_multiple_of(a: T, b: T) -> T = if a % b == T::ZERO { a } else { a + (b - a % b) };
    fn is_multiple_of(a: T, b: T) -> bool = checked_rem(a, b).unwrap_or(a) == T::ZERO;
    fn is_power_of_two(a: T) -> bool = count_ones(a) == 1;
    fn next_power_of_two(a: T) -> T =
        crate::panicking::or_panic(checked_next_power_of_two(a), "attempt to add with overflow");
    fn ilog2(a: T) -> u32 =
        crate::panicking::or_panic(checked_ilog2(a), "argument of integer logarithm must be positive");
    fn ilog10(a: T) -> u32 = ilog(a, convert(10));
}

/// Corrects the overflow flag for an operand that was reinterpreted with the other signedness.
fn with_other_sign<T: Int, U: Int>((value, overflowed): (T, bool), operand: U) -> (T, bool) {
    (value, overflowed != (leading_zeros(operand) == 0))
}

fn either<T>((value, overflowed): (T, bool), earlier: bool) -> (T, bool) {
    (value, overflowed | earlier)
}

/// Long multiplication in halves, none of whose sums can overflow.
pub fn carrying_mul_add<T: Int>(a: T, b: T, carry: T, add: T) -> (T, T) {
    let half = T::BITS / 2;
    let split = |x: T| (x << half >> half, x >> half);
    let (a, b, carry, add) = (split(a), split(b), split(carry), split(add));
    let low = split(a.0 * b.0 + carry.0 + add.0);
    let middle = split(a.1 * b.0 + low.1 + carry.1);
    let crossed = split(a.0 * b.1 + middle.0 + add.1);
    (low.0 | crossed.0 << half, a.1 * b.1 + middle.1 + crossed.1)
}

pub fn overflowing_pow<T: Int>(mut base: T, mut exponent: u32) -> (T, bool) {
    let (mut result, mut overflowed) = (T::ONE, false);
    loop {
        if exponent & 1 == 1 {
            let product = overflowing_mul(result, base);
            (result, overflowed) = (product.0, overflowed | product.1);
        }
        exponent >>= 1;
        if exponent == 0 {
            return (result, overflowed);
        }
        let square = overflowing_mul(base, base);
        (base, overflowed) = (square.0, overflowed | square.1);
    }
}

pub fn checked_ilog<T: Int>(mut a: T, base: T) -> Option<u32> {
    if a <= T::ZERO || base <= T::ONE {
        return None;
    }
    let mut log = 0;
    while a >= base {
        (a, log) = (a / base, log + 1);
    }
    Some(log)
}

pub fn ilog<T: Int>(a: T, base: T) -> u32 {
    assert!(base > T::ONE, "base of integer logarithm must be at least 2");
    crate::panicking::or_panic(
        checked_ilog(a, base),
        "argument of integer logarithm must be positive",
    )
}

pub fn isqrt<T: Int>(a: T) -> T {
    assert!(a >= T::ZERO, "argument of integer square root cannot be negative");
    let mut root = T::ZERO;
    for bit in (0..T::BITS / 2).rev() {
        let trial = root | T::ONE << bit;
        if trial <= a / trial {
            root = trial;
        }
    }
    root
}

/// Rounds towards zero.
pub fn midpoint<T: Int>(a: T, b: T) -> T {
    let floor = (a & b) + ((a ^ b) >> 1);
    if floor < T::ZERO {
        floor + ((a ^ b) & T::ONE)
    } else {
        floor
    }
}

pub fn from_str_radix<T: Int>(text: &str, radix: u32) -> Result<T, ParseIntError> {
    assert!(
        matches!(radix, 2..=36),
        "from_ascii_radix: radix must lie in the range `[2, 36]` - found {radix}"
    );
    let (is_negative, digits) = match text.as_bytes() {
        [] => return Err(ParseIntError { kind: IntErrorKind::Empty }),
        [b'+', digits @ ..] if digits.len() > 0 => (false, digits),
        [b'-', digits @ ..] if digits.len() > 0 && is_signed::<T>() => (true, digits),
        digits => (false, digits),
    };
    let mut value = T::ZERO;
    for byte in digits {
        let digit = (*byte as char)
            .to_digit(radix)
            .ok_or(ParseIntError { kind: IntErrorKind::InvalidDigit })?;
        let append = if is_negative { checked_sub } else { checked_add };
        let kind = if is_negative { IntErrorKind::NegOverflow } else { IntErrorKind::PosOverflow };
        value = checked_mul(value, convert(radix))
            .and_then(|it| append(it, convert(digit)))
            .ok_or(ParseIntError { kind })?;
    }
    Ok(value)
}

/// The ASCII methods of `u8` are those of `char`.
macro_rules! ascii {
    ($($name:ident)+) => {
        $(pub fn $name<T>(byte: &u8) -> bool {
            (*byte as char).$name()
        })+
    };
}

ascii! {
    is_ascii is_ascii_alphabetic is_ascii_alphanumeric is_ascii_control is_ascii_digit is_ascii_graphic
    is_ascii_hexdigit is_ascii_lowercase is_ascii_punctuation is_ascii_uppercase is_ascii_whitespace
}

methods! { Int:
    fn to_ascii_uppercase(byte: &u8) -> u8 = (*byte as char).to_ascii_uppercase() as u8;
    fn to_ascii_lowercase(byte: &u8) -> u8 = (*byte as char).to_ascii_lowercase() as u8;
    fn make_ascii_uppercase(byte: &mut u8) -> () = *byte = byte.to_ascii_uppercase();
    fn make_ascii_lowercase(byte: &mut u8) -> () = *byte = byte.to_ascii_lowercase();
    fn eq_ignore_ascii_case(a: &u8, b: &u8) -> bool =
        a.to_ascii_lowercase() == b.to_ascii_lowercase();
}
