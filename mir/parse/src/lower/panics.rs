//! Turns calls of the standard library's panic functions into `Panic` terminators.
//!
//! A message here is a fixed template with scalar operands, so no `fmt::Arguments` is needed at run
//! time. The macros build that from temporaries that are each assigned once, and the template is
//! found by following those assignments back from the call.

use std::borrow::Cow;

use mirdiff_mir::{
    AggregateKind, Local, Message, Mutability, Operand, Place, Projection, Rvalue, TerminatorKind,
    Ty, TyKind,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Call, Folding, Lowering};
use crate::ast;
use crate::error::{Result, fail};

/// More assignments than any macro puts between a value and its use.
const MAX_STEPS: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Role {
    /// Takes `fmt::Arguments`.
    Panic,
    /// Takes a value or a string, or a reference to one.
    PanicWithValue,
    /// Takes the kind of comparison, both sides, and an optional message.
    AssertFailed,
    /// What is left of `Option::unwrap` after inlining.
    UnwrapFailed,
    /// Makes `fmt::Arguments`.
    Arguments,
    /// Makes one `fmt::rt::Argument`.
    Argument,
}

/// A dump leaves out the start of a path where the rest is unique.
pub(super) fn role(path: &ast::Path) -> Option<Role> {
    let owner = match &path.segments[..] {
        [_] if path.qualifier.is_none() => "rt",
        [owner, _] if path.qualifier.is_none() => &owner.name,
        [.., owner, _] if path.is_in_std() => &owner.name,
        _ => return None,
    };
    match (owner, &*path.last().name) {
        ("Arguments", "new" | "from_str" | "from_str_nonconst") => Some(Role::Arguments),
        ("Argument", name) if name.starts_with("new_") || name == "from_usize" => {
            Some(Role::Argument)
        }
        ("rt" | "panicking", "panic_fmt") => Some(Role::Panic),
        ("rt" | "panicking", "panic" | "begin_panic" | "panic_display") => {
            Some(Role::PanicWithValue)
        }
        ("rt" | "panicking", "assert_failed") => Some(Role::AssertFailed),
        ("rt" | "option", "unwrap_failed") => Some(Role::UnwrapFailed),
        _ => None,
    }
}

/// Whether this is `Arguments::from_str` after inlining.
pub(super) fn is_arguments(path: &ast::Path, labels: &[Cow<str>]) -> bool {
    path.last().name == "Arguments" && labels == ["template", "args"]
}

#[derive(Clone, Copy)]
enum Origin<'a> {
    Rvalue(&'a ast::Rvalue<'a>),
    Call(Local, &'a ast::Path<'a>, &'a [ast::Operand<'a>]),
    Literal(&'a ast::Constant<'a>),
}

#[derive(Default)]
pub(super) struct Formats<'a> {
    /// Filled when first needed. `None` for a local that is assigned more than once.
    origins: FxHashMap<Local, Option<Origin<'a>>>,
    /// The local that keeps the value of each `Argument` until the panic.
    kept: FxHashMap<Local, Place>,
    /// The destinations of the calls that make up exact messages. Filled when first needed.
    exact: Option<FxHashSet<Local>>,
}

impl<'a> Lowering<'a> {
    /// Whether the call of a function with a [`Role`] that has this destination is folded.
    pub(super) fn is_folded(&mut self, destination: Local) -> bool {
        let folding = self.scope.folding();
        if folding == Folding::Exact && self.formats.exact.is_none() {
            let blocks = self.syntax.blocks.iter();
            let calls = blocks.filter_map(|block| self.exact_panic(&block.terminator.0));
            self.formats.exact = Some(calls.flatten().collect());
        }
        folding == Folding::All
            || self.formats.exact.as_ref().is_some_and(|it| it.contains(&destination))
    }

    /// The destinations of a panic and of the calls that make its message, if that is exact.
    fn exact_panic(&mut self, terminator: &'a ast::Terminator<'a>) -> Option<Vec<Local>> {
        let ast::Terminator::Call {
            callee: ast::Operand::Function(path), args, destination, ..
        } = terminator
        else {
            return None;
        };
        let mut calls = vec![destination.local];
        match (role(path)?, &args[..]) {
            (Role::Panic, [arguments]) => calls.extend(self.exact_arguments(arguments)?),
            (Role::PanicWithValue, [value]) if self.string(value).is_some() => {}
            (Role::PanicWithValue, _)
                if path.last().name == "panic_display" && self.shows_scalars(path) => {}
            (Role::AssertFailed, [_, _, _, detail]) if self.shows_scalars(path) => {
                let Origin::Rvalue(ast::Rvalue::Apply { operands, .. }) = self.origin(detail)?
                else {
                    return None;
                };
                if let [arguments] = &operands[..] {
                    calls.extend(self.exact_arguments(arguments)?);
                }
            }
            _ => return None,
        }
        Some(calls)
    }

    fn exact_arguments(&mut self, arguments: &'a ast::Operand<'a>) -> Option<Vec<Local>> {
        let Origin::Call(made, _, parts) = self.origin(arguments)? else { return None };
        let [template, values] = parts else {
            return self.string(parts.first()?).map(|_| vec![made]);
        };
        let (
            Origin::Literal(ast::Constant::Bytes(template)),
            Origin::Rvalue(ast::Rvalue::Array(values)),
        ) = (self.origin(template)?, self.origin(values)?)
        else {
            return None;
        };
        let has_options =
            |piece: &Piece| matches!(piece, Piece::Argument { has_options: true, .. });
        let mut calls =
            (!decode_template(template)?.iter().any(has_options)).then(|| vec![made])?;
        for value in values {
            let Origin::Call(argument, maker, [value]) = self.origin(value)? else { return None };
            let is_plain = matches!(&*maker.last().name, "new_display" | "new_debug");
            let is_exact = is_plain && (self.shows_scalars(maker) || self.string(value).is_some());
            calls.push(is_exact.then_some(argument)?);
        }
        Some(calls)
    }

    /// Whether each type argument is a scalar, behind any number of references.
    fn shows_scalars(&mut self, function: &ast::Path) -> bool {
        function.last().args.iter().all(|ty| {
            let Ok(mut ty) = self.scope.ty(ty) else { return false };
            let types = &self.scope.program().types;
            while let TyKind::Ref(_, pointee) = types.kind(ty) {
                ty = *pointee;
            }
            types.as_scalar(ty).is_some()
        })
    }

    pub(super) fn panic_machinery(
        &mut self,
        role: Role,
        args: &'a [ast::Operand<'a>],
        call: Call,
    ) -> Result<TerminatorKind> {
        let mut message = Message { template: String::new(), args: Vec::new() };
        match (role, args) {
            (Role::Panic, [arguments]) => self.write_arguments(&mut message, arguments)?,
            (Role::PanicWithValue, [value]) => self.write_value(&mut message, value, "{}", None)?,
            (Role::AssertFailed, [kind, left, right, detail]) => {
                self.write_comparison(&mut message, kind, detail)?;
                for (label, side) in [("\n  left: ", left), ("\n right: ", right)] {
                    message.template.push_str(label);
                    self.write_value(&mut message, side, "{:?}", None)?;
                }
            }
            (Role::UnwrapFailed, []) => {
                write_text(&mut message, "called `Option::unwrap()` on a `None` value")
            }
            (Role::Argument, [value]) => {
                if let Some((value, ty)) = self.scalar_behind(value)? {
                    let kept = self.kept(call.destination.local, ty);
                    self.builder.assign(kept, Rvalue::Use(value));
                }
                return Ok(self.give_nothing(call));
            }
            (Role::Arguments, _) => return Ok(self.give_nothing(call)),
            _ => fail!("this function of the standard library has other parameters"),
        }
        Ok(TerminatorKind::Panic { message, unwind: call.unwind })
    }

    /// Both types have a first variant without fields.
    fn give_nothing(&mut self, call: Call) -> TerminatorKind {
        call.evaluate(
            &mut self.builder,
            Rvalue::Aggregate(AggregateKind::Adt { variant: 0 }, Vec::new()),
        )
    }

    fn kept(&mut self, argument: Local, ty: Ty) -> Place {
        self.formats.kept.entry(argument).or_insert_with(|| self.builder.temporary(ty)).clone()
    }

    fn write_comparison(
        &mut self,
        message: &mut Message,
        kind: &'a ast::Operand<'a>,
        detail: &'a ast::Operand<'a>,
    ) -> Result<()> {
        let is_ne = match self.origin(kind) {
            Some(Origin::Rvalue(ast::Rvalue::Apply { path, .. }))
            | Some(Origin::Literal(ast::Constant::Named(path))) => path.last().name == "Ne",
            _ => false,
        };
        message.template =
            format!("assertion `left {} right` failed", if is_ne { "!=" } else { "==" });
        if let Some(Origin::Rvalue(ast::Rvalue::Apply { operands, .. })) = self.origin(detail)
            && let [arguments] = &operands[..]
        {
            message.template.push_str(": ");
            self.write_arguments(message, arguments)?;
        }
        Ok(())
    }

    fn write_arguments(
        &mut self,
        message: &mut Message,
        arguments: &'a ast::Operand<'a>,
    ) -> Result<()> {
        match self.origin(arguments) {
            Some(Origin::Rvalue(ast::Rvalue::Apply { path, labels, operands }))
                if is_arguments(path, labels) =>
            {
                let mut text = &operands[0];
                for _ in 0..MAX_STEPS {
                    let Some(Origin::Rvalue(ast::Rvalue::Cast(_, source, _))) = self.origin(text)
                    else {
                        break;
                    };
                    text = source;
                }
                self.write_value(message, text, "{}", None)
            }
            Some(Origin::Call(_, _, [text])) => self.write_value(message, text, "{}", None),
            Some(Origin::Call(_, _, [template, values])) => {
                let (
                    Some(Origin::Literal(ast::Constant::Bytes(template))),
                    Some(Origin::Rvalue(ast::Rvalue::Array(values))),
                ) = (self.origin(template), self.origin(values))
                else {
                    fail!("the format string of this panic cannot be found")
                };
                let Some(pieces) = decode_template(template) else {
                    fail!("the format string of this panic is in an unknown encoding")
                };
                pieces.into_iter().try_for_each(|piece| self.write_piece(message, piece, values))
            }
            _ => fail!("a panic's `fmt::Arguments` must be made in the same function"),
        }
    }

    fn write_piece(
        &mut self,
        message: &mut Message,
        piece: Piece,
        values: &'a [ast::Operand<'a>],
    ) -> Result<()> {
        match piece {
            Piece::Text(text) => write_text(message, text),
            Piece::Argument { index, .. } => {
                let Some(Origin::Call(argument, maker, [value])) =
                    values.get(index).and_then(|value| self.origin(value))
                else {
                    fail!("argument {index} of this panic cannot be found")
                };
                let hole = if maker.last().name == "new_debug" { "{:?}" } else { "{}" };
                self.write_value(message, value, hole, Some(argument))?;
            }
        }
        Ok(())
    }

    /// Shows a scalar or a literal string as Rust does, and anything else as `_`.
    fn write_value(
        &mut self,
        message: &mut Message,
        value: &'a ast::Operand<'a>,
        hole: &str,
        argument: Option<Local>,
    ) -> Result<()> {
        if let Some(text) = self.string(value) {
            write_text(message, &if hole == "{}" { text } else { format!("{text:?}") });
        } else if let Some((scalar, ty)) = self.scalar_behind(value)? {
            message.template.push_str(hole);
            message.args.push(argument.map_or(scalar, |it| Operand::Copy(self.kept(it, ty))));
        } else {
            message.template.push('_');
        }
        Ok(())
    }

    /// The scalar at the end of any number of references.
    fn scalar_behind(&mut self, value: &ast::Operand) -> Result<Option<(Operand, Ty)>> {
        let value = self.operand(value, None)?;
        let mut ty = self.operand_ty(&value);
        let mut place = match value.place() {
            Some(place) => place.clone(),
            None => self.builder.store(ty, Rvalue::Use(value)),
        };
        let types = &self.scope.program().types;
        while let TyKind::Ref(_, pointee) = types.kind(ty) {
            place.projection.push(Projection::Deref);
            ty = *pointee;
        }
        Ok(types.as_scalar(ty).map(|_| (Operand::Copy(place), ty)))
    }

    /// The text of a string literal, or of a reference to one.
    fn string(&mut self, operand: &'a ast::Operand<'a>) -> Option<String> {
        match self.origin(operand)? {
            Origin::Literal(ast::Constant::Str(text)) => Some(text.clone()),
            Origin::Literal(_) | Origin::Rvalue(_) | Origin::Call(..) => None,
        }
    }

    /// Where a value comes from, looking through moves, borrows and the fields of tuples.
    fn origin(&mut self, mut operand: &'a ast::Operand<'a>) -> Option<Origin<'a>> {
        if self.formats.origins.is_empty() {
            self.formats.origins = origins(self.syntax);
        }
        let (mut place, mut fields) = (None, Vec::new());
        for _ in 0..MAX_STEPS {
            let current: &ast::Place = match (place.take(), operand) {
                (Some(place), _)
                | (None, ast::Operand::Copy(place) | ast::Operand::Move(place)) => place,
                (None, ast::Operand::Const(constant, _)) => return Some(Origin::Literal(constant)),
                (None, ast::Operand::Function(_)) => return None,
            };
            for projection in current.projection.iter().rev() {
                match projection {
                    ast::Projection::Deref => {}
                    ast::Projection::Field(field, _) => fields.push(*field as usize),
                    _ => return None,
                }
            }
            match (*self.formats.origins.get(&current.local)?)? {
                Origin::Rvalue(ast::Rvalue::Use(source)) => operand = source,
                Origin::Rvalue(ast::Rvalue::Address(_, source)) => place = Some(source),
                Origin::Rvalue(ast::Rvalue::Tuple(all)) => operand = all.get(fields.pop()?)?,
                origin => return fields.is_empty().then_some(origin),
            }
        }
        None
    }
}

fn origins<'a>(body: &'a ast::Body<'a>) -> FxHashMap<Local, Option<Origin<'a>>> {
    let params = 1..=body.params.len();
    let mut origins: FxHashMap<_, _> = params.map(|i| (Local::new(i), None)).collect();
    let mut record = |place: &ast::Place, origin: Option<Origin<'a>>| {
        let origin = origin.filter(|_| place.projection.is_empty());
        origins.entry(place.local).and_modify(|earlier| *earlier = None).or_insert(origin);
    };
    for block in &body.blocks {
        for (statement, _) in &block.statements {
            let ast::Statement::Assign(place, rvalue) = statement else { continue };
            record(place, Some(Origin::Rvalue(rvalue)));
            if let ast::Rvalue::Address(pointer, borrowed) = rvalue
                && pointer.mutability == Mutability::Mut
            {
                record(borrowed, None);
            }
        }
        if let ast::Terminator::Call { callee, args, destination, .. } = &block.terminator.0 {
            let origin = match callee {
                ast::Operand::Function(path) if role(path).is_some() => {
                    Some(Origin::Call(destination.local, path, args))
                }
                _ => None,
            };
            record(destination, origin);
        }
    }
    origins
}

fn write_text(message: &mut Message, text: &str) {
    message.template.push_str(&text.replace('{', "{{").replace('}', "}}"));
}

enum Piece<'a> {
    Text(&'a str),
    /// Options are flags, a width and a precision.
    Argument {
        index: usize,
        has_options: bool,
    },
}

/// The byte code of `core::fmt::Arguments`.
fn decode_template(mut bytes: &[u8]) -> Option<Vec<Piece<'_>>> {
    const LONG_TEXT: u8 = 0x80;
    const PLACEHOLDER: u8 = 0xc0;
    let take_u16 = |bytes: &mut &[u8]| {
        Some(usize::from(u16::from_le_bytes(bytes.split_off(..2)?.try_into().ok()?)))
    };
    let (mut pieces, mut next) = (Vec::new(), 0);
    loop {
        match *bytes.split_off_first()? {
            0 => return Some(pieces),
            tag @ PLACEHOLDER.. => {
                let option_sizes = [(1, 4), (2, 2), (4, 2)].into_iter();
                let options: usize =
                    option_sizes.filter(|(bit, _)| tag & bit != 0).map(|(_, n)| n).sum();
                bytes.split_off(..options)?;
                let index = if tag & 8 == 0 { next } else { take_u16(&mut bytes)? };
                pieces.push(Piece::Argument { index, has_options: options > 0 });
                next = index + 1;
            }
            tag => {
                let length = if tag == LONG_TEXT { take_u16(&mut bytes)? } else { tag.into() };
                pieces.push(Piece::Text(str::from_utf8(bytes.split_off(..length)?).ok()?));
            }
        }
    }
}
