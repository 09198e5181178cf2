//! The census of constructs as a table, with the holes marked.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use mirdiff_mir::{BinOp, CastKind, Construct, Form, Intrinsic, ScalarTy, UnOp};

use crate::human::{counted, number};
use crate::totals::{Constructs, Counts};

pub(crate) struct Coverage {
    pub programs: u64,
    /// Every scalar type, then the families of other types that occur.
    pub types: Vec<String>,
    pub rows: Vec<Row>,
}

pub(crate) struct Row {
    pub group: &'static str,
    pub name: String,
    /// One for each of [`Coverage::types`].
    pub cells: Vec<Cell>,
}

#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub generated: u64,
    pub executed: u64,
    /// The language has this combination, and a campaign should have run it.
    pub is_hole: bool,
}

impl Coverage {
    pub(crate) fn new(counts: &Constructs) -> Coverage {
        let scalars: Vec<_> = ScalarTy::all().collect();
        let mut types: Vec<_> = scalars.iter().map(ScalarTy::to_string).collect();
        let met: BTreeSet<_> = counts.generated.values().flat_map(Counts::keys).collect();
        let families: Vec<_> = met.into_iter().filter(|it| !types.contains(it)).cloned().collect();
        types.extend(families);
        let row = |construct: Construct| {
            let name = construct.to_string();
            let cell = |(column, ty): (usize, &String)| {
                let count = |table: &BTreeMap<String, Counts>| {
                    table.get(&name).and_then(|by_type| by_type.get(ty)).copied().unwrap_or(0)
                };
                let (generated, executed) = (count(&counts.generated), count(&counts.executed));
                let is_expected = scalars.get(column).is_some_and(|&ty| applies(construct, ty));
                Cell { generated, executed, is_hole: is_expected && executed == 0 }
            };
            let cells = types.iter().enumerate().map(cell).collect();
            Row { group: group(construct), name, cells }
        };
        // To execute `unreachable` is undefined, so no compared program does.
        let runnable = Construct::all().filter(|it| *it != Construct::Other(Form::Unreachable));
        let rows = runnable.map(row).collect();
        Coverage { programs: counts.programs, types, rows }
    }

    pub(crate) fn summary(&self) -> String {
        let generated =
            self.rows.iter().filter(|row| row.cells.iter().any(|cell| cell.generated > 0));
        format!(
            "{} generated and {} executed of {}, in a sample of {}",
            generated.count(),
            self.rows.iter().filter(|row| row.was_executed()).count(),
            self.rows.len(),
            counted(self.programs, "program")
        )
    }
}

impl Row {
    pub(crate) fn was_executed(&self) -> bool {
        self.cells.iter().any(|cell| cell.executed > 0)
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:<30}TYPE executed/generated", "CONSTRUCT")?;
        for row in &self.rows {
            let cells: Vec<_> = (self.types.iter().zip(&row.cells))
                .filter(|(_, cell)| cell.generated > 0 || cell.is_hole)
                .map(|(ty, it)| format!("{ty} {}/{}", number(it.executed), number(it.generated)))
                .collect();
            let cells = if cells.is_empty() { "never generated".into() } else { cells.join("  ") };
            writeln!(f, "{:<30}{cells}", row.name)?;
        }
        Ok(())
    }
}

fn group(construct: Construct) -> &'static str {
    match construct {
        Construct::Binary(_) | Construct::Unary(_) => "Operators",
        Construct::Cast(_) => "Casts, by operand",
        Construct::Intrinsic(_) => "Intrinsics",
        Construct::Other(_) => "Statements, terminators, places and operands",
    }
}

/// Whether an operation computes on this scalar type. One that only moves values, or takes no
/// scalar, is judged as a whole row instead.
fn applies(construct: Construct, ty: ScalarTy) -> bool {
    use BinOp::*;
    // Few back ends compute with these.
    if matches!(ty, ScalarTy::Float(float) if !float.is_stable()) {
        return false;
    }
    let (int, float) = (matches!(ty, ScalarTy::Int(_)), matches!(ty, ScalarTy::Float(_)));
    let signed = matches!(ty, ScalarTy::Int(int) if int.is_signed());
    match construct {
        Construct::Binary(op) => match op {
            Add | Sub | Mul | Div | Rem => int || float,
            AddUnchecked | SubUnchecked | MulUnchecked | ShlUnchecked | ShrUnchecked => int,
            AddWithOverflow | SubWithOverflow | MulWithOverflow | Shl | Shr => int,
            BitXor | BitAnd | BitOr => int || ty == ScalarTy::Bool,
            Eq | Lt | Le | Ne | Ge | Gt => true,
            Cmp => !float,
            Offset => false,
        },
        Construct::Unary(UnOp::Not) => int || ty == ScalarTy::Bool,
        Construct::Unary(UnOp::Neg) => signed || float,
        Construct::Cast(CastKind::IntToInt) | Construct::Other(Form::SwitchInt) => !float,
        Construct::Cast(CastKind::IntToFloat) => int,
        Construct::Cast(CastKind::FloatToInt | CastKind::FloatToFloat) => float,
        Construct::Intrinsic(Intrinsic::Observe | Intrinsic::SelectUnpredictable) => true,
        // It is counted by its operand, and only its result is bounded.
        Construct::Intrinsic(Intrinsic::TrappingCast) => float,
        Construct::Intrinsic(intrinsic) => intrinsic.computes_on(ty),
        Construct::Unary(UnOp::PtrMetadata) | Construct::Cast(_) | Construct::Other(_) => false,
    }
}
