//! A recursive-descent parser: `?`, error conversion, `Peekable` and `char`.

use std::iter::Peekable;
use std::str::Chars;

#[derive(Debug, PartialEq)]
pub enum Error {
    Unexpected(char),
    End,
    Arithmetic { code: u8 },
}

struct Overflow;

impl From<Overflow> for Error {
    fn from(_: Overflow) -> Error {
        Error::Arithmetic { code: 1 }
    }
}

struct Parser<'a>(Peekable<Chars<'a>>);

impl Parser<'_> {
    fn atom(&mut self) -> Result<i32, Error> {
        while self.0.next_if(|c| c.is_whitespace()).is_some() {}
        match self.0.next().ok_or(Error::End)? {
            '-' => Ok(self.atom()?.checked_neg().ok_or(Overflow)?),
            '(' => {
                let value = self.sum()?;
                self.0.next_if_eq(&')').map(|_| value).ok_or(Error::End)
            }
            c @ '0'..='9' => {
                let mut value = c as i32 - '0' as i32;
                while let Some(digit) = self.0.peek().and_then(|c| c.to_digit(10)) {
                    value = value * 10 + digit as i32;
                    self.0.next();
                }
                Ok(value)
            }
            other => Err(Error::Unexpected(other)),
        }
    }

    fn product(&mut self) -> Result<i32, Error> {
        let mut value = self.atom()?;
        while let Some(operator) = self.0.next_if(|c| matches!(c, '*' | '/')) {
            let apply = if operator == '*' { i32::checked_mul } else { i32::checked_div };
            value = apply(value, self.atom()?).ok_or(Overflow)?;
        }
        Ok(value)
    }

    fn sum(&mut self) -> Result<i32, Error> {
        let first = self.product()?;
        if self.0.next_if_eq(&'+').is_some() { Ok(first + self.sum()?) } else { Ok(first) }
    }
}

pub fn case() -> [Result<i32, Error>; 5] {
    ["2*(3+ 4)+-10", "1/0", "99999*99999", "(1", "1+é"]
        .map(|text| Parser(text.chars().peekable()).sum())
}
