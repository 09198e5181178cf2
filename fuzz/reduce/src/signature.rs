//! Telling whether two divergences have one cause.
//!
//! A failure to compile is known by its message and location. Wrong code is known by the shape of
//! its reduced program: the operations that are left, and the compiler's settings that are still
//! needed. Types, literals and the way in which the error shows are left out, since they vary from
//! one hit of a bug to the next.

use std::collections::BTreeSet;

use mirdiff_interp::Options;
use mirdiff_mir::{Case, Census, Form};
use mirdiff_oracle::{Divergence, Engine, Kind};

/// Stands between the exact part of a signature and its shape.
const SHAPE: &str = " with shape: ";

/// The signature of a divergence that shows its cause without being reduced.
pub fn early_signature(divergence: &Divergence) -> Option<String> {
    let (failure, compiler) = (&divergence.failure, compiler(divergence.engine));
    let message = failure.normalized_message();
    match failure.kind {
        Kind::WrongValue | Kind::WrongEnding | Kind::Crash | Kind::Hang => None,
        Kind::CompilerCrash | Kind::CompilerHang => None,
        Kind::CompilerPanic | Kind::OwnBug if let Some(location) = &failure.location => {
            // The location tells the back ends apart, and joins them in the code that they share.
            Some(format!("{} at {location}: {}", failure.kind, without_types(&message)))
        }
        Kind::CompilerPanic
        | Kind::OwnBug
        | Kind::VerifierError
        | Kind::CheckerError
        | Kind::CompileError => {
            Some(format!("{} in {compiler}: {}", failure.kind, without_types(&message)))
        }
    }
}

/// The signature of a reduced case. Compare signatures with [`same_cause`].
pub fn signature(case: &Case, divergence: &Divergence) -> String {
    early_signature(divergence).unwrap_or_else(|| {
        let kind = divergence.kind();
        let symptom = if kind.is_wrong_code() { "wrong-code".into() } else { kind.to_string() };
        let shape = match divergence.engine {
            Engine::Cranelift(_) | Engine::CompileOnly(_) => clif_shape(case),
            Engine::Rustc(_) => None,
        };
        let shape: Vec<String> = shape.unwrap_or_else(|| mir_shape(case)).into_iter().collect();
        format!("{symptom} in {}{SHAPE}{}", compiler(divergence.engine), shape.join(" "))
    })
}

/// Whether two signatures are equal, or are of shapes that differ only in what surrounds the bug.
pub fn same_cause(a: &str, b: &str) -> bool {
    let (Some((a_rest, a_shape)), Some((b_rest, b_shape))) =
        (a.split_once(SHAPE), b.split_once(SHAPE))
    else {
        return a == b;
    };
    let [a_shape, b_shape] = [a_shape, b_shape].map(|it| it.split(' ').collect::<BTreeSet<_>>());
    let shared = a_shape.intersection(&b_shape).count();
    a_rest == b_rest && 2 * shared >= a_shape.union(&b_shape).count()
}

fn compiler(engine: Engine) -> String {
    match engine {
        Engine::Cranelift(target) | Engine::CompileOnly(target) => format!("cranelift {target}"),
        Engine::Rustc(_) => engine.to_string(),
    }
}

/// One missing rule gives a message for each width.
fn without_types(message: &str) -> String {
    let widths = ["8", "16", "32", "64"];
    let pieces = message.split_inclusive(|c: char| !c.is_ascii_alphanumeric()).map(|piece| {
        let word = piece.trim_end_matches(|c: char| !c.is_ascii_alphanumeric());
        match word.strip_prefix(['i', 'u', 'f', 'I', 'F']) {
            Some(bits) if widths.contains(&bits) => piece.replacen(bits, "N", 1),
            _ => piece.into(),
        }
    });
    pieces.collect()
}

/// In CLIF, two programs that reach one bug by different MIR or lowering choices look alike.
fn clif_shape(case: &Case) -> Option<BTreeSet<String>> {
    let image = mirdiff_oracle::catch_own_bug(|| {
        mirdiff_interp::image(&case.program, &Options { aliasing: false, ..Options::default() })
    });
    mirdiff_jit::repro::shape(&case.program, &image.ok()?.ok()?, &case.header.settings).ok()
}

fn mir_shape(case: &Case) -> BTreeSet<String> {
    let glue = [Form::Use, Form::Goto, Form::Return, Form::Unreachable, Form::Move, Form::Field];
    let glue: Vec<String> = glue.iter().map(Form::to_string).chain(["observe".into()]).collect();
    let mut census = Census::default();
    census.add_program(&case.program);
    census.by_name().into_keys().filter(|construct| !glue.contains(construct)).collect()
}
