//! The panics that the importer does not fold, and the payloads of those that are unwinding.

use std::any::Any;
use std::fmt::{self, Debug, Display};

use crate::intrinsics::{if_payloads_are_kept, panic_with};

pub type Payload = Box<dyn Any + Send>;

/// Empty unless the program can look at it.
static mut UNWINDING: Vec<Payload> = Vec::new();

pub fn unwinding() -> &'static mut Vec<Payload> {
    unsafe { &mut *&raw mut UNWINDING }
}

fn keep<T: Any + Send>(payload: T) {
    unwinding().push(Box::new(payload));
    crate::panic::run_hook();
}

pub fn keep_literal(text: &'static str) {
    keep(text)
}

pub fn keep_bounds(len: usize, index: usize) {
    keep(format!("index out of bounds: the len is {len} but the index is {index}"))
}

fn keep_copy(text: &str) {
    keep(String::from(text))
}

pub fn panic(text: &'static str) -> ! {
    if_payloads_are_kept(keep_literal, text);
    panic_with(text)
}

/// As `panic!("{text}")`.
pub fn panic_str(text: &str) -> ! {
    if_payloads_are_kept(keep_copy, text);
    panic_with(text)
}

pub fn panic_fmt(arguments: fmt::Arguments<'_>) -> ! {
    match arguments.as_str() {
        Some(text) => panic(text),
        None => panic_str(&fmt::format(arguments)),
    }
}

pub fn panic_display<T: Display>(value: &T) -> ! {
    panic_str(&value.to_string())
}

pub fn unreachable_display<T: Display>(value: &T) -> ! {
    panic_str(&format!("internal error: entered unreachable code: {value}"))
}

pub fn panic_explicit() -> ! {
    panic("explicit panic")
}

/// A payload that is no string is shown as Rust shows it.
pub fn resume(payload: Payload, is_new: bool) -> ! {
    let text: *const str = match (payload.downcast_ref::<&str>(), payload.downcast_ref::<String>())
    {
        (Some(text), _) => *text,
        (_, Some(text)) => text.as_str(),
        (None, None) => "Box<dyn Any>",
    };
    unwinding().push(payload);
    if is_new {
        crate::panic::run_hook();
    }
    panic_with(unsafe { &*text })
}

pub enum AssertKind {
    Eq,
    Ne,
    Match,
}

pub fn assert_failed<T: Debug, U: Debug>(
    kind: AssertKind,
    left: &T,
    right: &U,
    detail: Option<fmt::Arguments<'_>>,
) -> ! {
    compared(if let AssertKind::Ne = kind { "!=" } else { "==" }, &left, &right, detail)
}

pub fn assert_matches_failed<T: Debug>(
    left: &T,
    pattern: &str,
    detail: Option<fmt::Arguments<'_>>,
) -> ! {
    compared("matches", &left, &format_args!("{pattern}"), detail)
}

fn compared(
    operator: &str,
    left: &dyn Debug,
    right: &dyn Debug,
    detail: Option<fmt::Arguments<'_>>,
) -> ! {
    let detail = if let Some(detail) = detail { format!(": {detail}") } else { String::new() };
    panic_str(&format!(
        "assertion `left {operator} right` failed{detail}\n  left: {left:?}\n right: {right:?}"
    ))
}

/// As `expect`, where the real library panics with a literal, whose payload is no `String`.
pub fn or_panic<T>(value: Option<T>, text: &'static str) -> T {
    let Some(value) = value else { panic(text) };
    value
}
