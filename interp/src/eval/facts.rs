//! What is worked out once about a type or a body, when it is first needed.

use std::ops::Range;
use std::sync::Arc;

use mirdiff_mir::{
    AdtKind, AdtRole, Body, Local, Program, ScalarTy, StatementKind, Ty, TyKind, Types,
};
use rustc_hash::FxHashMap;

use super::frame::Slot;
use super::{Code, Eval, State};
use crate::Result;

#[derive(Clone, Debug, Default)]
pub(super) struct Facts {
    types: Vec<Option<TypeFacts>>,
    union_data: FxHashMap<Ty, Arc<[Range<usize>]>>,
    /// These two describe code, so they are not used while the program may grow.
    bodies: Vec<Option<BodyFacts>>,
    needs_drop: FxHashMap<Ty, bool>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct TypeFacts {
    /// Boxes count as references.
    pub(super) holds_references: bool,
    pub(super) is_pinned: bool,
    /// Made of integers and floats without gaps, so that any initialized bytes are valid.
    pub(super) is_numeric: bool,
    /// Whether an enum lies within whose tag has no fixed place or encoding.
    pub(super) holds_open_tags: bool,
    /// `None` if Rust fixes the layout. Otherwise the type, less arrays and transparent wrappers.
    pub(super) open_core: Option<Ty>,
}

#[derive(Clone, Debug)]
struct BodyFacts {
    starts_dead: Vec<Local>,
    stack_bytes: u64,
}

impl Facts {
    pub(super) fn len(&self) -> usize {
        self.types.len()
    }

    /// Forgets the newest types, which may be withdrawn along with a step that failed.
    pub(super) fn truncate(&mut self, len: usize) {
        if len < self.types.len() {
            self.types.truncate(len);
            self.union_data.retain(|ty, _| ty.index() < len);
        }
    }
}

impl State {
    /// Saves each copy of this state the work.
    pub(crate) fn study_bodies(&mut self, program: &Program) {
        let bodies =
            program.functions.iter().map(|function| Some(BodyFacts::new(program, &function.body)));
        self.facts.bodies = bodies.collect();
    }
}

impl BodyFacts {
    /// The stack is that of a compiler which shares no slots and keeps nothing in registers.
    fn new(program: &Program, body: &Body) -> BodyFacts {
        let slot_bytes = |ty| {
            let layout = program.types.layout(ty);
            (layout.size + layout.align).max(48)
        };
        let mut stack_bytes = 256 + body.locals.iter().map(|ty| slot_bytes(*ty)).sum::<u64>();
        let mut starts_dead = Vec::new();
        for block in &body.blocks {
            stack_bytes += 32 * (block.statements.len() as u64 + 1);
            block.terminator.kind.visit_operands(|operand| {
                stack_bytes += slot_bytes(program.operand_ty(body, operand));
            });
            for statement in &block.statements {
                if let StatementKind::StorageLive(local) | StatementKind::StorageDead(local) =
                    statement.kind
                    && local.index() > body.arg_count
                {
                    starts_dead.push(local);
                }
            }
        }
        BodyFacts { starts_dead, stack_bytes }
    }

    fn instantiate(&self, body: &Body) -> (Vec<Slot>, u64) {
        let mut slots = vec![Slot::Uninit; body.locals.len()];
        self.starts_dead.iter().for_each(|local| slots[local.index()] = Slot::Dead);
        (slots, self.stack_bytes)
    }
}

impl<'a> Eval<'a> {
    /// The locals of a new frame, and the stack that it might take.
    pub(super) fn fresh_slots(&mut self, code: Code) -> (Vec<Slot>, u64) {
        let body = code.body(self.program);
        let compute = || BodyFacts::new(self.program, body);
        match code {
            Code::Function(id) if !self.state.memory.has_journal() => {
                let bodies = &mut self.state.facts.bodies;
                bodies.resize(self.program.functions.len(), None);
                bodies[id.index()].get_or_insert_with(compute).instantiate(body)
            }
            Code::Function(_) | Code::Initializer(_) => compute().instantiate(body),
        }
    }

    pub(super) fn needs_drop(&mut self, ty: Ty) -> bool {
        if self.state.memory.has_journal() {
            return self.program.needs_drop(ty);
        }
        *self.state.facts.needs_drop.entry(ty).or_insert_with(|| self.program.needs_drop(ty))
    }

    #[inline(always)]
    pub(super) fn facts(&mut self, ty: Ty) -> TypeFacts {
        match self.state.facts.types.get(ty.index()) {
            Some(Some(facts)) => *facts,
            _ => self.compute_facts(ty),
        }
    }

    #[cold]
    fn compute_facts(&mut self, ty: Ty) -> TypeFacts {
        let types = self.types;
        let mut facts = match types.kind(ty) {
            TyKind::Array(element, _) | TyKind::Slice(element) => self.facts(*element),
            kind => TypeFacts {
                holds_references: matches!(kind, TyKind::Ref(..))
                    || self.pointer_in_box(ty).is_some(),
                is_pinned: types.as_adt(ty).is_some_and(|adt| adt.role == AdtRole::Pinned),
                is_numeric: matches!(kind, TyKind::Scalar(ScalarTy::Int(_) | ScalarTy::Float(_))),
                holds_open_tags: types.layout(ty).tag.is_some() && !types.has_fixed_layout(ty),
                open_core: (!types.has_fixed_layout(ty)).then_some(ty),
            },
        };
        if let Some(is_dyn) = has_vtable(types, ty) {
            // Wide pointers with one kind of metadata are laid out alike, so the first stands for all.
            facts.open_core =
                types.kinds().indices().find(|index| has_vtable(types, *index) == Some(is_dyn));
        }
        let adt = types.as_adt(ty);
        let variants = 0..types.layout(ty).variants.len() as u32;
        let fields = || variants.clone().flat_map(|variant| types.fields(ty, variant));
        if adt.is_none_or(|adt| adt.kind != AdtKind::Union) {
            facts.holds_references |= fields().any(|field| self.facts(field).holds_references);
        }
        facts.is_pinned |= fields().any(|field| self.facts(field).is_pinned);
        facts.holds_open_tags |= fields().any(|field| self.facts(field).holds_open_tags);
        let mut sized =
            fields().filter(|field| types.layout(*field).size > 0 || !types.is_sized(*field));
        // rustc lays out a wrapper like its one field, whatever its `repr`.
        if adt.is_some_and(|it| it.kind != AdtKind::Enum)
            && let (Some(only), None) = (sized.next(), sized.next())
            && adt.is_some_and(|it| it.repr.align.is_none() && it.repr.packed.is_none())
            && fields().all(|field| field == only || types.layout(field).align == 1)
        {
            facts.open_core = self.facts(only).open_core;
        }
        let known = &mut self.state.facts.types;
        known.resize(known.len().max(types.kinds().len()), None);
        *known[ty.index()].insert(facts)
    }

    /// The offset and type of each field.
    #[inline]
    pub(super) fn fields(
        &self,
        ty: Ty,
        variant: u32,
    ) -> impl Iterator<Item = (usize, Ty)> + use<'a> {
        let offsets = &self.types.layout(ty).variants[variant as usize].offsets;
        offsets.iter().map(|offset| *offset as usize).zip(self.types.fields(ty, variant))
    }

    /// The bytes of a union that are not padding in every one of its fields.
    pub(super) fn union_data(&mut self, ty: Ty) -> Result<Arc<[Range<usize>]>> {
        if let Some(ranges) = self.state.facts.union_data.get(&ty) {
            return Ok(ranges.clone());
        }
        self.facts(ty);
        let mut found = Vec::new();
        self.find_data(0, ty, &mut found)?;
        found.sort_by_key(|range| range.start);
        let mut ranges = Vec::new();
        found.into_iter().for_each(|range| push_merged(&mut ranges, range));
        Ok(self.state.facts.union_data.entry(ty).or_insert(ranges.into()).clone())
    }

    fn find_data(&mut self, at: usize, ty: Ty, found: &mut Vec<Range<usize>>) -> Result {
        self.visit_node()?;
        self.state.memory.afford(size_of_val(found.as_slice()) as u64)?;
        let layout = self.types.layout(ty);
        match *self.types.kind(ty) {
            _ if layout.size == 0 => {}
            TyKind::Array(element, len) if !self.facts(ty).is_numeric => {
                let stride = self.size(element);
                (0..len as usize)
                    .try_for_each(|i| self.find_data(at + i * stride, element, found))?;
            }
            TyKind::Tuple(_) | TyKind::Adt(_) => {
                if let Some(tag) = layout.tag {
                    let start = at + tag.offset as usize;
                    push_merged(found, start..start + tag.ty.size() as usize);
                }
                for variant in 0..layout.variants.len() as u32 {
                    for (offset, field) in self.fields(ty, variant) {
                        self.find_data(at + offset, field, found)?;
                    }
                }
            }
            _ => push_merged(found, at..at + layout.size as usize),
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn size(&self, ty: Ty) -> usize {
        self.types.layout(ty).size as usize
    }
}

/// `None` unless the type is a wide pointer.
fn has_vtable(types: &Types, ty: Ty) -> Option<bool> {
    let pointee = types.pointee(ty).filter(|pointee| !types.is_sized(*pointee))?;
    Some(matches!(types.kind(types.tail(pointee)), TyKind::Dyn(_)))
}

/// Appends a range, as part of the last one if it starts within that or at its end.
pub(super) fn push_merged(ranges: &mut Vec<Range<usize>>, range: Range<usize>) {
    match ranges.last_mut() {
        Some(last) if (last.start..=last.end).contains(&range.start) => {
            last.end = last.end.max(range.end);
        }
        _ => ranges.push(range),
    }
}
