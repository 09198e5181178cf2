//! Statements, terminators and what they are made of.

use std::fmt::{self, Display, Formatter, Result};

use super::types::pointer_word;
use super::{comma_separated, items, messages, names};
use crate::{
    AdtKind, AggregateKind, BlockId, Body, BorrowKind, Callee, CastKind, Constant, FnId, GlobalId,
    Message, Mutability, Operand, Place, PlaceTy, Program, Projection, Rvalue, StatementKind,
    TerminateReason, TerminatorKind, Ty, TyKind, Unwind,
};

#[derive(Clone, Copy)]
pub(super) struct BodyPrinter<'a> {
    pub(super) program: &'a Program,
    pub(super) body: &'a Body,
}

impl BodyPrinter<'_> {
    pub(super) fn statement(self, f: &mut Formatter<'_>, statement: &StatementKind) -> Result {
        match statement {
            StatementKind::Assign(place, rvalue) => {
                write!(f, "{} = ", self.show_place(place))?;
                self.rvalue(f, rvalue, self.place_ty(place))
            }
            StatementKind::SetDiscriminant(place, variant) => {
                write!(f, "discriminant({}) = {variant}", self.show_place(place))
            }
            StatementKind::StorageLive(local) => write!(f, "StorageLive({local})"),
            StatementKind::StorageDead(local) => write!(f, "StorageDead({local})"),
            StatementKind::PlaceMention(place) => {
                write!(f, "PlaceMention({})", self.show_place(place))
            }
        }
    }

    pub(super) fn terminator(self, f: &mut Formatter<'_>, terminator: &TerminatorKind) -> Result {
        match terminator {
            TerminatorKind::Goto(target) => write!(f, "goto -> {target}"),
            TerminatorKind::SwitchInt { discr, cases, otherwise } => {
                write!(f, "switchInt({}) -> [", self.show_operand(discr))?;
                cases.iter().try_for_each(|(value, target)| write!(f, "{value}: {target}, "))?;
                write!(f, "otherwise: {otherwise}]")
            }
            TerminatorKind::Assert { cond, expected, message, target, unwind } => {
                let negation = if *expected { "" } else { "!" };
                write!(f, "assert({negation}{}, ", self.show_operand(cond))?;
                self.message(f, message)?;
                edges(f, "success", Some(*target), *unwind)
            }
            TerminatorKind::Panic { message, unwind } => {
                f.write_str("panic(")?;
                self.message(f, message)?;
                edges(f, "return", None, *unwind)
            }
            TerminatorKind::Call { callee, args, destination, target, unwind } => {
                write!(f, "{} = ", self.show_place(destination))?;
                self.call(f, callee, args)?;
                edges(f, "return", *target, *unwind)
            }
            TerminatorKind::TailCall { callee, args } => {
                f.write_str("tailcall ")?;
                self.call(f, callee, args)
            }
            TerminatorKind::Drop { place, target, unwind } => {
                write!(f, "drop({})", self.show_place(place))?;
                edges(f, "return", Some(*target), *unwind)
            }
            TerminatorKind::Return => f.write_str("return"),
            TerminatorKind::Unreachable => f.write_str("unreachable"),
            TerminatorKind::Resume => f.write_str("resume"),
            TerminatorKind::Terminate(reason) => write!(f, "terminate({})", reason_word(*reason)),
        }
    }

    /// Closes the parenthesis, too.
    fn message(self, f: &mut Formatter<'_>, message: &Message) -> Result {
        write!(f, "{}", messages::literal(&message.template))?;
        message.args.iter().try_for_each(|arg| write!(f, ", {}", self.show_operand(arg)))?;
        f.write_str(")")
    }

    fn call(self, f: &mut Formatter<'_>, callee: &Callee, args: &[Operand]) -> Result {
        match callee {
            Callee::Direct(id) => self.function(f, *id)?,
            Callee::Indirect(pointer @ (Operand::Copy(_) | Operand::Move(_))) => {
                self.operand(f, pointer)?
            }
            // The arguments would otherwise read as part of the constant.
            Callee::Indirect(pointer) => write!(f, "({})", self.show_operand(pointer))?,
            Callee::Virtual(method) => self.method(f, *method, args.first())?,
            Callee::Intrinsic(intrinsic) => {
                write!(f, "{intrinsic}")?;
                if let Some(ty) = intrinsic.type_arg() {
                    write!(f, "::<{}>", self.show_ty(Some(ty)))?;
                }
            }
            Callee::Native(native) => write!(f, "{native}")?,
        }
        self.operands(f, "(", args, ")")
    }

    fn method(self, f: &mut Formatter<'_>, index: u32, receiver: Option<&Operand>) -> Result {
        let types = &self.program.types;
        let object = receiver.and_then(|it| types.pointee(self.operand_ty(it)?));
        if let Some(TyKind::Dyn(id)) = object.map(|ty| types.kind(ty))
            && let Some(declared) = self.program.traits.get(*id)
            && let Some(method) = declared.methods.get(index as usize)
        {
            let name = names::item(&declared.name);
            return write!(f, "<dyn {name} as {name}>::{}", names::member(&method.name));
        }
        write!(f, "<dyn ?>::{index}")
    }

    fn rvalue(self, f: &mut Formatter<'_>, rvalue: &Rvalue, ty: Option<Ty>) -> Result {
        match rvalue {
            Rvalue::Use(operand) => self.operand(f, operand),
            Rvalue::Repeat(operand) => match ty.map(|ty| self.program.types.kind(ty)) {
                Some(TyKind::Array(_, len)) => write!(f, "[{}; {len}]", self.show_operand(operand)),
                _ => write!(f, "[{}; ?]", self.show_operand(operand)),
            },
            Rvalue::Ref(BorrowKind::Shared, place) => write!(f, "&{}", self.show_place(place)),
            Rvalue::Ref(BorrowKind::Mut, place) => write!(f, "&mut {}", self.show_place(place)),
            Rvalue::RawPtr(mutability, place) => {
                write!(f, "&raw {} {}", pointer_word(*mutability), self.show_place(place))
            }
            Rvalue::Cast(kind, operand) => {
                let (operand, ty) = (self.show_operand(operand), self.show_ty(ty));
                write!(f, "{operand} as {ty} ({})", cast_kind(*kind))
            }
            Rvalue::BinaryOp(op, left, right) => {
                write!(f, "{op}({}, {})", self.show_operand(left), self.show_operand(right))
            }
            Rvalue::UnaryOp(op, operand) => write!(f, "{op}({})", self.show_operand(operand)),
            Rvalue::Discriminant(place) => write!(f, "discriminant({})", self.show_place(place)),
            Rvalue::Aggregate(kind, operands) => match *kind {
                AggregateKind::Array => self.operands(f, "[", operands, "]"),
                AggregateKind::Tuple if operands.len() == 1 => {
                    self.operands(f, "(", operands, ",)")
                }
                AggregateKind::Tuple => self.operands(f, "(", operands, ")"),
                AggregateKind::Adt { variant } => self.construct(f, ty, variant, 0, operands),
                AggregateKind::Union { field } => self.construct(f, ty, 0, field, operands),
                AggregateKind::RawPtr => {
                    write!(f, "{} from ", self.show_ty(ty))?;
                    self.operands(f, "(", operands, ")")
                }
            },
        }
    }

    fn construct(
        self,
        f: &mut Formatter<'_>,
        ty: Option<Ty>,
        variant: u32,
        first_field: u32,
        operands: &[Operand],
    ) -> Result {
        write!(f, "{}", self.show_ty(ty))?;
        let adt = ty.and_then(|ty| self.program.types.as_adt(ty));
        let Some((adt, variant)) = adt.zip(adt.and_then(|it| it.variants.get(variant as usize)))
        else {
            write!(f, "::{variant}")?;
            return self.operands(f, "(", operands, ")");
        };
        if adt.kind == AdtKind::Enum {
            write!(f, "::{}", names::member(&variant.name))?;
        }
        if items::has_braces(adt, variant) {
            f.write_str(" { ")?;
            comma_separated(f, (first_field as usize..).zip(operands), |f, (index, operand)| {
                items::field_label(f, variant, index)?;
                self.operand(f, operand)
            })?;
            f.write_str(" }")
        } else if operands.is_empty() {
            Ok(())
        } else {
            self.operands(f, "(", operands, ")")
        }
    }

    fn operands(self, f: &mut Formatter<'_>, open: &str, all: &[Operand], close: &str) -> Result {
        f.write_str(open)?;
        comma_separated(f, all, |f, operand| self.operand(f, operand))?;
        f.write_str(close)
    }

    pub(super) fn operand(self, f: &mut Formatter<'_>, operand: &Operand) -> Result {
        match operand {
            Operand::Copy(place) => write!(f, "copy {}", self.show_place(place)),
            Operand::Move(place) => write!(f, "move {}", self.show_place(place)),
            Operand::Const(constant) => self.constant(f, constant),
        }
    }

    fn constant(self, f: &mut Formatter<'_>, constant: &Constant) -> Result {
        let global = |id: &GlobalId| {
            names::item(self.program.globals.get(*id).map_or("?", |global| &global.name))
        };
        match constant {
            Constant::Scalar(scalar) => write!(f, "const {scalar}"),
            Constant::ZeroSized(Ty::UNIT) => f.write_str("const ()"),
            Constant::ZeroSized(ty) => write!(f, "const ZeroSized: {}", self.show_ty(Some(*ty))),
            Constant::Str { text, .. } => write!(f, "const {text:?}"),
            Constant::Function { id, .. } => self.function(f, *id),
            Constant::Static { id, ty } => match self.program.types.kinds().get(*ty) {
                Some(TyKind::RawPtr(mutability, _)) => {
                    write!(f, "const &raw {} {}", pointer_word(*mutability), global(id))
                }
                Some(TyKind::Ref(Mutability::Mut, _)) => write!(f, "const &mut {}", global(id)),
                _ => write!(f, "const &{}", global(id)),
            },
            Constant::Item(id) => write!(f, "const {}", global(id)),
        }
    }

    fn function(self, f: &mut Formatter<'_>, id: FnId) -> Result {
        write!(f, "{}", names::function(self.program.functions.get(id).map_or("?", |it| &it.name)))
    }

    pub(super) fn place(self, f: &mut Formatter<'_>, place: &Place) -> Result {
        for projection in place.projection.iter().rev() {
            match projection {
                Projection::Deref => f.write_str("(*")?,
                Projection::Field(_) | Projection::Downcast(_) => f.write_str("(")?,
                Projection::Index(_)
                | Projection::ConstantIndex { .. }
                | Projection::Subslice { .. } => {}
            }
        }
        write!(f, "{}", place.local)?;
        let mut base = self.body.locals.get(place.local).copied().map(PlaceTy::from);
        for projection in &place.projection {
            let projected = base.and_then(|it| it.project(&self.program.types, *projection));
            self.projection(f, *projection, base.map(|it| it.ty), projected.map(|it| it.ty))?;
            base = projected;
        }
        Ok(())
    }

    fn projection(
        self,
        f: &mut Formatter<'_>,
        projection: Projection,
        base: Option<Ty>,
        projected: Option<Ty>,
    ) -> Result {
        let types = &self.program.types;
        match projection {
            Projection::Deref => f.write_str(")"),
            Projection::Field(field) => write!(f, ".{field}: {})", self.show_ty(projected)),
            Projection::Index(local) => write!(f, "[{local}]"),
            Projection::ConstantIndex { offset, min_length, from_end } => {
                write!(f, "[{}{offset} of {min_length}]", if from_end { "-" } else { "" })
            }
            Projection::Subslice { from, to, .. } => match base.map(|ty| types.kind(ty)) {
                Some(TyKind::Slice(_)) if to == 0 => write!(f, "[{from}:]"),
                Some(TyKind::Slice(_)) => write!(f, "[{from}:-{to}]"),
                _ => write!(f, "[{from}..{to}]"),
            },
            Projection::Downcast(index) => {
                let adt = base.and_then(|ty| types.as_adt(ty));
                let adt = adt.filter(|adt| adt.kind == AdtKind::Enum);
                match adt.and_then(|adt| adt.variants.get(index as usize)) {
                    Some(variant) => write!(f, " as {})", names::member(&variant.name)),
                    None => write!(f, " as variant#{index})"),
                }
            }
        }
    }

    fn place_ty(self, place: &Place) -> Option<Ty> {
        let base = PlaceTy::from(*self.body.locals.get(place.local)?);
        let project = |ty: PlaceTy, projection: &_| ty.project(&self.program.types, *projection);
        Some(place.projection.iter().try_fold(base, project)?.ty)
    }

    fn operand_ty(self, operand: &Operand) -> Option<Ty> {
        match operand {
            Operand::Copy(place) | Operand::Move(place) => self.place_ty(place),
            Operand::Const(Constant::Item(id)) => Some(self.program.globals.get(*id)?.ty()),
            Operand::Const(constant) => Some(self.program.constant_ty(constant)),
        }
    }

    fn show_ty(self, ty: Option<Ty>) -> impl Display {
        fmt::from_fn(move |f| match ty {
            Some(ty) => super::types::write(f, self.program, ty),
            None => f.write_str("?"),
        })
    }

    fn show_place(self, place: &Place) -> impl Display {
        fmt::from_fn(move |f| self.place(f, place))
    }

    fn show_operand(self, operand: &Operand) -> impl Display {
        fmt::from_fn(move |f| self.operand(f, operand))
    }
}

fn edges(f: &mut Formatter<'_>, label: &str, target: Option<BlockId>, unwind: Unwind) -> Result {
    let action = fmt::from_fn(|f| match unwind {
        Unwind::Continue => f.write_str("unwind continue"),
        Unwind::Unreachable => f.write_str("unwind unreachable"),
        Unwind::Terminate(reason) => write!(f, "unwind terminate({})", reason_word(reason)),
        Unwind::Cleanup(block) => write!(f, "unwind: {block}"),
    });
    match (target, unwind) {
        (Some(target), _) => write!(f, " -> [{label}: {target}, {action}]"),
        (None, Unwind::Cleanup(block)) => write!(f, " -> {block}"),
        (None, _) => write!(f, " -> {action}"),
    }
}

fn reason_word(reason: TerminateReason) -> &'static str {
    match reason {
        TerminateReason::Abi => "abi",
        TerminateReason::InCleanup => "cleanup",
    }
}

fn cast_kind(kind: CastKind) -> impl Display {
    fmt::from_fn(move |f| match kind {
        CastKind::PointerExposeProvenance
        | CastKind::PointerWithExposedProvenance
        | CastKind::IntToInt
        | CastKind::FloatToInt
        | CastKind::FloatToFloat
        | CastKind::IntToFloat
        | CastKind::PtrToPtr
        | CastKind::FnPtrToPtr
        | CastKind::Transmute => write!(f, "{kind}"),
        CastKind::ReifyFnPointer | CastKind::ClosureFnPointer => {
            write!(f, "PointerCoercion({kind}(Safe), Implicit)")
        }
        CastKind::Unsize
        | CastKind::UnsafeFnPointer
        | CastKind::MutToConstPointer
        | CastKind::ArrayToPointer => write!(f, "PointerCoercion({kind}, Implicit)"),
    })
}
