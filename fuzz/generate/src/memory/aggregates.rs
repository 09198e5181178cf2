//! Building, copying and reinterpreting values of any type.

use mirdiff_mir::{
    AdtKind, AdtRole, AggregateKind, BorrowKind, CastKind, Constant, IntTy, Intrinsic, Local,
    Mutability, Operand, Place, Projection, Repr, Rvalue, ScalarTy, StatementKind, Ty, TyKind,
};

use crate::builder::{Generator, copy};
use crate::scope::Contents;

pub(crate) fn object(g: &mut Generator) -> Option<()> {
    let ty = g.draw_aggregate(2, Contents::Any);
    let object = g.new_object(ty)?;
    g.scope.backlog.push(object.into());
    Some(())
}

/// Odd sizes, and frames beyond short offsets and beyond a page.
pub(crate) fn large_array(g: &mut Generator) -> Option<()> {
    for _ in 0..g.dice.between(1, 2) {
        let element = g.dice.of(&[IntTy::U8, IntTy::U8, IntTy::I16, IntTy::U32, IntTy::U64]);
        let bytes =
            g.dice.weighted(&[(8, 40), (16, 128), (8, 256), (3, 2048), (2, 4096), (1, 33000)]);
        let len = bytes / element.size() + g.dice.below(8) as u64;
        let array = g.intern(TyKind::Array(Ty::int(element), len));
        let object = g.new_object(array)?;
        for _ in 0..g.dice.between(0, 2) {
            let spot = g.descend(g.spot(object), 0)?;
            g.store_to(&spot)?;
            g.scope.backlog.push(spot.place);
        }
        g.scope.backlog.push(object.into());
    }
    Some(())
}

/// Uses some part of an object for what it is.
pub(crate) fn inspect(g: &mut Generator) -> Option<()> {
    let spot = g.any_spot(10)?;
    match g.program.types.kind(spot.ty) {
        TyKind::FnPtr(_) => g.call_pointer(spot.place),
        TyKind::Ref(_, pointee) | TyKind::RawPtr(_, pointee)
            if let TyKind::Dyn(trait_id) = *g.program.types.kind(*pointee) =>
        {
            g.call_method(spot.place, trait_id)
        }
        TyKind::Adt(id)
            if g.program.types.adts()[*id].kind == AdtKind::Enum && g.dice.chance(70) =>
        {
            g.match_enum(spot)
        }
        _ => {
            let copied = g.temp(spot.ty, Rvalue::Use(copy(spot.place)))?;
            g.keep_local(copied)
        }
    }
}

pub(crate) fn overwrite(g: &mut Generator) -> Option<()> {
    let spot = g.any_spot(30).filter(|spot| spot.writable)?;
    g.initialize(spot.place.clone(), spot.ty)?;
    g.scope.backlog.push(spot.place);
    Some(())
}

/// One of two values of any type, pointers included, as the inputs decide.
pub(crate) fn choose(g: &mut Generator) -> Option<()> {
    let ty = g.draw_aggregate(2, Contents::Any);
    let args = vec![g.expression(ScalarTy::Bool, 1)?.into(), g.operand(ty)?, g.operand(ty)?];
    let chosen = g.intrinsic(Intrinsic::SelectUnpredictable, args, ty)?;
    g.keep_local(chosen)
}

/// Transmutes between a number and an array of narrower ones, in either direction.
pub(crate) fn reinterpret(g: &mut Generator) -> Option<()> {
    let [wide, narrow] = [(); 2].map(|()| g.swarm.number_ty(&mut g.dice));
    let (wide, narrow) = if wide.size() < narrow.size() { (narrow, wide) } else { (wide, narrow) };
    let mut types = [
        Ty::scalar(wide),
        g.intern(TyKind::Array(Ty::scalar(narrow), wide.size() / narrow.size())),
    ];
    types.rotate_left(g.dice.below(2));
    let source = g.operand(types[0])?;
    let result = g.temp(types[1], Rvalue::Cast(CastKind::Transmute, source))?;
    g.keep_local(result)
}

/// Memory that changes behind a shared reference.
pub(crate) fn cell(g: &mut Generator) -> Option<()> {
    let content = g.draw_type(0, Contents::Plain);
    let ty = g.declare_struct(Repr::default(), AdtRole::UnsafeCell, vec![content]);
    let cell = g.new_object(ty)?;
    let shared = g.reference(&g.spot(cell), Mutability::Not)?;
    let raw = g.raw_pointer(&g.target(shared)?)?;
    let inner = g.pointer_cast_to(raw, content)?;
    g.store_to(&g.target(inner)?)?;
    g.adopt(inner);
    g.keep_local(shared)
}

impl Generator<'_> {
    pub(crate) fn new_object(&mut self, ty: Ty) -> Option<Local> {
        let local = self.storage(ty)?;
        self.initialize(local.into(), ty)?;
        self.scope.objects.push(local);
        Some(local)
    }

    /// A value of `ty`, for one use.
    pub(crate) fn operand(&mut self, ty: Ty) -> Option<Operand> {
        if self.is_term_type(ty) {
            return self.term_operand(ty);
        }
        if let Some(scalar) = self.program.types.as_scalar(ty) {
            return self.any_value(scalar).map(Into::into);
        }
        if ty == Ty::UNIT {
            return Some(Operand::Const(Constant::ZeroSized(ty)));
        }
        let locals = &self.program.functions[self.scope.function].body.locals;
        let existing =
            self.dice.among(self.scope.objects.iter().filter(|object| locals[**object] == ty));
        if let Some(&existing) = existing.filter(|_| self.dice.chance(60)) {
            return Some(copy(existing));
        }
        let temp = self.local(ty);
        self.initialize(temp.into(), ty)?;
        Some(Operand::Move(temp.into()))
    }

    pub(crate) fn initialize(&mut self, place: Place, ty: Ty) -> Option<()> {
        let rvalue = match self.program.types.kind(ty).clone() {
            TyKind::Scalar(_) => Rvalue::Use(self.operand(ty)?),
            _ if self.is_term_type(ty) => Rvalue::Use(self.operand(ty)?),
            TyKind::Array(element, len) if len > 5 || len > 0 && self.dice.chance(25) => {
                Rvalue::Repeat(copied(self.operand(element)?))
            }
            TyKind::Array(element, len) => {
                let elements = (0..len).map(|_| self.operand(element));
                Rvalue::Aggregate(AggregateKind::Array, elements.collect::<Option<_>>()?)
            }
            TyKind::Tuple(_) | TyKind::Adt(_) => return self.initialize_fields(place, ty),
            TyKind::Ref(mutability, pointee) | TyKind::RawPtr(mutability, pointee) => {
                self.address(ty, mutability, pointee)?
            }
            TyKind::FnPtr(signature) => self.function_address(&signature)?,
            TyKind::Never | TyKind::Slice(_) | TyKind::Str | TyKind::Dyn(_) => return None,
        };
        self.assign(place, rvalue)
    }

    /// Which variant or union field to build, and the types of its operands.
    pub(crate) fn draw_form(&mut self, ty: Ty) -> Option<(AggregateKind, Vec<Ty>)> {
        let types = &self.program.types;
        let fields = |variant| types.fields(ty, variant).collect::<Vec<_>>();
        Some(match types.as_adt(ty).map(|adt| adt.kind) {
            None => (AggregateKind::Tuple, fields(0)),
            Some(AdtKind::Union) => {
                let field = self.dice.below(fields(0).len());
                (AggregateKind::Union { field: field as u32 }, vec![fields(0)[field]])
            }
            Some(AdtKind::Struct | AdtKind::Enum) => {
                let variants = (0..).zip(&types.layout(ty).variants);
                let inhabited = variants.filter(|(_, variant)| !variant.uninhabited);
                let last = inhabited.clone().last().filter(|_| self.dice.chance(15));
                let (variant, _) = last.or_else(|| self.dice.among(inhabited))?;
                (AggregateKind::Adt { variant }, fields(variant))
            }
        })
    }

    fn initialize_fields(&mut self, place: Place, ty: Ty) -> Option<()> {
        let (kind, fields) = self.draw_form(ty)?;
        let operands =
            fields.into_iter().map(|field| self.operand(field)).collect::<Option<Vec<_>>>()?;
        let adt = self.program.types.as_adt(ty);
        let is_plain =
            adt.is_none_or(|adt| adt.role == AdtRole::Plain && adt.kind != AdtKind::Union);
        let variant = match kind {
            AggregateKind::Adt { variant } if adt?.kind == AdtKind::Enum => Some(variant),
            _ => None,
        };
        if !(is_plain && !operands.is_empty() && self.dice.chance(25)) {
            return self.assign(place, Rvalue::Aggregate(kind, operands));
        }
        let parent = variant.map_or(place.clone(), |it| place.project(Projection::Downcast(it)));
        for (field, operand) in (0..).zip(operands) {
            self.assign(parent.project(Projection::Field(field)), Rvalue::Use(operand))?;
        }
        variant.map_or(Some(()), |it| self.emit(StatementKind::SetDiscriminant(place, it)))
    }

    /// A pointer of type `ty`, to memory that is in use if some has the right type.
    fn address(&mut self, ty: Ty, mutability: Mutability, pointee: Ty) -> Option<Rvalue> {
        let is_reference = matches!(self.program.types.kind(ty), TyKind::Ref(..));
        if let TyKind::Slice(element) = *self.program.types.kind(pointee) {
            let array = self.intern(TyKind::Array(element, 2));
            let thin = self.intern(match is_reference {
                true => TyKind::Ref(mutability, array),
                false => TyKind::RawPtr(mutability, array),
            });
            return Some(Rvalue::Cast(CastKind::Unsize, self.operand(thin)?));
        }
        self.program.types.is_sized(pointee).then_some(())?;
        let usable = self.scope.hot.iter().filter(|spot| {
            spot.ty == pointee && !spot.packed && (spot.writable || mutability == Mutability::Not)
        });
        let place = match self.dice.among(usable).filter(|_| !is_reference || self.dice.chance(30))
        {
            Some(spot) => spot.place.clone(),
            None => self.new_object(pointee)?.into(),
        };
        Some(match (is_reference, mutability) {
            (true, Mutability::Mut) => Rvalue::Ref(BorrowKind::Mut, place),
            (true, Mutability::Not) => Rvalue::Ref(BorrowKind::Shared, place),
            (false, _) => Rvalue::RawPtr(mutability, place),
        })
    }
}

fn copied(operand: Operand) -> Operand {
    match operand {
        Operand::Move(place) => Operand::Copy(place),
        Operand::Copy(_) | Operand::Const(_) => operand,
    }
}
