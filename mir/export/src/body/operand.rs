//! Operands and constants.

use mirdiff_mir::{Access, Constant, FnId, GlobalId, GlobalKind, Mutability, Operand, Ty, TyKind};

use super::Writer;
use crate::literal;
use crate::types::{borrow, raw_pointer, reference};

impl Writer<'_> {
    pub(super) fn operand_ty(&self, operand: &Operand) -> Ty {
        self.context.program.operand_ty(self.body, operand)
    }

    pub(super) fn operand(&mut self, operand: &Operand) -> String {
        match operand {
            Operand::Move(place) => format!("Move({})", self.place(place, Access::Move).text),
            Operand::Copy(_) | Operand::Const(_) => self.copied(operand),
        }
    }

    pub(super) fn operands(&mut self, operands: &[Operand]) -> Vec<String> {
        operands.iter().map(|operand| self.operand(operand)).collect()
    }

    /// For what only becomes a call here: an argument that is moved is the callee's to overwrite.
    pub(super) fn copied(&mut self, operand: &Operand) -> String {
        match operand {
            Operand::Copy(place) | Operand::Move(place) => self.place(place, Access::Copy).text,
            Operand::Const(constant) => self.constant(constant),
        }
    }

    /// A pointer operand as a raw pointer or reference of the given mutability.
    pub(super) fn as_pointer(&mut self, operand: &Operand, is_raw: bool, to: Mutability) -> String {
        let ty = self.operand_ty(operand);
        let (was_raw, from, pointee) = match *self.kind(ty) {
            TyKind::RawPtr(from, pointee) => (true, from, pointee),
            TyKind::Ref(from, pointee) => (false, from, pointee),
            _ => return self.operand(operand),
        };
        let value = self.operand(operand);
        if (was_raw, from) == (is_raw, to) {
            return value;
        }
        let rvalue = match was_raw && is_raw {
            true => format!("CastPtrToPtr({value})"),
            false => format!("{}*{}", borrow(is_raw, to), self.computed(self.spell(ty), &value)),
        };
        let pointer = if is_raw { raw_pointer } else { reference };
        self.computed(&pointer(to, self.spell(pointee)), &rvalue)
    }

    fn constant(&mut self, constant: &Constant) -> String {
        let globals = &self.context.globals;
        match *constant {
            Constant::Scalar(scalar) => literal::scalar(scalar),
            // It has no bytes that could be uninitialized.
            Constant::ZeroSized(ty) => self.temporary(self.spell(ty)),
            Constant::Str { ref text, .. } => literal::string(text),
            Constant::Function { id, ty } => self.function_pointer(id, ty),
            Constant::Static { id, ty } => self.global_address(id, self.spell(ty)),
            Constant::Item(id) if globals.is_constant() => globals.names[id].clone(),
            Constant::Item(id) => {
                let ty = self.spell(self.context.program.globals[id].ty());
                format!("*{}", self.global_address(id, &raw_pointer(Mutability::Not, ty)))
            }
        }
    }

    pub(super) fn function_pointer(&self, id: FnId, ty: Ty) -> String {
        format!("const {{ {} as {} }}", self.context.functions[id], self.spell(ty))
    }

    /// An operand of the pointer type `ty`.
    pub(super) fn global_address(&mut self, id: GlobalId, ty: &str) -> String {
        let (globals, global) = (&self.context.globals, &self.context.program.globals[id]);
        let (name, pointee) = (&globals.names[id], self.spell(global.ty()));
        let (address, natural_ty) = match global.kind {
            _ if !globals.is_constant() => (format!("StaticMut({name})"), None),
            GlobalKind::Static(Mutability::Mut) => {
                (format!("StaticMut({name})"), Some(raw_pointer(Mutability::Mut, pointee)))
            }
            GlobalKind::Static(Mutability::Not) | GlobalKind::Const => {
                let is_wrapped = !self.context.types.is_sync(global.ty());
                (
                    format!("Static({name})"),
                    (!is_wrapped).then(|| reference(Mutability::Not, pointee)),
                )
            }
        };
        match natural_ty.as_deref() == Some(ty) {
            true => address,
            false => self.computed(ty, &format!("CastTransmute({address})")),
        }
    }
}
