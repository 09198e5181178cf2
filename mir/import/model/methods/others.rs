// Only `core` can give a primitive type methods. Here each kind of type has a module of functions,
// whose first type parameters stand for the type or for its parts.

pub mod float {
    use std::cmp::Ordering;
    use std::num::FpCategory;

    use super::int::{self, methods};
    use crate::intrinsics::{self, convert};
    use crate::num::{Float, Int};

    methods! { Float:
        fn abs(a: T) -> T = intrinsics::fabs(a);
        fn floor(a: T) -> T = intrinsics::floor(a);
        fn ceil(a: T) -> T = intrinsics::ceil(a);
        fn trunc(a: T) -> T = intrinsics::trunc(a);
        fn round_ties_even(a: T) -> T = intrinsics::round_ties_even(a);
        fn round(a: T) -> T =
            if abs(fract(a)) >= convert(0.5) { trunc(a) + signum(a) } else { trunc(a) };
        fn fract(a: T) -> T = a - trunc(a);
        fn sqrt(a: T) -> T = intrinsics::sqrt(a);
        fn recip(a: T) -> T = T::ONE / a;
        fn mul_add(a: T, b: T, c: T) -> T = intrinsics::fma(a, b, c);
        fn copysign(a: T, sign: T) -> T = intrinsics::copysign(a, sign);
        fn signum(a: T) -> T = if is_nan(a) { a } else { copysign(T::ONE, a) };
        fn min(a: T, b: T) -> T = intrinsics::minnum(a, b);
        fn max(a: T, b: T) -> T = intrinsics::maxnum(a, b);
        fn rem_euclid(a: T, b: T) -> T = if a % b < T::ZERO { a % b + abs(b) } else { a % b };
        fn div_euclid(a: T, b: T) -> T =
            if a % b < T::ZERO { trunc(a / b) - signum(b) } else { trunc(a / b) };
        fn next_down(a: T) -> T = negated(next_up(negated(a)));

        fn is_nan(a: T) -> bool = a != a;
        fn is_finite(a: T) -> bool = abs(a) < T::INFINITY;
        fn is_infinite(a: T) -> bool = abs(a) == T::INFINITY;
        fn is_normal(a: T) -> bool = is_finite(a) && abs(a) >= T::MIN_POSITIVE;
        fn is_subnormal(a: T) -> bool = a != T::ZERO && abs(a) < T::MIN_POSITIVE;
        fn is_sign_negative(a: T) -> bool = int::is_negative::<T::Signed>(intrinsics::transmute(a));
        fn is_sign_positive(a: T) -> bool = !is_sign_negative(a);
        fn total_cmp(a: &T, b: &T) -> Ordering = rank(*a).cmp(&rank(*b));

        fn to_bits(a: T) -> T::Unsigned = intrinsics::transmute(a);
        fn from_bits(bits: T::Unsigned) -> T = intrinsics::transmute(bits);
        fn to_ne_bytes(a: T) -> T::Bytes = intrinsics::transmute(a);
        fn to_le_bytes(a: T) -> T::Bytes = intrinsics::transmute(int::to_le(to_bits(a)));
        fn to_be_bytes(a: T) -> T::Bytes = intrinsics::transmute(int::to_be(to_bits(a)));
        fn from_ne_bytes(bytes: T::Bytes) -> T = intrinsics::transmute(bytes);
        fn from_le_bytes(bytes: T::Bytes) -> T =
            from_bits(int::to_le(intrinsics::transmute(bytes)));
        fn from_be_bytes(bytes: T::Bytes) -> T =
            from_bits(int::to_be(intrinsics::transmute(bytes)));
    }

    fn negated<T: Float>(a: T) -> T {
        intrinsics::transmute(intrinsics::transmute::<T, T::Signed>(a) ^ <T::Signed as Int>::MIN)
    }

    pub fn next_up<T: Float>(a: T) -> T {
        let (bits, one): (T::Signed, T::Signed) = (intrinsics::transmute(a), convert(1));
        if is_nan(a) || a == T::INFINITY {
            a
        } else if a == T::ZERO {
            intrinsics::transmute(one)
        } else {
            intrinsics::transmute(if a > T::ZERO { bits + one } else { bits - one })
        }
    }

    pub fn classify<T: Float>(a: T) -> FpCategory {
        if is_nan(a) {
            FpCategory::Nan
        } else if is_infinite(a) {
            FpCategory::Infinite
        } else if a == T::ZERO {
            FpCategory::Zero
        } else if is_subnormal(a) {
            FpCategory::Subnormal
        } else {
            FpCategory::Normal
        }
    }

    /// Increases with the float's place in the total order.
    fn rank<T: Float>(a: T) -> T::Signed {
        let bits: T::Signed = intrinsics::transmute(a);
        if int::is_negative(bits) {
            bits ^ <T::Signed as Int>::MAX
        } else {
            bits
        }
    }

    pub fn to_int_unchecked<T: Float, I: Int>(a: T) -> I {
        let result: I = convert(a);
        let end = convert::<I, T>(I::MAX >> 1 ^ I::MAX) * convert(2.0);
        intrinsics::assume(trunc(a) >= convert(I::MIN) && a < end);
        result
    }

    pub fn clamp<T: Float>(a: T, min: T, max: T) -> T {
        assert!(min <= max, "min > max, or either was NaN. min = {min:?}, max = {max:?}");
        if a < min {
            min
        } else if a > max {
            max
        } else {
            a
        }
    }

    /// By repeated squaring. Rust leaves the rounding open.
    pub fn powi<T: Float>(mut base: T, exponent: i32) -> T {
        let (mut result, mut rest) = (T::ONE, exponent.unsigned_abs());
        while rest > 0 {
            if rest & 1 == 1 {
                result = result * base;
            }
            (base, rest) = (base * base, rest >> 1);
        }
        if exponent < 0 {
            recip(result)
        } else {
            result
        }
    }
}

pub mod bool {
    pub fn then<T, F: FnOnce() -> T>(condition: bool, f: F) -> Option<T> {
        if condition {
            Some(f())
        } else {
            None
        }
    }

    pub fn then_some<T>(condition: bool, value: T) -> Option<T> {
        if condition {
            Some(value)
        } else {
            None
        }
    }
}

pub mod char {
    macro_rules! classes {
        ($($name:ident $pattern:pat,)+) => {
            $(pub fn $name(c: &char) -> bool {
                matches!(*c, $pattern)
            })+
        };
    }

    classes! {
        is_ascii '\0'..='\x7f',
        is_ascii_alphabetic 'a'..='z' | 'A'..='Z',
        is_ascii_alphanumeric 'a'..='z' | 'A'..='Z' | '0'..='9',
        is_ascii_control '\0'..='\x1f' | '\x7f',
        is_ascii_digit '0'..='9',
        is_ascii_graphic '!'..='~',
        is_ascii_hexdigit 'a'..='f' | 'A'..='F' | '0'..='9',
        is_ascii_lowercase 'a'..='z',
        is_ascii_punctuation '!'..='/' | ':'..='@' | '['..='`' | '{'..='~',
        is_ascii_uppercase 'A'..='Z',
        is_ascii_whitespace ' ' | '\t' | '\n' | '\x0c' | '\r',
    }

    pub fn is_whitespace(c: char) -> bool {
        matches!(c, ' ' | '\t'..='\r' | '\u{85}' | '\u{a0}' | '\u{1680}' | '\u{2000}'..='\u{200a}')
            || matches!(c, '\u{2028}' | '\u{2029}' | '\u{202f}' | '\u{205f}' | '\u{3000}')
    }

    pub fn to_ascii_uppercase(c: &char) -> char {
        if is_ascii_lowercase(c) {
            (*c as u8 ^ 0x20) as char
        } else {
            *c
        }
    }

    pub fn to_ascii_lowercase(c: &char) -> char {
        if is_ascii_uppercase(c) {
            (*c as u8 ^ 0x20) as char
        } else {
            *c
        }
    }

    pub fn eq_ignore_ascii_case(a: &char, b: &char) -> bool {
        to_ascii_lowercase(a) == to_ascii_lowercase(b)
    }

    pub fn from_u32(code: u32) -> Option<char> {
        if matches!(code, 0..0xd800 | 0xe000..0x110000) {
            Some(from_u32_unchecked(code))
        } else {
            None
        }
    }

    pub fn from_u32_unchecked(code: u32) -> char {
        crate::intrinsics::transmute(code)
    }

    pub fn from_digit(digit: u32, radix: u32) -> Option<char> {
        assert!(radix <= 36, "from_digit: radix is too high (maximum 36)");
        let first = if digit < 10 { b'0' } else { b'a' - 10 };
        if digit < radix {
            Some((first + digit as u8) as char)
        } else {
            None
        }
    }

    pub fn to_digit(c: char, radix: u32) -> Option<u32> {
        assert!(
            matches!(radix, 2..=36),
            "to_digit: invalid radix -- radix must be in the range 2 to 36 inclusive"
        );
        let digit = match to_ascii_lowercase(&c) {
            c @ '0'..='9' => c as u32 - '0' as u32,
            c @ 'a'..='z' => c as u32 - 'a' as u32 + 10,
            _ => return None,
        };
        (digit < radix).then_some(digit)
    }

    pub fn is_digit(c: char, radix: u32) -> bool {
        to_digit(c, radix).is_some()
    }

    pub fn len_utf8(c: char) -> usize {
        match c as u32 {
            0..0x80 => 1,
            0x80..0x800 => 2,
            0x800..0x10000 => 3,
            _ => 4,
        }
    }

    pub fn len_utf16(c: char) -> usize {
        if (c as u32) < 0x10000 {
            1
        } else {
            2
        }
    }
}

pub mod str {
    use crate::slice::SliceIndex;
    use crate::str::{Bytes, CharIndices, Chars, Pattern};

    pub fn as_bytes(text: &str) -> &[u8] {
        crate::intrinsics::transmute(text)
    }

    pub fn len(text: &str) -> usize {
        crate::intrinsics::PtrMetadata(text)
    }

    pub fn is_empty(text: &str) -> bool {
        len(text) == 0
    }

    pub fn as_ptr(text: &str) -> *const u8 {
        text as *const str as *const u8
    }

    pub fn bytes(text: &str) -> Bytes<'_> {
        Bytes(super::slice::iter(as_bytes(text)))
    }

    pub fn chars(text: &str) -> Chars<'_> {
        Chars(as_bytes(text))
    }

    pub fn char_indices(text: &str) -> CharIndices<'_> {
        CharIndices(0, chars(text))
    }

    pub fn is_ascii(text: &str) -> bool {
        text.bytes().all(|byte| byte < 0x80)
    }

    pub fn is_char_boundary(text: &str, index: usize) -> bool {
        if index < len(text) {
            as_bytes(text)[index] & 0xc0 != 0x80
        } else {
            index == len(text)
        }
    }

    pub fn get<I: SliceIndex<str>>(text: &str, index: I) -> Option<&I::Output> {
        if index.is_within(text) {
            Some(crate::ops::Index::index(text, index))
        } else {
            None
        }
    }

    pub fn split_at(text: &str, mid: usize) -> (&str, &str) {
        (&text[..mid], &text[mid..])
    }

    pub fn starts_with<P: Pattern>(text: &str, pattern: P) -> bool {
        strip_prefix(text, pattern).is_some()
    }

    pub fn strip_prefix<P: Pattern>(text: &str, mut pattern: P) -> Option<&str> {
        Some(&text[pattern.match_length(text)?..])
    }

    pub fn ends_with<P: Pattern>(text: &str, mut pattern: P) -> bool {
        (0..=len(text))
            .rev()
            .filter_map(|start| text.get(start..))
            .any(|end| pattern.match_length(end) == Some(len(end)))
    }

    pub fn find<P: Pattern>(text: &str, mut pattern: P) -> Option<usize> {
        (0..=len(text)).find(|start| {
            text.get(*start..).is_some_and(|rest| pattern.match_length(rest).is_some())
        })
    }

    pub fn contains<P: Pattern>(text: &str, pattern: P) -> bool {
        find(text, pattern).is_some()
    }

    pub fn trim(text: &str) -> &str {
        trim_end(trim_start(text))
    }

    pub fn trim_start(text: &str) -> &str {
        &text[find(text, |c: char| !c.is_whitespace()).unwrap_or(len(text))..]
    }

    pub fn trim_end(text: &str) -> &str {
        let spaces = text.chars().rev().take_while(|c| c.is_whitespace());
        &text[..len(text) - spaces.map(char::len_utf8).sum::<usize>()]
    }
}

pub mod array {
    pub fn as_slice<T, const N: usize>(array: &[T; N]) -> &[T] {
        array
    }

    pub fn as_mut_slice<T, const N: usize>(array: &mut [T; N]) -> &mut [T] {
        array
    }

    pub fn each_ref<T, const N: usize>(array: &[T; N]) -> [&T; N] {
        std::array::from_fn(move |i| &array[i])
    }

    pub fn map<T, const N: usize, F: FnMut(T) -> U, U>(array: [T; N], f: F) -> [U; N] {
        let mut mapped = array.into_iter().map(f);
        std::array::from_fn(|_| unsafe { mapped.next().unwrap_unchecked() })
    }
}
