//! Drawing aggregate types.

use mirdiff_mir::{Adt, AdtKind, AdtRole, Field, IntTy, Mutability, Repr, Ty, TyKind, Variant};

use crate::builder::Generator;
use crate::scope::Contents;

fn variant(name: String, discriminant: i128, fields: Vec<Ty>) -> Variant {
    let fields = fields.into_iter().map(|ty| Field { name: None, ty }).collect();
    Variant { name, discriminant, fields }
}

impl Generator<'_> {
    pub(crate) fn draw_type(&mut self, depth: u32, contents: Contents) -> Ty {
        if depth == 0 || self.dice.chance(55) {
            return Ty::scalar(match contents {
                Contents::Fixed => self.swarm.number_ty(&mut self.dice),
                Contents::Plain | Contents::Any => self.swarm.scalar_ty(&mut self.dice),
            });
        }
        self.draw_aggregate(depth, contents)
    }

    pub(crate) fn draw_aggregate(&mut self, depth: u32, contents: Contents) -> Ty {
        if self.dice.chance(self.swarm.vector_percent) {
            return self.draw_term_type();
        }
        let known = self.catalog.types.iter().filter(|known| known.0 <= contents);
        if let Some(&(_, ty)) =
            self.dice.among(known).filter(|_| self.dice.chance(self.swarm.known_type_percent))
        {
            return ty;
        }
        let kinds = match contents {
            Contents::Fixed => 3,
            Contents::Plain => 9,
            Contents::Any => 12,
        };
        let ty = match self.dice.below(kinds) {
            0 => {
                let element = self.draw_type(depth - 1, contents);
                let len = self.dice.of(&[1, 2, 2, 3, 3, 4, 5, 8, 0]);
                self.intern(TyKind::Array(element, len))
            }
            1 | 2 => self.draw_struct(depth, contents),
            3 | 4 => {
                let fields = self.draw_fields(depth, contents, 4);
                self.intern(TyKind::Tuple(fields))
            }
            5 => self.draw_union(depth),
            6..=8 => self.draw_enum(depth, contents),
            _ => self.draw_pointer(depth),
        };
        if self.program.types.layout(ty).size <= 48 {
            self.catalog.types.push((contents, ty));
        }
        ty
    }

    fn draw_fields(&mut self, depth: u32, contents: Contents, most: u32) -> Vec<Ty> {
        let count = if self.dice.chance(4) { 0 } else { self.dice.between(1, most) };
        (0..count).map(|_| self.draw_type(depth - 1, contents)).collect()
    }

    fn declare_adt(
        &mut self,
        kind: AdtKind,
        repr: Repr,
        role: AdtRole,
        variants: Vec<Variant>,
    ) -> Ty {
        let name = format!("T{}", self.program.types.adts().len());
        let mut adt = Adt { name, kind, repr, role, variants };
        if kind != AdtKind::Enum {
            adt.variants[0].name.clone_from(&adt.name);
        }
        if kind == AdtKind::Union {
            let fields = adt.variants[0].fields.iter_mut().enumerate();
            fields.for_each(|(index, field)| field.name = Some(format!("f{index}")));
        }
        self.program.types.declare(adt).1
    }

    pub(crate) fn declare_struct(&mut self, repr: Repr, role: AdtRole, fields: Vec<Ty>) -> Ty {
        self.declare_adt(AdtKind::Struct, repr, role, vec![variant(String::new(), 0, fields)])
    }

    pub(crate) fn declare_enum(&mut self, variants: Vec<Vec<Ty>>) -> Ty {
        let variants = (0..).zip(variants).map(|(i, fields)| variant(format!("V{i}"), i, fields));
        self.declare_adt(AdtKind::Enum, Repr::default(), AdtRole::Plain, variants.collect())
    }

    fn draw_struct(&mut self, depth: u32, contents: Contents) -> Ty {
        let mut repr =
            Repr { c: contents == Contents::Fixed || self.dice.chance(30), ..Repr::default() };
        match self.dice.below(10) {
            0 | 1 => repr.packed = Some(self.dice.of(&[1, 1, 2, 4])),
            2 => repr.align = Some(self.dice.of(&[2, 16, 32, 64, 256])),
            _ => {}
        }
        // A packed type may not contain an over-aligned one, so it gets scalars only.
        let fields = self.draw_fields(if repr.packed.is_some() { 1 } else { depth }, contents, 5);
        self.declare_struct(repr, AdtRole::Plain, fields)
    }

    fn draw_union(&mut self, depth: u32) -> Ty {
        let fields =
            (0..self.dice.between(2, 3)).map(|_| self.draw_type(depth - 1, Contents::Fixed));
        let variants = vec![variant(String::new(), 0, fields.collect())];
        self.declare_adt(
            AdtKind::Union,
            Repr { c: true, ..Repr::default() },
            AdtRole::Plain,
            variants,
        )
    }

    pub(crate) fn draw_enum(&mut self, depth: u32, contents: Contents) -> Ty {
        match self.dice.below(10) {
            0..=3 => {
                // One variant with spare bit patterns, and room for the others' tags in them.
                let lender = match self.dice.below(5) {
                    0 if contents == Contents::Any => self.draw_pointer(depth),
                    1 | 2 if depth > 1 => self.draw_enum(depth - 1, contents),
                    _ => self.dice.of(&[Ty::BOOL, Ty::CHAR]),
                };
                let mut variants = vec![Vec::new(); self.dice.between(2, 4) as usize];
                let untagged = self.dice.below(variants.len());
                variants[untagged].push(lender);
                if self.dice.flip() {
                    variants[untagged].push(self.draw_type(depth - 1, contents));
                }
                self.declare_enum(variants)
            }
            4..=6 => {
                let variants = (0..self.dice.between(1, 4)).map(|index| match self.dice.below(8) {
                    0 if index > 0 => vec![Ty::NEVER],
                    1 if index > 0 => vec![Ty::U8, Ty::NEVER],
                    2 => Vec::new(),
                    _ => self.draw_fields(depth, contents, 2),
                });
                let variants = variants.collect();
                self.declare_enum(variants)
            }
            _ => self.draw_numbered_enum(depth, contents),
        }
    }

    /// With explicit discriminants, which lie at the edges of their type.
    fn draw_numbered_enum(&mut self, depth: u32, contents: Contents) -> Ty {
        let count = if self.dice.chance(4) { 260 } else { self.dice.between(2, 5) };
        let narrowest = if count > 256 { 2 } else { 0 };
        let tags =
            [IntTy::U8, IntTy::I8, IntTy::U16, IntTy::I16, IntTy::I32, IntTy::U64, IntTy::Isize];
        let int = self.dice.of(&tags[narrowest..]);
        let least = if int.is_signed() { -(1i128 << (int.bits() - 1)) } else { 0 };
        let (greatest, span) = (least + int.mask() as i128, i128::from(count) - 1);
        let first = self.dice.of(&[0, least, greatest - span, least.max(-2), 1]);
        let (stretch, has_fields) = (self.dice.chance(25), count < 256 && self.dice.chance(40));
        let variants = (0..=span).map(|i| {
            let fields = if has_fields { self.draw_fields(depth, contents, 2) } else { Vec::new() };
            variant(
                format!("V{i}"),
                if stretch && i == span { greatest } else { first + i },
                fields,
            )
        });
        let variants: Vec<Variant> = variants.collect();
        let has_fields = variants.iter().any(|variant| !variant.fields.is_empty());
        let explicit = has_fields || int != IntTy::Isize;
        let repr = Repr {
            int: explicit.then_some(int),
            c: has_fields && self.dice.chance(30),
            ..Repr::default()
        };
        self.declare_adt(AdtKind::Enum, repr, AdtRole::Plain, variants)
    }

    fn draw_pointer(&mut self, depth: u32) -> Ty {
        let function = self.dice.pick(&self.catalog.functions).filter(|it| it.is_harmless());
        if let Some(function) = function.filter(|_| self.dice.chance(30)) {
            let signature = self.program.functions[function.id].signature();
            return self.intern(TyKind::FnPtr(signature));
        }
        let pointee = self.draw_type(depth - 1, Contents::Any);
        let mutability = self.dice.of(&[Mutability::Not, Mutability::Mut]);
        match self.dice.below(10) {
            0 => {
                let slice = self.intern(TyKind::Slice(pointee));
                self.intern(TyKind::Ref(mutability, slice))
            }
            1 => {
                let pointer = self.mut_ptr(pointee);
                self.declare_struct(Repr::default(), AdtRole::NonZero, vec![pointer])
            }
            2..=4 => self.intern(TyKind::RawPtr(mutability, pointee)),
            _ => self.intern(TyKind::Ref(mutability, pointee)),
        }
    }
}
