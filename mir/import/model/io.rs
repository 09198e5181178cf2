//! Standard output and standard error, which are part of the trace.

use std::fmt;

use crate::intrinsics;

/// A program that has a function of this name is known to print.
pub fn print_bytes(bytes: &[u8], is_error: bool) {
    let mut at = 0;
    while at < bytes.len() {
        if is_error {
            intrinsics::observe(bytes[at] as i8)
        } else {
            intrinsics::observe(bytes[at])
        }
        at += 1;
    }
}

/// With whether it is standard error.
struct Stream(bool);

impl fmt::Write for Stream {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        Ok(print_bytes(text.as_bytes(), self.0))
    }
}

fn print_to(mut stream: Stream, arguments: fmt::Arguments<'_>) {
    if fmt::write(&mut stream, arguments).is_err() {
        panic!("a formatting trait implementation returned an error when the underlying stream did not");
    }
}

pub fn _print(arguments: fmt::Arguments<'_>) {
    print_to(Stream(false), arguments)
}

pub fn _eprint(arguments: fmt::Arguments<'_>) {
    print_to(Stream(true), arguments)
}

pub type Result<T> = std::result::Result<T, Error>;

/// Nothing here fails, and the model has no way to make an error.
#[derive(Debug)]
pub struct Error(());

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("I/O error")
    }
}

impl std::error::Error for Error {}

pub trait Write {
    fn write(&mut self, bytes: &[u8]) -> Result<usize>;
    fn flush(&mut self) -> Result<()>;

    fn write_all(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            bytes = &bytes[self.write(bytes)?..];
        }
        Ok(())
    }

    fn write_fmt(&mut self, arguments: fmt::Arguments<'_>) -> Result<()> {
        let mut adapter = Adapter(self, Ok(()));
        let is_broken = fmt::write(&mut adapter, arguments).is_err() && adapter.1.is_ok();
        assert!(!is_broken, "a formatting trait implementation returned an error when the underlying stream did not");
        adapter.1
    }
}

/// Passes on each piece of formatted text, and keeps the first error.
struct Adapter<'a, W: ?Sized>(&'a mut W, Result<()>);

impl<W: Write + ?Sized> fmt::Write for Adapter<'_, W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.1 = self.0.write_all(text.as_bytes());
        if self.1.is_ok() {
            Ok(())
        } else {
            Err(fmt::Error)
        }
    }
}

macro_rules! writers {
    ($([$($generics:tt)*] $Writer:ty, |$it:pat_param, $bytes:ident| $write:expr, $flush:expr;)+) => {
        $(impl<$($generics)*> Write for $Writer {
            fn write(&mut self, $bytes: &[u8]) -> Result<usize> {
                let $it = self;
                $write
            }

            fn flush(&mut self) -> Result<()> {
                let $it = self;
                $flush
            }
        })+
    };
}

writers! {
    [W: Write] &mut W, |it, bytes| W::write(it, bytes), W::flush(it);
    [W: Write] Box<W>, |it, bytes| W::write(it, bytes), W::flush(it);
    [] Vec<u8>, |it, bytes| { it.extend_from_slice(bytes); Ok(bytes.len()) }, Ok(());
}

macro_rules! streams {
    ($($function:ident $Stream:ident $Lock:ident $is_error:literal)+) => {
        $(pub struct $Stream(());
        pub struct $Lock(());

        pub fn $function() -> $Stream {
            $Stream(())
        }

        impl $Stream {
            pub fn lock(&self) -> $Lock {
                $Lock(())
            }
        }

        writers! {
            [] $Stream, |it, bytes| it.lock().write(bytes), Ok(());
            [] $Lock, |_, bytes| { print_bytes(bytes, $is_error); Ok(bytes.len()) }, Ok(());
        })+
    };
}
streams!(stdout Stdout StdoutLock false stderr Stderr StderrLock true);

pub struct Sink(());

pub fn sink() -> Sink {
    Sink(())
}

/// The size of the real library's buffer, which decides how output of two writers interleaves.
const BUFFER_SIZE: usize = 8192;

pub struct BufWriter<W: Write> {
    buffer: Vec<u8>,
    capacity: usize,
    inner: W,
}

impl<W: Write> BufWriter<W> {
    crate::like::methods! {
        fn new(inner: W) -> Self = BufWriter::with_capacity(BUFFER_SIZE, inner);
        fn with_capacity(capacity: usize, inner: W) -> Self = BufWriter { buffer: Vec::new(), capacity, inner };
        fn get_ref(&self) -> &W = &self.inner;
        fn get_mut(&mut self) -> &mut W = &mut self.inner;
        fn buffer(&self) -> &[u8] = &self.buffer;
    }

    fn pass_on(&mut self) -> Result<()> {
        self.inner.write_all(&std::mem::take(&mut self.buffer))
    }

    fn keep(&mut self, bytes: &[u8]) -> Result<usize> {
        if self.buffer.len() + bytes.len() > self.capacity {
            self.pass_on()?;
        }
        if bytes.len() >= self.capacity {
            return self.inner.write(bytes);
        }
        self.buffer.write(bytes)
    }
}

impl<W: Write> Drop for BufWriter<W> {
    fn drop(&mut self) {
        let _ = self.pass_on();
    }
}

writers! {
    [] Sink, |_, bytes| Ok(bytes.len()), Ok(());
    [W: Write] BufWriter<W>, |it, bytes| it.keep(bytes), it.pass_on().and_then(|()| it.inner.flush());
}
