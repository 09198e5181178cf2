//! Looks characters up in the tables that the importer adds to the model.

use crate::unicode_tables::*;

const DIGITS: usize = 4;

fn code(table: &[u8], index: usize) -> u32 {
    let (at, zero) = (index * DIGITS, b'0' as u32);
    let digits =
        [table[at] as u32, table[at + 1] as u32, table[at + 2] as u32, table[at + 3] as u32];
    (digits[0] - zero) << 18
        | (digits[1] - zero) << 12
        | (digits[2] - zero) << 6
        | (digits[3] - zero)
}

/// How many of the records, each of `stride` codes, start with one up to `c`.
fn count_up_to(table: &str, stride: usize, c: char) -> usize {
    let (mut low, mut high) = (0, table.len() / DIGITS / stride);
    while low < high {
        let mid = (low + high) / 2;
        if code(table.as_bytes(), mid * stride) <= c as u32 {
            low = mid + 1
        } else {
            high = mid
        }
    }
    low
}

macro_rules! properties {
    ($($name:ident $TABLE:ident $ascii:pat,)+) => {
        $(pub fn $name(c: char) -> bool {
            if c <= '\x7f' { matches!(c, $ascii) } else { count_up_to($TABLE, 1, c) % 2 == 1 }
        })+
    };
}

properties! {
    is_alphabetic ALPHABETIC 'a'..='z' | 'A'..='Z',
    is_numeric NUMERIC '0'..='9',
    is_lowercase LOWERCASE 'a'..='z',
    is_uppercase UPPERCASE 'A'..='Z',
    is_escaped ESCAPED '\0'..='\x1f' | '\x7f',
}

fn mapped(table: &str, c: char) -> String {
    const RECORD: usize = 4;
    let start = count_up_to(table, RECORD, c).saturating_sub(1) * RECORD;
    if code(table.as_bytes(), start) != c as u32 {
        return String::from(c);
    }
    let codes = (start + 1..start + RECORD).map(|index| code(table.as_bytes(), index));
    codes.filter(|code| *code != 0).filter_map(char::from_u32).collect()
}

pub fn to_lowercase(c: char) -> String {
    if c.is_ascii() {
        c.to_ascii_lowercase().into()
    } else {
        mapped(TO_LOWERCASE, c)
    }
}

pub fn to_uppercase(c: char) -> String {
    if c.is_ascii() {
        c.to_ascii_uppercase().into()
    } else {
        mapped(TO_UPPERCASE, c)
    }
}
