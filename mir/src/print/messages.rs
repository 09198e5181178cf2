//! The two wordings of rustc's built-in checks.

use std::fmt::{self, Display};

/// What a dump says, and what the failed check prints.
const WORDINGS: &[(&str, &str)] = &[
    ("attempt to compute `{} + {}`, which would overflow", "attempt to add with overflow"),
    ("attempt to compute `{} - {}`, which would overflow", "attempt to subtract with overflow"),
    ("attempt to compute `{} * {}`, which would overflow", "attempt to multiply with overflow"),
    ("attempt to compute `{} / {}`, which would overflow", "attempt to divide with overflow"),
    (
        "attempt to compute the remainder of `{} % {}`, which would overflow",
        "attempt to calculate the remainder with overflow",
    ),
    ("attempt to negate `{}`, which would overflow", "attempt to negate with overflow"),
    ("attempt to shift left by `{}`, which would overflow", "attempt to shift left with overflow"),
    (
        "attempt to shift right by `{}`, which would overflow",
        "attempt to shift right with overflow",
    ),
    ("attempt to divide `{}` by zero", "attempt to divide by zero"),
    (
        "attempt to calculate the remainder of `{}` with a divisor of zero",
        "attempt to calculate the remainder with a divisor of zero",
    ),
    (
        "index out of bounds: the length is {} but the index is {}",
        "index out of bounds: the len is {} but the index is {}",
    ),
];

/// The panic message of the check that rustc's dumps describe in these words.
pub fn run_time_message(dumped: &str) -> Option<&'static str> {
    WORDINGS.iter().find(|(wording, _)| *wording == dumped).map(|(_, message)| *message)
}

/// A string literal that the reader does not take for one of rustc's checks.
pub(super) fn literal(template: &str) -> impl Display {
    fmt::from_fn(move |f| match run_time_message(template) {
        Some(_) => write!(f, "\"\\x{:02x}{}\"", template.as_bytes()[0], &template[1..]),
        None => write!(f, "{template:?}"),
    })
}
