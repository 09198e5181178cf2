//! Counting the language's constructs by type, so that one that is never generated shows.

use std::collections::BTreeMap;
use std::fmt;

use rustc_hash::FxHashMap;
use strum::{Display, EnumIter, IntoEnumIterator, VariantArray};

use crate::{
    AdtKind, BinOp, Body, BorrowKind, Callee, CastKind, Constant, Intrinsic, NativeKind, Operand,
    Place, Program, Projection, Rvalue, ScalarTy, StatementKind, TagEncoding, TerminatorKind, Ty,
    TyKind, UnOp,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Construct {
    Binary(BinOp),
    Unary(UnOp),
    Cast(CastKind),
    Intrinsic(Intrinsic),
    Other(Form),
}

/// Statements, terminators, projections and operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display, EnumIter)]
pub enum Form {
    Use,
    Repeat,
    SharedRef,
    MutRef,
    RawPtr,
    Discriminant,
    Aggregate,
    SetDiscriminant,
    StorageLive,
    StorageDead,
    PlaceMention,
    Goto,
    SwitchInt,
    Assert,
    Panic,
    DirectCall,
    IndirectCall,
    VirtualCall,
    NativeEcho,
    NativeRelay,
    TailCall,
    Drop,
    Return,
    Unreachable,
    Resume,
    Terminate,
    Deref,
    Field,
    Index,
    ConstantIndex,
    Subslice,
    Downcast,
    Move,
    ZeroSizedConstant,
    StringLiteral,
    StaticAddress,
    ConstantItem,
}

impl Construct {
    pub fn all() -> impl Iterator<Item = Construct> {
        (BinOp::VARIANTS.iter().copied().map(Construct::Binary))
            .chain(UnOp::VARIANTS.iter().copied().map(Construct::Unary))
            .chain(CastKind::VARIANTS.iter().copied().map(Construct::Cast))
            .chain(Intrinsic::all().map(Construct::Intrinsic))
            .chain(Form::iter().map(Construct::Other))
    }
}

impl fmt::Display for Construct {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Construct::Binary(op) => op.fmt(f),
            Construct::Unary(op) => op.fmt(f),
            Construct::Cast(kind) => kind.fmt(f),
            Construct::Intrinsic(intrinsic) => intrinsic.fmt(f),
            Construct::Other(form) => form.fmt(f),
        }
    }
}

/// A scalar type, or the family of any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum TypeClass {
    Scalar(ScalarTy),
    Family(Family),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display)]
#[strum(serialize_all = "kebab-case")]
enum Family {
    None,
    Tuple,
    Array,
    Struct,
    Vector,
    Union,
    SingleEnum,
    TaggedEnum,
    NicheEnum,
    Ref,
    RawPtr,
    WidePtr,
    FnPtr,
    Unsized,
}

/// How many statements and terminators hold each construct, by the type that it works on.
#[derive(Clone, Debug, Default)]
pub struct Census {
    counts: FxHashMap<(Construct, TypeClass), u64>,
}

impl Census {
    /// Counts all that the program's functions contain.
    pub fn add_program(&mut self, program: &Program) {
        for body in program.functions.iter().map(|function| &function.body) {
            for block in &body.blocks {
                block
                    .statements
                    .iter()
                    .for_each(|statement| self.add_statement(program, body, &statement.kind));
                self.add_terminator(program, body, &block.terminator.kind);
            }
        }
    }

    pub fn add_statement(&mut self, program: &Program, body: &Body, statement: &StatementKind) {
        let of_place = |place| program.place_ty(body, place);
        let of_operand = |operand| program.operand_ty(body, operand);
        let form = |form, ty| (Construct::Other(form), ty);
        let (construct, ty) = match statement {
            StatementKind::Assign(destination, rvalue) => match rvalue {
                Rvalue::Use(operand) => form(Form::Use, of_operand(operand)),
                Rvalue::Repeat(operand) => form(Form::Repeat, of_operand(operand)),
                Rvalue::Ref(BorrowKind::Shared, place) => form(Form::SharedRef, of_place(place)),
                Rvalue::Ref(BorrowKind::Mut, place) => form(Form::MutRef, of_place(place)),
                Rvalue::RawPtr(_, place) => form(Form::RawPtr, of_place(place)),
                Rvalue::Cast(kind, operand) => (Construct::Cast(*kind), of_operand(operand)),
                Rvalue::BinaryOp(op, left, _) => (Construct::Binary(*op), of_operand(left)),
                Rvalue::UnaryOp(op, operand) => (Construct::Unary(*op), of_operand(operand)),
                Rvalue::Discriminant(place) => form(Form::Discriminant, of_place(place)),
                Rvalue::Aggregate(..) => form(Form::Aggregate, of_place(destination)),
            },
            StatementKind::SetDiscriminant(place, _) => {
                form(Form::SetDiscriminant, of_place(place))
            }
            StatementKind::StorageLive(local) => form(Form::StorageLive, body.locals[*local]),
            StatementKind::StorageDead(local) => form(Form::StorageDead, body.locals[*local]),
            StatementKind::PlaceMention(place) => form(Form::PlaceMention, of_place(place)),
        };
        self.add(program, construct, ty);
        statement.visit_operands(|operand| self.add_operand(program, body, operand));
        statement.visit_places(|place, _| self.add_place(program, body, place));
    }

    pub fn add_terminator(&mut self, program: &Program, body: &Body, terminator: &TerminatorKind) {
        let of_operand = |operand| program.operand_ty(body, operand);
        let form = |form, ty| (Construct::Other(form), ty);
        let (construct, ty) = match terminator {
            TerminatorKind::Goto(_) => form(Form::Goto, Ty::UNIT),
            TerminatorKind::SwitchInt { discr, .. } => form(Form::SwitchInt, of_operand(discr)),
            TerminatorKind::Assert { .. } => form(Form::Assert, Ty::BOOL),
            TerminatorKind::Panic { .. } => form(Form::Panic, Ty::UNIT),
            TerminatorKind::Call { callee, args, destination, .. } => {
                let result = program.place_ty(body, destination);
                match callee {
                    Callee::Direct(_) => form(Form::DirectCall, result),
                    Callee::Indirect(_) => form(Form::IndirectCall, result),
                    Callee::Virtual(_) => form(Form::VirtualCall, result),
                    Callee::Native(native) => match native.kind {
                        NativeKind::Echo => form(Form::NativeEcho, result),
                        NativeKind::Relay => form(Form::NativeRelay, result),
                    },
                    Callee::Intrinsic(intrinsic) => {
                        let mut intrinsic = *intrinsic;
                        let explicit =
                            intrinsic.type_arg_mut().map(|ty| std::mem::replace(ty, Ty::UNIT));
                        let subject = match intrinsic {
                            Intrinsic::SelectUnpredictable => result,
                            _ => explicit.or(args.first().map(of_operand)).unwrap_or(Ty::UNIT),
                        };
                        let subject = program.types.pointee(subject).unwrap_or(subject);
                        (Construct::Intrinsic(intrinsic), subject)
                    }
                }
            }
            TerminatorKind::TailCall { .. } => form(Form::TailCall, body.return_ty()),
            TerminatorKind::Drop { place, .. } => form(Form::Drop, program.place_ty(body, place)),
            TerminatorKind::Return => form(Form::Return, body.return_ty()),
            TerminatorKind::Unreachable => form(Form::Unreachable, Ty::UNIT),
            TerminatorKind::Resume => form(Form::Resume, Ty::UNIT),
            TerminatorKind::Terminate(_) => form(Form::Terminate, Ty::UNIT),
        };
        self.add(program, construct, ty);
        terminator.visit_operands(|operand| self.add_operand(program, body, operand));
        terminator.visit_places(|place, _| self.add_place(program, body, place));
    }

    fn add_operand(&mut self, program: &Program, body: &Body, operand: &Operand) {
        let form = match operand {
            Operand::Move(_) => Form::Move,
            Operand::Const(Constant::ZeroSized(_)) => Form::ZeroSizedConstant,
            Operand::Const(Constant::Str { .. }) => Form::StringLiteral,
            Operand::Const(Constant::Static { .. }) => Form::StaticAddress,
            Operand::Const(Constant::Item(_)) => Form::ConstantItem,
            Operand::Copy(_) | Operand::Const(Constant::Scalar(_) | Constant::Function { .. }) => {
                return;
            }
        };
        self.add(program, Construct::Other(form), program.operand_ty(body, operand));
    }

    fn add_place(&mut self, program: &Program, body: &Body, place: &Place) {
        for projection in &place.projection {
            let form = match projection {
                Projection::Deref => Form::Deref,
                Projection::Field(_) => Form::Field,
                Projection::Index(_) => Form::Index,
                Projection::ConstantIndex { .. } => Form::ConstantIndex,
                Projection::Subslice { .. } => Form::Subslice,
                Projection::Downcast(_) => Form::Downcast,
            };
            self.add(program, Construct::Other(form), program.place_ty(body, place));
        }
    }

    fn add(&mut self, program: &Program, construct: Construct, ty: Ty) {
        *self.counts.entry((construct, classify(program, ty))).or_default() += 1;
    }

    /// The counts by the names of construct and type.
    pub fn by_name(&self) -> BTreeMap<String, BTreeMap<String, u64>> {
        let mut named = BTreeMap::<String, BTreeMap<String, u64>>::new();
        for (&(construct, class), &count) in &self.counts {
            let class = match class {
                TypeClass::Scalar(scalar) => scalar.to_string(),
                TypeClass::Family(family) => family.to_string(),
            };
            named.entry(construct.to_string()).or_default().insert(class, count);
        }
        named
    }
}

fn classify(program: &Program, ty: Ty) -> TypeClass {
    let types = &program.types;
    TypeClass::Family(match types.kind(ty) {
        TyKind::Scalar(scalar) => return TypeClass::Scalar(*scalar),
        _ if ty == Ty::UNIT => Family::None,
        _ if types.is_wide_pointer(ty) => Family::WidePtr,
        _ if types.as_vector(ty).is_some() => Family::Vector,
        TyKind::Never => Family::None,
        TyKind::Tuple(_) => Family::Tuple,
        TyKind::Array(..) => Family::Array,
        TyKind::Ref(..) => Family::Ref,
        TyKind::RawPtr(..) => Family::RawPtr,
        TyKind::FnPtr(_) => Family::FnPtr,
        TyKind::Slice(_) | TyKind::Str | TyKind::Dyn(_) => Family::Unsized,
        TyKind::Adt(id) => match (types.adts()[*id].kind, types.layout(ty).tag) {
            (AdtKind::Struct, _) => Family::Struct,
            (AdtKind::Union, _) => Family::Union,
            (AdtKind::Enum, None) => Family::SingleEnum,
            (AdtKind::Enum, Some(tag)) if tag.encoding == TagEncoding::Direct => Family::TaggedEnum,
            (AdtKind::Enum, Some(_)) => Family::NicheEnum,
        },
    })
}
