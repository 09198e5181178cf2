use std::fmt::Debug;

/// What a shell reports for a process that SIGABRT has ended.
const ABORTED: i32 = 134;

pub fn exit(code: i32) -> ! {
    crate::intrinsics::exit(code)
}

pub fn abort() -> ! {
    exit(ABORTED)
}

#[derive(Clone, Copy, PartialEq)]
pub struct ExitCode(u8);

impl ExitCode {
    pub const SUCCESS: ExitCode = ExitCode(0);
    pub const FAILURE: ExitCode = ExitCode(1);
}

impl From<u8> for ExitCode {
    fn from(code: u8) -> ExitCode {
        ExitCode(code)
    }
}

pub trait Termination {
    fn report(self) -> ExitCode;
}

impl Termination for () {
    fn report(self) -> ExitCode {
        ExitCode::SUCCESS
    }
}

impl Termination for ExitCode {
    fn report(self) -> ExitCode {
        self
    }
}

impl<T: Termination, E: Debug> Termination for Result<T, E> {
    fn report(self) -> ExitCode {
        self.map_or_else(
            |error| {
                eprintln!("Error: {error:?}");
                ExitCode::FAILURE
            },
            T::report,
        )
    }
}

/// Runs a `main` that reports how it went. The type of a function has only one value.
pub fn start<Main: FnOnce() -> R, R: Termination>() {
    let ExitCode(code) = crate::intrinsics::transmute::<(), Main>(())().report();
    if code != 0 {
        exit(code as i32)
    }
}
