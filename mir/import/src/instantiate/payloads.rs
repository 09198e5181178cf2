//! What `catch_unwind` gives for a panic.
//!
//! Most programs never look, so their panics stay single terminators. A program that can look is
//! imported a second time, with every panic handing its payload to the model first.

use mirdiff_mir::{
    Callee, Constant, FnId, Mutability, Operand, Program, TerminatorKind, Ty, TyKind, fill_message,
};
use mirdiff_parse::error::Result;
use mirdiff_parse::lower::Builder;

use super::Importer;
use crate::source::Namespace;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Payloads {
    Unneeded,
    /// Found out in the middle of an import, which is then given up.
    Needed,
    Kept,
}

/// The model's functions that keep the payload of a failed check.
pub(super) struct Keepers {
    literal: FnId,
    /// The one check whose message has operands.
    bounds: FnId,
}

impl Importer<'_> {
    pub(super) fn payload_keepers(&mut self) -> Result<Option<Keepers>> {
        if self.payloads != Payloads::Kept {
            return Ok(None);
        }
        let mut function = |name| {
            let def = self.model_item(Namespace::Values, "panicking", name)?;
            let instance = self.instance(def, self.show_item(def, &[]), Vec::new(), Vec::new())?;
            self.function(instance)
        };
        Ok(Some(Keepers { literal: function("keep_literal")?, bounds: function("keep_bounds")? }))
    }
}

impl Keepers {
    /// Turns each `Assert` into a branch to a call and a `Panic`.
    pub(super) fn insert_calls(&self, program: &mut Program) {
        let text_ty = program.types.intern(TyKind::Ref(Mutability::Not, Ty::STR));
        for function in &mut program.functions {
            let mut builder = Builder::new(&[], Ty::UNIT, function.body.span);
            std::mem::swap(&mut builder.body, &mut function.body);
            self.rewrite(&mut builder, text_ty);
            function.body = builder.body;
        }
    }

    fn rewrite(&self, builder: &mut Builder, text_ty: Ty) {
        for block in builder.body.blocks.indices() {
            let terminator = &builder.body.blocks[block].terminator;
            let TerminatorKind::Assert { cond, expected, mut message, target, unwind } =
                terminator.kind.clone()
            else {
                continue;
            };
            (builder.current, builder.span) = (block, terminator.span);
            let failed = builder.new_block(builder.in_cleanup());
            let cases = vec![(u128::from(expected), target)];
            builder.end(TerminatorKind::SwitchInt { discr: cond, cases, otherwise: failed });
            builder.current = failed;
            for arg in &mut message.args {
                *arg = arg.place().map_or(arg.clone(), |place| Operand::Copy(place.clone()));
            }
            let (keeper, args) = if message.args.is_empty() {
                let text = fill_message(&message.template, &[]);
                (self.literal, vec![Operand::Const(Constant::Str { text, ty: text_ty })])
            } else {
                (self.bounds, message.args.clone())
            };
            let (call, next) = builder.next_call(args, Ty::UNIT);
            builder.end(call.to(Callee::Direct(keeper)));
            builder.current = next;
            builder.end(TerminatorKind::Panic { message, unwind });
        }
    }
}
