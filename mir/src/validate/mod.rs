//! Deciding whether a program is well-formed.
//!
//! Any [`Program`] value may be passed in. Each stage relies on the ones before it: first every
//! type index is in range and every type has a layout, then every item has a signature, and only
//! then are bodies checked. Where rustc's validator is stricter than the engines need, this follows
//! rustc, because programs are exported to it.

mod body;
mod call;
mod cast;
mod declaration;
mod intrinsic;
mod item;
mod operand;
mod rvalue;
mod simd;
mod types;

use rustc_hash::FxHashSet;

use crate::{Case, Program, Scalar, ScalarTy, Span, Ty, print};

/// The most locals in one body.
const MAX_LOCALS: usize = 1 << 17;
/// The most parameters in one signature.
const MAX_PARAMS: usize = 1 << 10;
/// The most bytes that the locals of one body take together.
const MAX_FRAME_SIZE: u64 = 1 << 27;
/// The most parts in one type, and in the entry's result.
const MAX_PARTS: u64 = 1 << 20;

/// Why a program is ill-formed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Invalid {
    pub message: String,
    /// The default span if the cause is a declaration, which the message then names.
    pub span: Span,
}

/// The outcome of a check whose caller knows the span.
type Check<T = ()> = Result<T, String>;

macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($message)+));
        }
    }};
}
use ensure;

pub fn program(program: &Program) -> Result<(), Invalid> {
    types::check(program).map_err(at(Span::default()))?;
    item::check(program)?;
    for function in &program.functions {
        body::check(program, &function.body, Some(function.abi))
            .map_err(|invalid| invalid.within(&function.name))?;
    }
    for global in &program.globals {
        body::check(program, &global.initializer, None)
            .map_err(|invalid| invalid.within(&global.name))?;
    }
    Ok(())
}

/// Checks the program, and that each of [`Case::runs`] suits its entry.
pub fn case(case: &Case) -> Result<(), Invalid> {
    program(&case.program)?;
    case.runs().iter().try_for_each(|args| arguments(&case.program, args))
}

/// Checks the arguments of one run. The program must be well-formed.
pub fn arguments(program: &Program, args: &[Scalar]) -> Result<(), Invalid> {
    let entry = &program.functions[program.entry];
    let check = || {
        args.iter().try_for_each(|arg| literal(*arg))?;
        let given: Vec<Ty> = args.iter().map(|arg| Ty::scalar(arg.ty)).collect();
        ensure!(
            given == entry.body.params(),
            "the entry `{}` takes {}, but is run with {}",
            entry.name,
            show_all(program, entry.body.params()),
            show_all(program, &given)
        );
        Ok(())
    };
    check().map_err(at(entry.body.span))
}

impl Invalid {
    /// Without a line to point at, the message has to say where the cause is.
    fn within(mut self, name: &str) -> Invalid {
        if self.span.line == 0 {
            self.message = format!("in `{name}`: {}", self.message);
        }
        self
    }
}

fn at(span: Span) -> impl Fn(String) -> Invalid {
    move |message| Invalid { message, span }
}

fn literal(scalar: Scalar) -> Check {
    let Scalar { ty, bits } = scalar;
    let is_valid = match ty {
        ScalarTy::Bool => bits <= 1,
        ScalarTy::Char => u32::try_from(bits).is_ok_and(|bits| char::from_u32(bits).is_some()),
        ScalarTy::Int(_) | ScalarTy::Float(_) => Scalar::new(ty, bits) == scalar,
    };
    ensure!(is_valid, "{bits:#x} is not a value of `{ty}`");
    Ok(())
}

fn distinct<'a>(what: &str, names: impl IntoIterator<Item = &'a String>) -> Check {
    let mut seen = FxHashSet::default();
    match names.into_iter().find(|name| !seen.insert(*name)) {
        Some(name) => Err(format!("the {what} `{name}` is declared twice")),
        None => Ok(()),
    }
}

fn show(program: &Program, ty: Ty) -> String {
    format!("`{}`", print::ty(program, ty))
}

fn show_all(program: &Program, tys: &[Ty]) -> String {
    let names: Vec<String> = tys.iter().map(|ty| print::ty(program, *ty).to_string()).collect();
    format!("`({})`", names.join(", "))
}
