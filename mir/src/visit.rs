//! Walking the operands, places and successors of statements and terminators.

use crate::{BlockId, Callee, Operand, Place, Rvalue, StatementKind, TerminatorKind, Unwind};

/// How a statement or terminator uses a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Copy,
    Move,
    /// Reads a discriminant, or only names the place.
    Inspect,
    Write,
    /// Takes the address, as `Ref`, `RawPtr` and `Drop` do.
    Borrow,
}

/// Defines each walk twice, by shared and by mutable reference.
macro_rules! walks {
    ($operands:ident, $places:ident, $successors:ident $(, $mut:tt)?) => {
        impl Operand {
            fn $places(&$($mut)? self, visit: &mut impl FnMut(&$($mut)? Place, Access)) {
                match self {
                    Operand::Copy(place) => visit(place, Access::Copy),
                    Operand::Move(place) => visit(place, Access::Move),
                    Operand::Const(_) => {}
                }
            }
        }

        impl StatementKind {
            pub fn $operands(&$($mut)? self, mut visit: impl FnMut(&$($mut)? Operand)) {
                let StatementKind::Assign(_, rvalue) = self else { return };
                match rvalue {
                    Rvalue::Use(operand)
                    | Rvalue::Repeat(operand)
                    | Rvalue::Cast(_, operand)
                    | Rvalue::UnaryOp(_, operand) => visit(operand),
                    Rvalue::BinaryOp(_, left, right) => [left, right].into_iter().for_each(visit),
                    Rvalue::Aggregate(_, operands) => {
                        for operand in operands {
                            visit(operand);
                        }
                    }
                    Rvalue::Ref(..) | Rvalue::RawPtr(..) | Rvalue::Discriminant(_) => {}
                }
            }

            /// Index locals are within the places. Storage statements name no place.
            pub fn $places(&$($mut)? self, mut visit: impl FnMut(&$($mut)? Place, Access)) {
                self.$operands(|operand| operand.$places(&mut visit));
                match self {
                    StatementKind::Assign(destination, rvalue) => {
                        match rvalue {
                            Rvalue::Ref(_, place) | Rvalue::RawPtr(_, place) => {
                                visit(place, Access::Borrow)
                            }
                            Rvalue::Discriminant(place) => visit(place, Access::Inspect),
                            _ => {}
                        }
                        visit(destination, Access::Write);
                    }
                    StatementKind::SetDiscriminant(place, _) => visit(place, Access::Write),
                    StatementKind::PlaceMention(place) => visit(place, Access::Inspect),
                    StatementKind::StorageLive(_) | StatementKind::StorageDead(_) => {}
                }
            }
        }

        impl TerminatorKind {
            pub fn $operands(&$($mut)? self, mut visit: impl FnMut(&$($mut)? Operand)) {
                let (first, rest) = match self {
                    TerminatorKind::SwitchInt { discr, .. } => (Some(discr), None),
                    TerminatorKind::Assert { cond, message, .. } => {
                        (Some(cond), Some(&$($mut)? message.args))
                    }
                    TerminatorKind::Panic { message, .. } => (None, Some(&$($mut)? message.args)),
                    TerminatorKind::Call { callee, args, .. }
                    | TerminatorKind::TailCall { callee, args } => match callee {
                        Callee::Indirect(pointer) => (Some(pointer), Some(args)),
                        _ => (None, Some(args)),
                    },
                    TerminatorKind::Goto(_)
                    | TerminatorKind::Drop { .. }
                    | TerminatorKind::Return
                    | TerminatorKind::Unreachable
                    | TerminatorKind::Resume
                    | TerminatorKind::Terminate(_) => (None, None),
                };
                for operand in first.into_iter().chain(rest.into_iter().flatten()) {
                    visit(operand);
                }
            }

            /// `Return` reads the return place without naming it.
            pub fn $places(&$($mut)? self, mut visit: impl FnMut(&$($mut)? Place, Access)) {
                self.$operands(|operand| operand.$places(&mut visit));
                match self {
                    TerminatorKind::Call { destination, .. } => visit(destination, Access::Write),
                    TerminatorKind::Drop { place, .. } => visit(place, Access::Borrow),
                    _ => {}
                }
            }

            /// Cleanup edges included.
            pub fn $successors(&$($mut)? self, mut visit: impl FnMut(&$($mut)? BlockId)) {
                let (target, unwind) = match self {
                    TerminatorKind::Goto(target) => (Some(target), None),
                    TerminatorKind::SwitchInt { cases, otherwise, .. } => {
                        for (_, target) in cases {
                            visit(target);
                        }
                        (Some(otherwise), None)
                    }
                    TerminatorKind::Assert { target, unwind, .. }
                    | TerminatorKind::Drop { target, unwind, .. }
                    | TerminatorKind::Call { target: Some(target), unwind, .. } => {
                        (Some(target), Some(unwind))
                    }
                    TerminatorKind::Call { target: None, unwind, .. }
                    | TerminatorKind::Panic { unwind, .. } => (None, Some(unwind)),
                    TerminatorKind::TailCall { .. }
                    | TerminatorKind::Return
                    | TerminatorKind::Unreachable
                    | TerminatorKind::Resume
                    | TerminatorKind::Terminate(_) => (None, None),
                };
                if let Some(target) = target {
                    visit(target);
                }
                if let Some(Unwind::Cleanup(cleanup)) = unwind {
                    visit(cleanup);
                }
            }
        }
    };
}

walks!(visit_operands, visit_places, visit_successors);
walks!(visit_operands_mut, visit_places_mut, visit_successors_mut, mut);
