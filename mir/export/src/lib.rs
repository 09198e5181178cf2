//! Writes mirdiff programs as Rust in custom MIR.
//!
//! Bodies enter rustc as runtime MIR in its first phase: after borrow checking and drop
//! elaboration, and before every optimization. What custom MIR cannot spell becomes a few
//! statements that it can, or a call to a small ordinary function in the module `rt`.
//!
//! Programs must be valid. The output builds in any edition with `RUSTC_BOOTSTRAP=1`.

mod attributes;
pub mod batch;
mod body;
mod declarations;
mod dialect;
pub mod driver;
mod globals;
mod literal;
mod module;
mod names;
pub mod origin;
mod result;
mod runtime;
mod types;

use mirdiff_mir::{Case, Program, Scalar};

#[doc(hidden)]
pub use crate::dialect::Dialect;
use crate::module::Module;
use crate::runtime::{Helper, Output, Runtime};

/// The flags of the two builds that are compared. With one codegen unit a worker uses one core.
pub const UNOPTIMIZED: &[&str] =
    &["-Copt-level=0", "-Zmir-opt-level=0", "-Cdebug-assertions=off", "-Ccodegen-units=1"];
pub const OPTIMIZED: &[&str] = &["-Copt-level=3", "-Ccodegen-units=1"];

/// Frames larger than this in all may not fit the main thread's stack.
const LARGE_FRAMES: u64 = 1 << 19;

/// A stand-alone Rust program that prints what `mirdiff run` prints for the case. A comment at its
/// end holds the case itself.
pub fn stand_alone(case: &Case) -> String {
    let [unoptimized, optimized] = [UNOPTIMIZED, OPTIMIZED].map(|flags| flags.join(" "));
    let builds =
        format!("\n// mirdiff builds it with `{unoptimized}`\n// and with `{optimized}`.\n");
    origin::append(rust(case, &Dialect::default()).replacen('\n', &builds, 1), case)
}

/// As [`stand_alone`], for one rustc and the flags with which it fails.
#[doc(hidden)]
pub fn reproducer(case: &Case, dialect: &Dialect, flags: &[String]) -> String {
    let flags = flags.join(" ").replace(char::is_control, " ");
    let build = format!(
        "\n// It fails with `{flags}`,\n// and the reference is `{}`.\n",
        UNOPTIMIZED.join(" ")
    );
    let dialect = dialect.narrowed_to(&rust(case, &Dialect::default()));
    origin::append(rust(case, &dialect).replacen('\n', &build, 1), case)
}

fn rust(case: &Case, dialect: &Dialect) -> String {
    let output = if case.program.prints_text() { Output::Printed } else { Output::Text };
    let mut runtime = Runtime::new(output, dialect.clone());
    let module = Module::write(&case.program, &case.header.settings, &mut runtime);
    let main = main(case, &module.start, &mut runtime);
    format!(
        "{}\n{}\n{}\n{main}\n{}",
        origin::FIRST_LINE,
        runtime.crate_attributes(),
        module.text,
        runtime.module()
    )
}

fn main(case: &Case, start: &str, runtime: &mut Runtime) -> String {
    let call = |args: &[Scalar]| {
        let opaque = |arg: &Scalar| format!("std::hint::black_box({})", literal::scalar(*arg));
        format!("{start}({})", list(args.iter().map(opaque)))
    };
    let mut run = match case.runs() {
        [args] => call(args),
        runs => {
            let choice = runtime.path(Helper::ChooseRun);
            let arms = runs.iter().enumerate().map(|(i, args)| format!("{i} => {},\n", call(args)));
            let arms = indent(&(arms.collect::<String>() + "_ => {}\n"));
            format!("match {choice}({}) {{\n{arms}}}", runs.len())
        }
    };
    if runtime.can_panic() {
        run = format!("{}(|| {run})", runtime.path(Helper::ReportPanics));
    }
    if frame_bytes(&case.program) > LARGE_FRAMES {
        run = format!("{}(|| {run})", runtime.path(Helper::OnLargeStack));
    }
    format!("fn main() {{\n{}}}\n", indent(&run))
}

fn frame_bytes(program: &Program) -> u64 {
    program.bodies().flat_map(|body| &body.locals).map(|ty| program.types.layout(*ty).size).sum()
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

/// `(a, b)`, `(a,)` or `()`.
fn tuple(items: Vec<String>) -> String {
    let comma = if items.len() == 1 { "," } else { "" };
    format!("({}{comma})", list(items))
}

/// Also ends the last line.
fn indent(text: &str) -> String {
    text.lines().flat_map(|line| [if line.is_empty() { "" } else { "    " }, line, "\n"]).collect()
}
