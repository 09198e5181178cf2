use crate::char::{
    coded, escaped, EscapeDebug, EscapeDefault, EscapeUnicode, ToLowercase, ToUppercase,
};
use crate::unicode;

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

pub fn is_alphabetic(c: char) -> bool {
    unicode::is_alphabetic(c)
}

pub fn is_numeric(c: char) -> bool {
    unicode::is_numeric(c)
}

pub fn is_alphanumeric(c: char) -> bool {
    is_alphabetic(c) || is_numeric(c)
}

pub fn is_lowercase(c: char) -> bool {
    unicode::is_lowercase(c)
}

pub fn is_uppercase(c: char) -> bool {
    unicode::is_uppercase(c)
}

pub fn is_control(c: char) -> bool {
    matches!(c, '\0'..='\x1f' | '\x7f'..='\u{9f}')
}

pub fn to_lowercase(c: char) -> ToLowercase {
    ToLowercase(unicode::to_lowercase(c))
}

pub fn to_uppercase(c: char) -> ToUppercase {
    ToUppercase(unicode::to_uppercase(c))
}

pub fn make_ascii_lowercase(c: &mut char) {
    *c = to_ascii_lowercase(c);
}

pub fn make_ascii_uppercase(c: &mut char) {
    *c = to_ascii_uppercase(c);
}

pub fn escape_debug(c: char) -> EscapeDebug {
    EscapeDebug(escaped(c, unicode::is_escaped(c)))
}

pub fn escape_default(c: char) -> EscapeDefault {
    EscapeDefault(if c == '\0' { coded(c) } else { escaped(c, !matches!(c, ' '..='~')) })
}

pub fn escape_unicode(c: char) -> EscapeUnicode {
    EscapeUnicode(coded(c))
}

pub fn encode_utf8(c: char, buffer: &mut [u8]) -> &mut str {
    let (len, mut code) = (len_utf8(c), c as u32);
    let mut at = len - 1;
    while at > 0 {
        buffer[at] = 0x80 | code as u8 & 0x3f;
        (code, at) = (code >> 6, at - 1);
    }
    buffer[0] = code as u8 | if len == 1 { 0 } else { !(0xff >> len) };
    unsafe {
        &mut *crate::intrinsics::aggregate_raw_ptr::<_, *mut str>(
            buffer as *mut [u8] as *mut u8,
            len,
        )
    }
}
