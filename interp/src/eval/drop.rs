//! Drop glue. Each value that needs dropping gets a frame, and each step of that frame starts its
//! destructor or the glue of its next part.

use mirdiff_mir::{AdtKind, AdtRole, BlockId, Place, TyKind};

use super::frame::{Returns, Slot};
use super::place::{MemoryPlace, Usage};
use super::value::Value;
use super::{Code, Eval, Flow, Frame};
use crate::Result;
use crate::memory::{Borrow, Kind};

#[derive(Clone, Copy, Debug)]
pub(super) struct Glue {
    pub(super) place: MemoryPlace,
    stage: Stage,
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    Destructor,
    /// The destructor may change an enum's variant, which is therefore read only now.
    FirstPart,
    Part(u64),
}

impl Eval<'_> {
    pub(super) fn start_drop(&mut self, place: &Place, target: BlockId) -> Flow {
        if !self.needs_drop(self.program.place_ty(self.body, place)) {
            self.place(place, Usage::Mention)?;
            return self.go_to(target);
        }
        let place = self.memory_place(place, Usage::Borrow)?;
        self.enter_glue(place).map(|()| None)
    }

    /// The glue holds a mutable reference to the value, as `drop_in_place` does.
    fn enter_glue(&mut self, place: MemoryPlace) -> Result {
        let (ty, mut protectors) = (self.concrete_ty(place.ty, place.metadata)?, Vec::new());
        let protect = Some(&mut protectors);
        let pointer = self.reborrow(place.pointer, place.metadata, Borrow::Mut, ty, protect)?;
        let mut own = MemoryPlace::new(pointer, ty);
        own.metadata = place.metadata;
        self.push_glue(Glue { place: own, stage: Stage::Destructor }, protectors)
    }

    /// A field of a packed struct is moved to aligned memory, which the glue's frame owns.
    fn enter_glue_of_copy(&mut self, field: MemoryPlace) -> Result {
        let layout = self.types.layout(field.ty);
        let bytes = self.state.memory.read(field.pointer, layout.size)?;
        let copy = self.state.memory.allocate(Kind::Stack, layout.size, layout.align)?;
        self.write_value(copy.pointer(), layout.size, &Value::Bytes(bytes))?;
        let pointer = self.view_whole(copy.pointer(), field.ty);
        self.enter_glue(MemoryPlace::new(pointer, field.ty))?;
        self.state.top_mut().slots.push(Slot::Memory(copy));
        Ok(())
    }

    pub(super) fn continue_drop(&mut self) -> Flow {
        let index = self.state.frames.len() - 1;
        let Some(mut glue) = self.state.top().glue.as_deref().copied() else {
            unreachable!("the top frame is one of drop glue")
        };
        let destructor = match (glue.stage, self.types.kind(glue.place.ty)) {
            (Stage::Destructor, TyKind::Adt(id)) => self.program.destructors.get(id),
            _ => None,
        };
        if let Some(&destructor) = destructor {
            glue.stage = Stage::FirstPart;
            let args = &mut [match self.types.is_sized(glue.place.ty) {
                true => Value::Word(glue.place.pointer),
                false => Value::Wide(glue.place.pointer, glue.place.metadata),
            }];
            self.push_frame(Code::Function(destructor), args, Returns::Drop, Vec::new())?;
        } else if let Some(part) = self.next_part(&mut glue)? {
            let packing = self.types.as_adt(glue.place.ty).and_then(|adt| adt.repr.packed);
            if packing.is_some_and(|it| it < self.types.layout(part.ty).align)
                && self.types.is_sized(part.ty)
            {
                self.enter_glue_of_copy(part)?;
            } else {
                self.enter_glue(part)?;
            }
        } else if self.state.top().panic.is_some() {
            return self.resume();
        } else {
            return self.leave(Value::unit()).map(|()| None);
        }
        if let Some(stored) = &mut self.state.frames[index].glue {
            **stored = glue;
        }
        Ok(None)
    }

    /// Advances to the next field or element that needs dropping.
    fn next_part(&mut self, glue: &mut Glue) -> Result<Option<MemoryPlace>> {
        let ty = glue.place.ty;
        let keeps_fields = self
            .types
            .as_adt(ty)
            .is_some_and(|adt| adt.kind == AdtKind::Union || adt.role == AdtRole::ManuallyDrop);
        if keeps_fields || !self.needs_drop(ty) {
            return Ok(None);
        }
        let next = if let Stage::Part(next) = glue.stage { next } else { 0 };
        if self.types.element(ty).is_some() {
            let mut element = glue.place;
            if next == self.len(&element)? {
                return Ok(None);
            }
            glue.stage = Stage::Part(next + 1);
            return self.project_element(&mut element, next).map(|()| Some(element));
        }
        if next == 0 {
            let variant = self.read_variant(&glue.place)?;
            glue.place.downcast(variant);
        }
        let mut field = glue.place;
        let types = self.types;
        let mut rest =
            (next as u32..).map_while(|it| Some((it, types.field(ty, field.variant(), it)?)));
        let Some((index, _)) = rest.find(|(_, ty)| self.needs_drop(*ty)) else { return Ok(None) };
        glue.stage = Stage::Part(u64::from(index) + 1);
        self.project_field(&mut field, index, Usage::Borrow).map(|()| Some(field))
    }

    /// Goes on after a destructor or glue has ended: in the glue below, or after the `Drop`.
    pub(super) fn finish_drop(&mut self, ended: &Frame) -> Result {
        let caller = self.state.top();
        let target = caller.glue.is_none().then(|| self.return_target(caller)).transpose()?;
        self.vacate(ended);
        self.end_loans(&ended.loans);
        if let Some(target) = target {
            self.state.top_mut().jump(target);
        }
        Ok(())
    }
}
