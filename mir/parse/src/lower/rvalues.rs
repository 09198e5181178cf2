//! Rvalues, given the type of the place that they are assigned to.

use std::borrow::Cow;

use mirdiff_mir::{
    AdtKind, AggregateKind, BinOp, BorrowKind, Mutability, Operand, Rvalue, Ty, TyKind, UnOp,
};

use super::{Lowering, panics};
use crate::ast;
use crate::error::{Result, fail};

const DESTINATION: &str = "the destination";

impl Lowering<'_> {
    pub(super) fn rvalue(&mut self, syntax: &ast::Rvalue, ty: Ty) -> Result<Rvalue> {
        Ok(match syntax {
            ast::Rvalue::Use(operand) | ast::Rvalue::Cast(None, operand, _) => {
                Rvalue::Use(self.operand(operand, Some(ty))?)
            }
            ast::Rvalue::Repeat(operand, length) => self.repeat(operand, length, ty)?,
            ast::Rvalue::Address(pointer, place) => {
                let place = self.place(place)?.0;
                match (pointer.is_raw, pointer.mutability) {
                    (true, mutability) => Rvalue::RawPtr(mutability, place),
                    (false, Mutability::Not) => Rvalue::Ref(BorrowKind::Shared, place),
                    (false, Mutability::Mut) => Rvalue::Ref(BorrowKind::Mut, place),
                }
            }
            ast::Rvalue::Cast(Some(kind), operand, written) => {
                self.annotation(written, ty, DESTINATION)?;
                let operand = self.operand(operand, None)?;
                self.scope.cast(&mut self.builder, *kind, operand, ty)?
            }
            ast::Rvalue::Discriminant(place) => Rvalue::Discriminant(self.place(place)?.0),
            ast::Rvalue::Array(elements) => {
                let element = self.scope.program().types.element(ty);
                let elements = elements.iter().map(|it| self.operand(it, element));
                Rvalue::Aggregate(AggregateKind::Array, elements.collect::<Result<_>>()?)
            }
            ast::Rvalue::Tuple(fields) => {
                Rvalue::Aggregate(AggregateKind::Tuple, self.fields(ty, 0, fields)?)
            }
            ast::Rvalue::RawPtr(written, parts) => {
                self.annotation(written, ty, DESTINATION)?;
                Rvalue::Aggregate(AggregateKind::RawPtr, self.operands(parts)?)
            }
            ast::Rvalue::Closure(written, captures) => {
                self.annotation(written, ty, DESTINATION)?;
                Rvalue::Aggregate(AggregateKind::Adt { variant: 0 }, self.operands(captures)?)
            }
            ast::Rvalue::Apply { path, labels, .. }
                if panics::is_arguments(path, labels)
                    && self.scope.program().types.field(ty, 0, 0).is_none() =>
            {
                Rvalue::Aggregate(AggregateKind::Adt { variant: 0 }, Vec::new())
            }
            ast::Rvalue::Apply { path, labels, operands } => {
                self.apply(path, labels, operands, ty)?
            }
        })
    }

    fn repeat(&mut self, operand: &ast::Operand, length: &ast::Ty, ty: Ty) -> Result<Rvalue> {
        let written = self.scope.length(length)?;
        match *self.scope.program().types.kind(ty) {
            TyKind::Array(element, len) if len == written => {
                self.operand(operand, Some(element)).map(Rvalue::Repeat)
            }
            _ => fail!("an array of {written} elements is assigned to {}", self.show(ty)),
        }
    }

    fn fields(&mut self, ty: Ty, variant: u32, fields: &[ast::Operand]) -> Result<Vec<Operand>> {
        let lower = |(index, field)| {
            let expected = self.scope.program().types.field(ty, variant, index);
            self.operand(field, expected)
        };
        (0..).zip(fields).map(lower).collect()
    }

    fn apply(
        &mut self,
        path: &ast::Path,
        labels: &[Cow<str>],
        operands: &[ast::Operand],
        ty: Ty,
    ) -> Result<Rvalue> {
        let word = path.as_word().unwrap_or("");
        let operator = (word.parse::<BinOp>().ok(), word.parse::<UnOp>().ok());
        // A struct may be named like an operator.
        let is_adt = self.scope.program().types.as_adt(ty).is_some() && ty != Ty::ORDERING;
        if (operator == (None, None) || is_adt)
            && let Some(constructed) = self.scope.constructed_ty(path)?
        {
            // Without operands, the name of a tuple struct or variant is its constructor.
            let is_bare = constructed != ty && operands.is_empty();
            if is_bare
                && let Ok(function) = self.scope.function(path)
                && self.scope.program().constant_ty(&function) == ty
            {
                return Ok(Rvalue::Use(Operand::Const(function)));
            }
            if constructed != ty {
                let (ty, constructed) = (self.show(ty), self.show(constructed));
                fail!(path.at, "mismatched types: {DESTINATION} is {ty}, not {constructed}");
            }
            return self.construct(path, labels, operands, ty);
        }
        match (operator, operands) {
            ((Some(op), _), [left, right]) => {
                Ok(Rvalue::BinaryOp(op, self.operand(left, None)?, self.operand(right, None)?))
            }
            ((_, Some(op)), [operand]) => Ok(Rvalue::UnaryOp(op, self.operand(operand, None)?)),
            ((Some(op), _), _) => fail!("`{op}` takes two operands"),
            ((_, Some(op)), _) => fail!("`{op}` takes one operand"),
            ((None, None), []) => self.bare_function(path),
            ((None, None), _) => fail!(
                path.at,
                "there is no operator, struct or variant `{path}`; a call ends in \
                 `-> [return: bb1, unwind continue]`"
            ),
        }
    }

    fn bare_function(&mut self, path: &ast::Path) -> Result<Rvalue> {
        match self.scope.function(path) {
            Ok(function) => Ok(Rvalue::Use(Operand::Const(function))),
            Err(problem) => Err(problem.or_at(path.at)),
        }
    }

    pub(super) fn construct(
        &mut self,
        path: &ast::Path,
        labels: &[Cow<str>],
        operands: &[ast::Operand],
        ty: Ty,
    ) -> Result<Rvalue> {
        let variant = match self.scope.program().types.as_adt(ty).map(|adt| adt.kind) {
            Some(AdtKind::Struct) => 0,
            Some(AdtKind::Union) => return self.union(labels, operands, ty),
            Some(AdtKind::Enum) | None => self.variant(ty, &path.last().name)?,
        };
        let kind = AggregateKind::Adt { variant };
        if labels.is_empty() {
            return Ok(Rvalue::Aggregate(kind, self.fields(ty, variant, operands)?));
        }
        let mut fields = Vec::new();
        for (position, (label, operand)) in (0..).zip(labels.iter().zip(operands)) {
            let index = self.field_index(ty, variant, label, position)?;
            let expected = self.scope.program().types.field(ty, variant, index);
            fields.push((index, self.operand(operand, expected)?));
        }
        fields.sort_by_key(|(index, _)| *index);
        if fields.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            fail!("a field is given twice");
        }
        Ok(Rvalue::Aggregate(kind, fields.into_iter().map(|(_, operand)| operand).collect()))
    }

    fn union(&mut self, labels: &[Cow<str>], operands: &[ast::Operand], ty: Ty) -> Result<Rvalue> {
        let ([label], [operand]) = (labels, operands) else {
            fail!("a union is made from one field, as in `U {{ a: const 1_u8 }}`")
        };
        let named = self.field_index(ty, 0, label, 0)?;
        let operand = self.operand(operand, None)?;
        let operand_ty = self.operand_ty(&operand);
        // rustc prints the name of the first field whichever is meant, so the type has to tell.
        let by_type =
            self.scope.program().types.fields(ty, 0).position(|field| field == operand_ty);
        let field = by_type.filter(|_| named == 0).map_or(named, |field| field as u32);
        Ok(Rvalue::Aggregate(AggregateKind::Union { field }, vec![operand]))
    }

    /// `likely` is tried first, so that fields in their declared order take linear time.
    fn field_index(&mut self, ty: Ty, variant: u32, label: &str, likely: u32) -> Result<u32> {
        let adt = self.scope.program().types.as_adt(ty);
        let fields = adt.map_or(&[][..], |adt| &adt.variants[variant as usize].fields);
        let has_label = |index: &u32| {
            fields.get(*index as usize).is_some_and(|field| match &field.name {
                Some(name) => name == label,
                None => label.parse() == Ok(*index),
            })
        };
        match [likely].into_iter().chain(0..fields.len() as u32).find(has_label) {
            Some(index) => Ok(index),
            None => fail!("{} has no field `{label}`", self.show(ty)),
        }
    }
}
