//! Straight-line code: copies, pointers, and facts that a later write makes stale.

use mirdiff_mir::{
    AdtRole, AggregateKind, BinOp, CastKind, Intrinsic, Local, Mutability, Operand, Projection,
    Repr, Rvalue, ScalarTy, Ty, TyKind, UnOp,
};

use crate::builder::{Generator, copy};
use crate::scope::Contents;
use crate::spot::Spot;

const COMPARISONS: [BinOp; 8] =
    [BinOp::Eq, BinOp::Eq, BinOp::Ne, BinOp::Ne, BinOp::Lt, BinOp::Le, BinOp::Gt, BinOp::Ge];
const ARITHMETIC: [BinOp; 8] = [
    BinOp::Add,
    BinOp::Sub,
    BinOp::Mul,
    BinOp::BitAnd,
    BinOp::BitOr,
    BinOp::BitXor,
    BinOp::Shl,
    BinOp::Shr,
];

pub(crate) fn object(g: &mut Generator) -> Option<()> {
    let ty = match g.dice.below(8) {
        0 => g.draw_type(0, Contents::Plain),
        1 | 2 => g.draw_enum(2, Contents::Any),
        // Built on the types of what is there, which so gets places to be copied to.
        3 | 4
            if let Some(part) =
                g.find_part(|g, part| g.program.types.layout(part.ty).size <= 32) =>
        {
            let mut fields = vec![part.ty, g.draw_type(2, Contents::Plain)];
            fields.rotate_left(g.dice.below(2));
            g.intern(TyKind::Tuple(fields))
        }
        _ => g.draw_aggregate(2, Contents::Plain),
    };
    let rvalue = g.rvalue_from_parts(ty)?;
    let object = g.define(ty, rvalue)?;
    let object = g.hold(object);
    g.show_sometimes(&object);
    Some(())
}

pub(crate) fn assign(g: &mut Generator) -> Option<()> {
    let part = g.part(|_, part| part.writable)?;
    if g.is_tree_type(part.ty) && g.dice.chance(30) {
        let rvalue = g.operation(&part, part.ty)?;
        g.assign(part.place.clone(), rvalue)?;
    } else {
        g.overwrite(&part)?;
    }
    g.show_sometimes(&part);
    Some(())
}

pub(crate) fn duplicate(g: &mut Generator) -> Option<()> {
    let part = g.part(|_, _| true)?;
    let twin = g.copy_of(&part)?;
    let twin = g.hold(twin);
    g.show_sometimes(&twin);
    Some(())
}

pub(crate) fn point(g: &mut Generator) -> Option<()> {
    let part = g.part(|_, part| !part.packed)?;
    let pointer = g.pointer_to(&part)?;
    g.hold(pointer);
    Some(())
}

/// The whole value has to be in memory or registers, and the compiler knows nothing of the result.
pub(crate) fn hide(g: &mut Generator) -> Option<()> {
    let part = g.part(|_, _| true)?;
    let argument = g.read(&part)?;
    let hidden = g.intrinsic(Intrinsic::BlackBox, vec![argument], part.ty)?;
    let hidden = g.hold(hidden);
    g.show(&hidden);
    Some(())
}

/// Learns something about a part, may then change the part, and uses what it has learnt.
pub(crate) fn stale_fact(g: &mut Generator) -> Option<()> {
    let wants_leaf = g.dice.chance(70);
    let part = g.part(|g, part| !wants_leaf || g.is_leaf(part.ty))?;
    let [reader, writer] = g.routes(&part)?;
    let mut facts = vec![g.fact(&reader)?];
    while g.dice.chance(45)
        && let Some(&last) = facts.last()
    {
        facts.push(g.fact(&g.spot(last))?);
    }
    for _ in 0..g.dice.below(3) {
        let earlier = g.dice.of(&facts);
        let earlier = g.spot(earlier);
        match g.dice.below(4) {
            0 => g.clobber(&earlier),
            1 => g.fact(&earlier).map(|fact| g.show(&g.spot(fact))),
            _ => g.clobber(&writer),
        };
    }
    // A second read, which the compiler may take for the first.
    if g.dice.flip()
        && let Some(again) = g.copy_of(&reader)
    {
        g.show(&g.spot(again));
    }
    let last = facts.pop()?;
    facts.into_iter().for_each(|fact| g.scope.objects.push(fact));
    let is_last_use = !g.scope.backlog.iter().any(|place| place.local == last);
    if g.dice.chance(60) && g.attempt(|g| g.switch_to_values(&g.spot(last), is_last_use)).is_some()
    {
        return Some(());
    }
    let last = g.hold(last);
    g.show(&last);
    Some(())
}

/// Takes an aggregate apart and builds one of the pieces, which looks like a copy.
pub(crate) fn rebuild(g: &mut Generator) -> Option<()> {
    let whole = g.part(|g, part| {
        let is_plain = g.program.types.as_adt(part.ty).is_none_or(|adt| {
            adt.role == AdtRole::Plain && adt.kind == mirdiff_mir::AdtKind::Struct
        });
        is_plain && matches!(g.program.types.kind(part.ty), TyKind::Tuple(_) | TyKind::Adt(_))
    })?;
    let [reader, writer] = g.routes(&whole)?;
    let (kind, fields) = g.draw_form(whole.ty)?;
    let mut pieces = Vec::new();
    for (index, ty) in (0..).zip(fields) {
        let field = reader.clone().project(&g.program.types, Projection::Field(index))?;
        pieces.push(if g.dice.chance(15) {
            g.operand(ty)?
        } else {
            Operand::Move(g.copy_of(&field)?.into())
        });
    }
    if g.dice.flip() {
        g.clobber(&writer);
    }
    let destination =
        if writer.writable && g.dice.chance(30) { writer } else { g.destination(whole.ty) };
    g.assign(destination.place.clone(), Rvalue::Aggregate(kind, pieces))?;
    g.hold_destination(&destination);
    Some(())
}

impl Generator<'_> {
    /// The same part twice, to read and to write, each perhaps through pointers made now.
    pub(super) fn routes(&mut self, part: &Spot) -> Option<[Spot; 2]> {
        if part.packed || self.dice.flip() {
            return Some([part.clone(), part.clone()]);
        }
        let raw = self.raw_pointer(part)?;
        let writer = if self.dice.chance(70) { self.target(raw)? } else { part.clone() };
        let reader = match self.dice.below(5) {
            0 => self.reference(&writer, Mutability::Not).and_then(|shared| self.target(shared))?,
            1 => self.target(raw)?,
            2 => self.behind_nested_reference(raw, part.ty)?,
            _ => part.clone(),
        };
        Some([reader, writer])
    }

    /// The pointer's target, read through a `&&T`, or a `&` to a struct with a `&T`. The inner reference is the pointer itself
    /// at another type. It was never made as a reference, and so promises nothing.
    fn behind_nested_reference(&mut self, pointer: Local, pointee: Ty) -> Option<Spot> {
        let shared = self.intern(TyKind::Ref(Mutability::Not, pointee));
        let is_in_struct = self.dice.flip();
        let inner = if is_in_struct {
            self.declare_struct(Repr { c: true, ..Repr::default() }, AdtRole::Plain, vec![shared])
        } else {
            shared
        };
        let holder = self.raw_pointer(&self.spot(pointer))?;
        let holder = self.pointer_cast_to(holder, inner)?;
        let outer = self.reference(&self.target(holder)?, Mutability::Not)?;
        let (inner, types) = (self.target(outer)?, &self.program.types);
        if is_in_struct { inner.project(types, Projection::Field(0))? } else { inner }.deref(types)
    }

    /// Writes to the part or to some of it, here or in a callee.
    pub(super) fn clobber(&mut self, whole: &Spot) -> Option<()> {
        let part = if self.dice.flip() { self.part_within(whole)? } else { whole.clone() };
        part.writable.then_some(())?;
        if !part.packed && self.is_tree_type(part.ty) && self.dice.chance(25) {
            self.lend(part.clone())?;
        } else {
            self.initialize(part.place.clone(), part.ty)?;
        }
        self.show_sometimes(&part);
        Some(())
    }

    /// A new local that depends on the part.
    pub(super) fn fact(&mut self, part: &Spot) -> Option<Local> {
        let types = &self.program.types;
        match (types.as_scalar(part.ty), types.as_adt(part.ty).filter(|_| self.is_enum(part.ty))) {
            (_, Some(adt)) if self.dice.chance(70) => self
                .define(Ty::int(adt.discriminant_ty()), Rvalue::Discriminant(part.place.clone())),
            (Some(_), _) if self.is_tree_type(part.ty) && self.dice.chance(80) => {
                let other = Ty::int(self.swarm.int_ty(&mut self.dice));
                let ty = self.dice.of(&[Ty::BOOL, Ty::BOOL, part.ty, other]);
                let rvalue = self.operation(part, ty)?;
                self.define(ty, rvalue)
            }
            _ if self.dice.chance(20) => {
                let (ty, field) = (self.intern(TyKind::Tuple(vec![part.ty])), self.read(part)?);
                self.define(ty, Rvalue::Aggregate(AggregateKind::Tuple, vec![field]))
            }
            _ => self.copy_of(part),
        }
    }

    /// On a scalar, with a result of its own type, of `bool` or of an integer type. None is undefined.
    fn operation(&mut self, part: &Spot, result: Ty) -> Option<Rvalue> {
        let (ty, left) = (self.program.types.as_scalar(part.ty)?, self.read(part)?);
        let right = match self.peek(&part.place) {
            mirdiff_interp::Peek::Scalar(now) if self.dice.chance(35) => now.into(),
            _ if self.dice.flip() => self.plain_literal(ty).into(),
            _ => self.operand_from_parts(part.ty)?,
        };
        Some(match ty {
            ScalarTy::Int(_) | ScalarTy::Bool if result == part.ty && self.dice.chance(35) => {
                Rvalue::UnaryOp(UnOp::Not, left)
            }
            _ if result == Ty::BOOL => Rvalue::BinaryOp(self.dice.of(&COMPARISONS), left, right),
            ScalarTy::Int(_) if result == part.ty => {
                Rvalue::BinaryOp(self.dice.of(&ARITHMETIC), left, right)
            }
            _ if result == part.ty => Rvalue::Use(copy(part.place.clone())),
            ScalarTy::Float(_) => Rvalue::Cast(CastKind::FloatToInt, left),
            _ => Rvalue::Cast(CastKind::IntToInt, left),
        })
    }
}
