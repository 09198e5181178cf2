//! The source of each item that `rt` may hold.

use mirdiff_mir::{Intrinsic, ScalarTy, TypeArg};
use strum::Display;

use super::Output;

/// Its `Display` is the item's name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Display)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum Helper {
    Observe,
    Show,
    Exit,
    Serve,
    ChooseRun,
    OnLargeStack,
    ReportPanics,
    Panicked,
    Raise,
    CatchUnwind,
    AssertInhabited,
    AssertZeroValid,
    Alloc,
    AllocZeroed,
    Realloc,
    Dealloc,
    Repeat,
    Leak,
    ConstAllocate,
    ConstFreeze,
    #[strum(to_string = "Shared")]
    Shared,
    #[strum(to_string = "Unaligned")]
    Unaligned,
    #[strum(to_string = "Indices")]
    Indices,
}

impl Helper {
    pub(super) fn needs(self) -> &'static [Helper] {
        match self {
            Helper::Observe => &[Helper::Show],
            Helper::Serve => &[Helper::Observe, Helper::ReportPanics],
            Helper::ReportPanics => &[Helper::Panicked],
            Helper::Raise | Helper::AssertInhabited | Helper::AssertZeroValid => {
                &[Helper::ReportPanics]
            }
            _ => &[],
        }
    }

    pub(super) fn source(self, output: Output) -> String {
        let source = match (self, output) {
            (Helper::Observe, Output::Text) => OBSERVE_TEXT,
            (Helper::Observe, Output::Printed) => OBSERVE_PRINTED,
            (Helper::Observe, Output::Wire) => OBSERVE_WIRE,
            (Helper::Show, Output::Text | Output::Printed) => SHOW_TEXT,
            (Helper::Show, Output::Wire) => return show_wire(),
            (Helper::Panicked, Output::Text | Output::Printed) => PANICKED_TEXT,
            (Helper::Panicked, Output::Wire) => PANICKED_WIRE,
            (Helper::Exit, _) => EXIT,
            (Helper::Serve, _) => SERVE,
            (Helper::ChooseRun, _) => CHOOSE_RUN,
            (Helper::OnLargeStack, _) => ON_LARGE_STACK,
            (Helper::ReportPanics, _) => REPORT_PANICS,
            (Helper::Raise, _) => RAISE,
            (Helper::CatchUnwind, _) => CATCH_UNWIND,
            (Helper::AssertInhabited, _) => return assertion(Intrinsic::AssertInhabited),
            (Helper::AssertZeroValid, _) => return assertion(Intrinsic::AssertZeroValid),
            (Helper::Alloc | Helper::AllocZeroed, _) => {
                return ALLOC.replace("NAME", &self.to_string());
            }
            (Helper::Realloc, _) => REALLOC,
            (Helper::Dealloc, _) => DEALLOC,
            (Helper::Repeat, _) => REPEAT,
            (Helper::Leak, _) => LEAK,
            (Helper::ConstAllocate, _) => CONST_ALLOCATE,
            (Helper::ConstFreeze, _) => CONST_FREEZE,
            (Helper::Shared, _) => SHARED,
            (Helper::Unaligned, _) => UNALIGNED,
            (Helper::Indices, _) => INDICES,
        };
        source.to_owned()
    }
}

const OBSERVE_TEXT: &str = r#"#[inline(never)]
pub fn observe<T: std::fmt::Debug>(value: T) {
    show(&value);
    println!();
}"#;

const OBSERVE_PRINTED: &str = r#"#[inline(never)]
pub fn observe<T: std::fmt::Debug>(value: T) {
    use std::io::Write;
    let byte = || unsafe { *(&raw const value as *const u8) };
    match std::any::type_name::<T>() {
        "u8" => {
            std::io::stdout().write_all(&[byte()]).unwrap();
            unsafe { crate::IS_MID_LINE = byte() != b'\n' }
        }
        "i8" => std::io::stderr().write_all(&[byte()]).unwrap(),
        _ => {
            unsafe { crate::IS_MID_LINE = false }
            show(&value);
            println!()
        }
    }
}"#;

/// Keeps the closing line apart from a last line of output that has no end.
pub(super) const ON_A_NEW_LINE: &str = r#"
static mut IS_MID_LINE: bool = false;

macro_rules! print {
    ($($text:tt)*) => {{
        if unsafe { std::ptr::replace(&raw mut crate::IS_MID_LINE, false) } {
            std::println!()
        }
        std::print!($($text)*)
    }};
}

macro_rules! println {
    ($($text:tt)*) => {{
        print!("");
        std::println!($($text)*)
    }};
}
"#;

const SHOW_TEXT: &str = r#"pub fn show<T: std::fmt::Debug>(value: &T) {
    match std::any::type_name::<T>() {
        "bool" | "char" => print!("{value:?}"),
        ty => print!("{value:?}_{ty}"),
    }
}"#;

const OBSERVE_WIRE: &str = r#"static mut OBSERVATIONS_LEFT: u128 = 0;

#[inline(never)]
pub fn observe<T: Scalar>(value: T) {
    if unsafe { OBSERVATIONS_LEFT } > 0 {
        unsafe { OBSERVATIONS_LEFT -= 1 };
        show(&value);
    }
}"#;

const SHOW_WIRE: &str = r#"pub trait Scalar: Copy {
    const INDEX: u8;
    fn bits(self) -> u128;
    fn of(bits: u128) -> Self;
}

pub fn argument<T: Scalar>(bits: u128) -> T {
    T::of(bits)
}

pub fn show<T: Scalar>(value: &T) {
    write_scalar(T::INDEX, value.bits())
}

#[inline(never)]
fn write_scalar(index: u8, bits: u128) {
    println!("{index} {bits}");
}

#[inline(never)]
pub fn begin_result() {
    println!("returned");
}

#[inline(never)]
pub fn end_result() {
    println!("end");
}
"#;

fn show_wire() -> String {
    let impls = ScalarTy::all().map(|ty| {
        let (bits, of) = match ty {
            ScalarTy::Int(_) => ("self", "bits as _"),
            ScalarTy::Float(_) => ("self.to_bits()", "Self::from_bits(bits as _)"),
            ScalarTy::Bool => ("self", "bits != 0"),
            ScalarTy::Char => ("self", "char::from_u32(bits as _).unwrap()"),
        };
        format!(
            "\nimpl Scalar for {ty} {{\n    const INDEX: u8 = {};\n    \
             fn bits(self) -> u128 {{ {bits} as u128 }}\n    \
             fn of(bits: u128) -> Self {{ {of} }}\n}}",
            ty.index()
        )
    });
    SHOW_WIRE.to_owned() + &impls.collect::<String>()
}

const EXIT: &str = r#"pub fn exit(code: i32) -> ! {
    println!("exited {code}");
    std::process::exit(0)
}"#;

/// Without the threads and parsers of `std`: they are generic, and optimizing them would take longer
/// than a batch of small programs does.
const SERVE: &str = r#"type Start = fn(u128, &[u128]);

unsafe extern "C" {
    fn pthread_attr_init(attributes: *mut [u64; 16]) -> i32;
    fn pthread_attr_setstacksize(attributes: *mut [u64; 16], bytes: usize) -> i32;
    fn pthread_create(thread: *mut usize, attributes: *mut [u64; 16], run: extern "C" fn(Start) -> usize, start: Start) -> i32;
    fn pthread_join(thread: usize, result: *mut usize) -> i32;
}

pub fn serve(start: Start) {
    let (mut attributes, mut thread) = ([0; 16], 0);
    let failed = unsafe {
        pthread_attr_init(&mut attributes) != 0
            || pthread_attr_setstacksize(&mut attributes, 1 << 29) != 0
            || pthread_create(&mut thread, &mut attributes, make_runs, start) != 0
            || pthread_join(thread, &mut 0) != 0
    };
    std::process::exit(failed as i32)
}

extern "C" fn make_runs(start: Start) -> usize {
    let mut runs = std::env::args();
    runs.next();
    while let Some(run) = runs.next() {
        let mut numbers = vec![0];
        for &byte in run.as_bytes() {
            match (byte, numbers.last_mut()) {
                (b'0'..=b'9', Some(number)) => *number = *number * 10 + (byte - b'0') as u128,
                _ => numbers.push(0),
            }
        }
        unsafe { OBSERVATIONS_LEFT = numbers[1] };
        report_panics(|| start(numbers[0], &numbers[2..]))
    }
    0
}"#;

const CHOOSE_RUN: &str = r#"/// The run that the command line names. Without one, makes each in a process of its own.
pub fn choose_run(count: usize) -> usize {
    if let Some(run) = std::env::args().nth(1) {
        return run.parse().unwrap();
    }
    for run in 0..count {
        let mut child = std::process::Command::new(std::env::current_exe().unwrap());
        let status = child.arg(run.to_string()).status().unwrap();
        assert!(status.success(), "run {} ended with {}", run, status);
    }
    std::process::exit(0)
}"#;

const ON_LARGE_STACK: &str = r#"pub fn on_large_stack(run: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(1 << 29).spawn(run).unwrap().join().unwrap()
}"#;

const REPORT_PANICS: &str = r#"/// Stands in for the message of a failing type assertion, in which rustc names the type.
static mut ASSERTION: Option<&str> = None;

pub fn report_panics(run: impl FnOnce()) {
    // The program's own panics bypass the hook, which sees only those that cannot unwind.
    std::panic::set_hook(Box::new(|info| {
        panicked(unsafe { ASSERTION }.or(info.payload_as_str()).unwrap_or("?"))
    }));
    if let Err(payload) = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)) {
        panicked(payload.downcast_ref::<String>().unwrap())
    }
}"#;

const PANICKED_TEXT: &str = r#"fn panicked(message: &str) -> ! {
    print!("panicked: ");
    for c in message.chars() {
        if c.is_control() { print!("{}", c.escape_default()) } else { print!("{c}") }
    }
    println!();
    std::process::exit(0)
}"#;

const PANICKED_WIRE: &str = r#"fn panicked(message: &str) -> ! {
    print!("panicked");
    for c in message.chars() {
        print!(" {}", c as u32);
    }
    println!();
    std::process::exit(0)
}"#;

const RAISE: &str = r#"#[inline(never)]
fn raise(message: std::fmt::Arguments) -> ! {
    std::panic::resume_unwind(Box::new(message.to_string()))
}"#;

const CATCH_UNWIND: &str = r#"pub fn catch_unwind<P>(function: unsafe fn(P), data: P) -> bool {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| unsafe { function(data) })).is_err()
}"#;

fn assertion(of: fn(TypeArg) -> Intrinsic) -> String {
    let intrinsic = of(TypeArg::default());
    format!(
        "pub fn {intrinsic}<T>() {{\n    unsafe {{ ASSERTION = {:?} }};\n    \
         std::intrinsics::{intrinsic}::<T>();\n    unsafe {{ ASSERTION = None }};\n}}",
        intrinsic.failure_message()
    )
}

const ALLOC: &str = r#"pub fn NAME(size: usize, align: usize) -> *mut u8 {
    unsafe { std::alloc::NAME(std::alloc::Layout::from_size_align_unchecked(size, align)) }
}"#;

const REALLOC: &str = r#"pub fn realloc(old: *mut u8, size: usize, align: usize, new_size: usize) -> *mut u8 {
    let layout = unsafe { std::alloc::Layout::from_size_align_unchecked(size, align) };
    unsafe { std::alloc::realloc(old, layout, new_size) }
}"#;

const DEALLOC: &str = r#"pub fn dealloc(old: *mut u8, size: usize, align: usize) {
    unsafe { std::alloc::dealloc(old, std::alloc::Layout::from_size_align_unchecked(size, align)) }
}"#;

const REPEAT: &str = r#"/// `[element; N]` for a type that is not `Copy`.
pub const fn repeat<T, const N: usize>(element: T) -> [T; N] {
    let mut array = std::mem::MaybeUninit::<[T; N]>::uninit();
    let mut i = 0;
    while i < N {
        unsafe { array.as_mut_ptr().cast::<T>().add(i).copy_from(&raw const element, 1) };
        i += 1;
    }
    std::mem::forget(element);
    unsafe { array.assume_init() }
}"#;

const LEAK: &str = r#"pub fn leak<T>() -> *mut T {
    Box::into_raw(Box::<T>::new_uninit()).cast()
}"#;

const CONST_ALLOCATE: &str = r#"pub const fn const_allocate<T>() -> *mut T {
    unsafe { std::intrinsics::const_allocate(size_of::<T>(), align_of::<T>()).cast() }
}"#;

const CONST_FREEZE: &str = r#"pub const fn const_freeze<T>(allocation: *mut T) {
    unsafe { std::intrinsics::const_make_global(allocation.cast()) };
}"#;

const SHARED: &str = r#"#[repr(transparent)]
pub struct Shared<T>(pub T);

unsafe impl<T> Sync for Shared<T> {}"#;

const UNALIGNED: &str = r#"#[repr(C, packed)]
pub struct Unaligned<T>(pub T);"#;

const INDICES: &str = r#"#[repr(simd)]
pub struct Indices<const N: usize>(pub [u32; N]);"#;

const RARE_FLOAT_ARMS: &str = r#"        ty @ ("f16" | "f128") => match unsafe {
            match ty {
                "f16" => { let x: f16 = std::mem::transmute_copy(value); (x.is_nan(), x.to_bits() as u128) }
                _ => { let x: f128 = std::mem::transmute_copy(value); (x.is_nan(), x.to_bits()) }
            }
        } {
            (true, _) => print!("NaN_{ty}"),
            (false, bits) => print!("bits({bits:#x})_{ty}"),
        },
"#;

/// Teaches a helper that prints numbers to print `f16` and `f128`, which need their features.
pub(super) fn with_rare_floats(source: &str) -> String {
    const NEXT_ARM: &str = r#"        ty =>"#;
    source.replacen(NEXT_ARM, &format!("{RARE_FLOAT_ARMS}{NEXT_ARM}"), 1)
}
