//! What `panic!` expands to.

pub fn panic_fmt(arguments: std::fmt::Arguments<'_>) -> ! {
    crate::panicking::panic_fmt(arguments)
}

pub fn panic_display<T: std::fmt::Display>(value: &T) -> ! {
    crate::panicking::panic_display(value)
}

pub fn begin_panic<M: std::any::Any + Send>(payload: M) -> ! {
    crate::panic::panic_any(payload)
}
