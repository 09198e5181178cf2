//! What a run shows of itself, in the form that every engine reports.

use std::fmt::Write;

use serde::{Deserialize, Serialize};

use crate::{AdtKind, FloatTy, IntTy, Program, Scalar, ScalarTy, Ty, TyKind, Types};

/// Engines record every scalar through [`Scalar::as_observed`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trace {
    pub observed: Vec<Scalar>,
    pub ending: Ending,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ending {
    /// The scalars of the entry's result, depth first in declaration order. An enum gives the
    /// index of its variant as a `u32`, then that variant's fields.
    Returned(Vec<Scalar>),
    Exited(i32),
    Panicked(String),
}

const TRAP_PREFIX: &str = "trap: ";

/// A program that has a function of this name prints text: each `u8` that it observes is a byte of
/// standard output, and each `i8` one of standard error.
const PRINT_FUNCTION: &str = "std::io::print_bytes";

impl Program {
    pub fn prints_text(&self) -> bool {
        self.functions.iter().any(|function| function.name == PRINT_FUNCTION)
    }

    /// What `mirdiff run` shows before the closing line: each value, or each line that was printed.
    pub fn output_lines(&self, observed: &[Scalar]) -> Vec<String> {
        if !self.prints_text() {
            return observed.iter().map(Scalar::to_string).collect();
        }
        let mut bytes = Vec::new();
        for value in observed {
            match value.ty {
                ScalarTy::Int(IntTy::U8) => bytes.push(value.bits as u8),
                ScalarTy::Int(IntTy::I8) => {}
                _ => bytes.extend(format!("{value}\n").bytes()),
            }
        }
        String::from_utf8_lossy(&bytes).split_terminator('\n').map(String::from).collect()
    }

    /// What was printed to standard error.
    pub fn error_output(&self, observed: &[Scalar]) -> String {
        let is_error = |value: &&Scalar| value.ty == ScalarTy::Int(IntTy::I8);
        let printed = if self.prints_text() { observed } else { &[] };
        let bytes: Vec<u8> = printed.iter().filter(is_error).map(|it| it.bits as u8).collect();
        String::from_utf8_lossy(&bytes).into()
    }
}

impl Ending {
    /// Of a trap, by Cranelift's name for its code.
    pub fn trapped(code: impl std::fmt::Display) -> Ending {
        Ending::Panicked(format!("{TRAP_PREFIX}{code}"))
    }

    pub fn is_trap(&self) -> bool {
        matches!(self, Ending::Panicked(message) if message.starts_with(TRAP_PREFIX))
    }

    /// `returned (49_u32, true)`, `exited 3` or `panicked: MESSAGE`, always on one line.
    pub fn describe(&self, program: &Program) -> String {
        match self {
            Ending::Returned(scalars) => {
                let mut line = String::from("returned ");
                let ty = program.entry_body().return_ty();
                if write_value(&mut line, &program.types, ty, &mut scalars.iter()).is_none() {
                    line.push_str("<invalid>");
                }
                line
            }
            Ending::Exited(code) => format!("exited {code}"),
            Ending::Panicked(message) => {
                let mut line = String::from("panicked: ");
                for c in message.chars() {
                    if c.is_control() { line.extend(c.escape_default()) } else { line.push(c) }
                }
                line
            }
        }
    }
}

/// `None` if the scalars do not fit the type, as after a miscompilation.
fn write_value(
    out: &mut String,
    types: &Types,
    ty: Ty,
    scalars: &mut std::slice::Iter<Scalar>,
) -> Option<()> {
    let (parts, open, close): (Vec<(Option<&str>, Ty)>, _, _) = match types.kind(ty) {
        TyKind::Scalar(_) => return write!(out, "{}", scalars.next()?).ok(),
        TyKind::Array(element, len) => (vec![(None, *element); *len as usize], "[", "]"),
        TyKind::Tuple(fields) => {
            let close = if fields.len() == 1 { ",)" } else { ")" };
            (fields.iter().map(|field| (None, *field)).collect(), "(", close)
        }
        TyKind::Adt(id) => {
            let adt = &types.adts()[*id];
            let index = if adt.kind == AdtKind::Enum { scalars.next()?.bits } else { 0 };
            let variant = adt.variants.get(usize::try_from(index).ok()?)?;
            out.push_str(&variant.name);
            let parts = variant.fields.iter().map(|f| (f.name.as_deref(), f.ty)).collect();
            match variant.fields.first() {
                None => return Some(()),
                Some(field) if field.name.is_some() => (parts, " { ", " }"),
                Some(_) => (parts, "(", ")"),
            }
        }
        _ => return None,
    };
    out.push_str(open);
    for (i, (name, part)) in parts.into_iter().enumerate() {
        out.push_str(if i == 0 { "" } else { ", " });
        if let Some(name) = name {
            write!(out, "{name}: ").ok()?;
        }
        write_value(out, types, part, scalars)?;
    }
    out.push_str(close);
    Some(())
}

/// Puts `values` in place of each `{}` and `{:?}`, as `format!` would; `{{` and `}}` are braces.
pub fn fill_message(template: &str, values: &[Scalar]) -> String {
    let (mut text, mut rest, mut values) = (String::new(), template, values.iter());
    while let Some(c) = rest.chars().next() {
        let hole = ["{}", "{:?}"].into_iter().find(|hole| rest.starts_with(hole));
        let consumed = if let Some(hole) = hole
            && let Some(value) = values.next()
        {
            text.push_str(&match value.ty {
                ScalarTy::Char if hole == "{}" => {
                    char::from_u32(value.bits as u32).map_or(value.unsuffixed(), String::from)
                }
                ScalarTy::Float(FloatTy::F32) if hole == "{}" => {
                    f32::from_bits(value.bits as u32).to_string()
                }
                ScalarTy::Float(FloatTy::F64) if hole == "{}" => {
                    f64::from_bits(value.bits as u64).to_string()
                }
                _ => value.unsuffixed(),
            });
            hole.len()
        } else {
            text.push(c);
            if rest.starts_with("{{") || rest.starts_with("}}") { 2 } else { c.len_utf8() }
        };
        rest = &rest[consumed..];
    }
    text
}
