//! Statics, constants and promoted constants, and their initializers.

use mirdiff_mir::{
    AggregateKind, BlockId, Body, BorrowKind, CastKind, Constant, Global, GlobalId, GlobalKind,
    Local, Mutability, Operand, Place, Rvalue, StatementKind, TerminatorKind, Ty, TyKind,
};

use super::places::element;
use crate::builder::{Generator, copy, open_body};
use crate::literals;
use crate::scope::Contents;
use crate::spot::Spot;

pub(crate) fn global(g: &mut Generator) -> Option<()> {
    let mut ty = g.draw_type(2, Contents::Any);
    let kind = match g.dice.below(4) {
        0 => GlobalKind::Static(Mutability::Mut),
        1 => GlobalKind::Static(Mutability::Not),
        2 => GlobalKind::Const,
        _ => {
            ty = g.intern(TyKind::Ref(Mutability::Not, ty));
            GlobalKind::Const
        }
    };
    let local = g.attempt(|g| {
        let id = g.define_global(kind, ty)?;
        match kind {
            GlobalKind::Static(_) => g.static_pointer(id),
            GlobalKind::Const => g.temp(ty, Rvalue::Use(Operand::Const(Constant::Item(id)))),
        }
    })?;
    g.keep_local(local)
}

fn append(initializer: &mut Body, local: Local, value: Rvalue) {
    let statement = StatementKind::Assign(local.into(), value);
    initializer.blocks[BlockId::START].statements.push(statement.into());
}

impl Generator<'_> {
    /// A static array of integers: a new one of this type, or one that other code uses too.
    pub(super) fn static_buffer(&mut self, array: Ty) -> Option<Spot> {
        let old = self.dice.pick(&self.catalog.static_buffers).copied();
        let id = match old.filter(|_| self.dice.chance(60)) {
            Some(id) => id,
            None => {
                let kind = GlobalKind::Static(self.dice.of(&[Mutability::Mut, Mutability::Not]));
                let id = self.define_global(kind, array)?;
                self.catalog.static_buffers.push(id);
                id
            }
        };
        let pointer = self.static_pointer(id)?;
        self.target(pointer)
    }

    fn static_address(&mut self, id: GlobalId) -> Constant {
        let global = &self.program.globals[id];
        let ty = self.intern(match global.kind {
            GlobalKind::Static(Mutability::Mut) => TyKind::RawPtr(Mutability::Mut, global.ty()),
            _ => TyKind::Ref(Mutability::Not, global.ty()),
        });
        Constant::Static { id, ty }
    }

    fn static_pointer(&mut self, id: GlobalId) -> Option<Local> {
        let address = self.static_address(id);
        self.temp(self.program.constant_ty(&address), Rvalue::Use(Operand::Const(address)))
    }

    fn define_global(&mut self, kind: GlobalKind, ty: Ty) -> Option<GlobalId> {
        let mut initializer = open_body(ty, &[]);
        let value = self.constant(&mut initializer, ty)?;
        append(&mut initializer, Local::RETURN, value);
        initializer.blocks[BlockId::START].terminator = TerminatorKind::Return.into();
        let prefix = if kind == GlobalKind::Const { "C" } else { "S" };
        let name = format!("{prefix}{}", self.program.globals.len());
        Some(self.program.globals.push(Global { name, kind, initializer }))
    }

    fn constant_local(&mut self, body: &mut Body, ty: Ty) -> Option<Local> {
        let value = self.constant(body, ty)?;
        let local = body.locals.push(ty);
        append(body, local, value);
        Some(local)
    }

    fn constant_operand(&mut self, body: &mut Body, ty: Ty) -> Option<Operand> {
        match self.program.types.as_scalar(ty) {
            Some(scalar) => Some(literals::input(&mut self.dice, scalar).into()),
            None => self.constant_local(body, ty).map(copy),
        }
    }

    /// `None` for what a constant may not hold, such as a mutable reference.
    fn constant(&mut self, body: &mut Body, ty: Ty) -> Option<Rvalue> {
        let (kind, parts) = match self.program.types.kind(ty).clone() {
            TyKind::Scalar(_) => return self.constant_operand(body, ty).map(Rvalue::Use),
            TyKind::Array(element, len) => (AggregateKind::Array, vec![element; len as usize]),
            TyKind::Tuple(_) | TyKind::Adt(_) => self.draw_form(ty)?,
            TyKind::FnPtr(signature) => return self.function_address(&signature),
            TyKind::Ref(Mutability::Not, pointee) => return self.constant_reference(body, pointee),
            TyKind::RawPtr(Mutability::Mut, pointee) => {
                let id = self.define_global(GlobalKind::Static(Mutability::Mut), pointee)?;
                return Some(Rvalue::Use(Operand::Const(self.static_address(id))));
            }
            _ => return None,
        };
        let parts = parts.into_iter().map(|part| self.constant_operand(body, part));
        Some(Rvalue::Aggregate(kind, parts.collect::<Option<_>>()?))
    }

    /// To anonymous memory, or into the middle of it, which takes an offset in the relocation.
    fn constant_reference(&mut self, body: &mut Body, pointee: Ty) -> Option<Rvalue> {
        if let TyKind::Slice(element) = *self.program.types.kind(pointee) {
            let array = self.intern(TyKind::Array(element, 3));
            let thin = self.intern(TyKind::Ref(Mutability::Not, array));
            return Some(Rvalue::Cast(CastKind::Unsize, self.constant_operand(body, thin)?));
        }
        let place = if self.dice.flip() {
            self.constant_local(body, pointee)?.into()
        } else {
            let pair = self.intern(TyKind::Array(pointee, 2));
            Place::from(self.constant_local(body, pair)?).project(element(1))
        };
        Some(Rvalue::Ref(BorrowKind::Shared, place))
    }
}
