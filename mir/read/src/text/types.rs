//! Types, and the declarations of types and traits.

use mirdiff_mir::{
    Adt, AdtKind, AdtRole, Field, Method, Mutability, Repr, ScalarTy, Signature, Trait, TraitId,
    Ty, TyKind, Variant, print,
};
use mirdiff_parse::ast;
use mirdiff_parse::error::{Result, fail};
use mirdiff_parse::limits::MAX_DECLARED_TYPES;
use mirdiff_parse::literal;

use super::scope::unknown;
use super::{Resolver, names};

/// A variant, and for each of its fields which type argument it holds.
type LibraryVariant = (&'static str, &'static [usize]);

/// What small dumps use of the standard library: name, number of type arguments, and variants.
/// A single variant makes a struct.
const LIBRARY_TYPES: &[(&str, usize, &[LibraryVariant])] = &[
    ("Option", 1, &[("None", &[]), ("Some", &[0])]),
    ("Result", 2, &[("Ok", &[0]), ("Err", &[1])]),
    ("ControlFlow", 2, &[("Continue", &[1]), ("Break", &[0])]),
    ("Infallible", 0, &[]),
    ("Range", 1, &[("Range", &[0, 0])]),
    ("NonNull", 1, &[("NonNull", &[0])]),
    ("Arguments", 0, &[("Arguments", &[])]),
    ("Argument", 0, &[("Argument", &[])]),
    ("AssertKind", 0, &[("Eq", &[]), ("Ne", &[]), ("Match", &[])]),
];

impl Resolver<'_, '_> {
    pub(super) fn declare_types(&mut self) -> Result<()> {
        let file = self.file;
        if let Some(extra) = file.adts.get(MAX_DECLARED_TYPES) {
            fail!(extra.name.at, "more types are declared than the limit of {MAX_DECLARED_TYPES}");
        }
        let mut ids = Vec::new();
        for ast::Adt { name, kind, repr, role, .. } in &file.adts {
            let name = names::declared(name, self.text);
            let adt = Adt { name, kind: *kind, repr: *repr, role: *role, variants: Vec::new() };
            let (id, ty) = self.program.types.declare(adt);
            ids.push(id);
            self.adts.push(ty);
        }
        for syntax in &file.traits {
            let name = names::declared(&syntax.name, self.text);
            self.program.traits.push(Trait { name, methods: Vec::new() });
        }
        let variants =
            file.adts.iter().map(|adt| self.variants(adt)).collect::<Result<Vec<_>>>()?;
        for (id, variants) in ids.into_iter().zip(variants) {
            self.program.types.adt_mut(id).variants = variants;
        }
        for (index, syntax) in file.traits.iter().enumerate() {
            let methods = syntax.methods.iter().map(|method| self.method(method));
            self.program.traits[index].methods = methods.collect::<Result<_>>()?;
        }
        Ok(())
    }

    fn variants(&mut self, adt: &ast::Adt) -> Result<Vec<Variant>> {
        let mut variants = Vec::new();
        for syntax in &adt.variants {
            let name = match adt.kind {
                AdtKind::Enum => syntax.name.to_string(),
                AdtKind::Struct | AdtKind::Union => names::declared(&adt.name, self.text),
            };
            let fields = syntax.fields.iter().map(|(name, ty)| {
                Ok(Field { name: name.as_deref().map(String::from), ty: self.resolve_ty(ty)? })
            });
            let fields = fields.collect::<Result<_>>()?;
            variants.push(Variant { name, discriminant: syntax.discriminant, fields });
        }
        Ok(variants)
    }

    fn method(&mut self, syntax: &ast::Method) -> Result<Method> {
        let (params, ret) = (self.resolve_all(&syntax.params)?, self.resolve_ty(&syntax.ret)?);
        Ok(Method { name: syntax.name.to_string(), receiver: syntax.receiver, params, ret })
    }

    pub(super) fn trait_id(&self, path: &ast::Path) -> Result<TraitId> {
        self.trait_names.find(path)?.map(TraitId::new).ok_or_else(|| unknown("trait", path))
    }

    fn resolve_all(&mut self, types: &[ast::Ty]) -> Result<Vec<Ty>> {
        types.iter().map(|ty| self.resolve_ty(ty)).collect()
    }

    pub(super) fn resolve_ty(&mut self, syntax: &ast::Ty) -> Result<Ty> {
        let kind = match &*syntax.kind {
            ast::TyKind::Path(path) => return self.named_ty(path),
            ast::TyKind::Never => TyKind::Never,
            ast::TyKind::Tuple(fields) => TyKind::Tuple(self.resolve_all(fields)?),
            ast::TyKind::Array(element, len) => {
                TyKind::Array(self.resolve_ty(element)?, length(len)?)
            }
            ast::TyKind::Slice(element) => TyKind::Slice(self.resolve_ty(element)?),
            ast::TyKind::Pointer(pointer, pointee) => pointer.to(self.resolve_ty(pointee)?),
            ast::TyKind::Fn { params, ret, abi, is_unsafe, item: None, .. } => {
                let (params, ret) = (self.resolve_all(params)?, self.resolve_ty(ret)?);
                TyKind::FnPtr(Signature { params, ret, abi: *abi, is_unsafe: *is_unsafe })
            }
            ast::TyKind::Dyn(bounds) => TyKind::Dyn(self.trait_id(&bounds[0])?),
            ast::TyKind::Const(_) | ast::TyKind::Expression(_) => {
                fail!(syntax.at, "expected a type, found a constant")
            }
            ast::TyKind::Fn { item: Some(_), .. }
            | ast::TyKind::Impl { .. }
            | ast::TyKind::Closure(_) => {
                fail!(
                    syntax.at,
                    "a dump does not say enough of this type; give mirdiff the `.rs` file"
                )
            }
        };
        Ok(self.program.types.intern(kind))
    }

    fn named_ty(&mut self, path: &ast::Path) -> Result<Ty> {
        match path.as_word() {
            Some("str") => Ok(Ty::STR),
            Some(word) if let Some(scalar) = literal::scalar_ty(word) => Ok(match scalar {
                // A file of format 1 may declare types of these names.
                ScalarTy::Float(float) if !float.is_stable() => {
                    self.adt(&path.segments)?.unwrap_or(Ty::scalar(scalar))
                }
                _ => Ty::scalar(scalar),
            }),
            _ => self.adt(&path.segments)?.ok_or_else(|| unknown("type", path)),
        }
    }

    pub(super) fn adt(&mut self, segments: &[ast::Segment]) -> Result<Option<Ty>> {
        let Some(last) = segments.last() else { return Ok(None) };
        let is_std = segments.len() > 1 && matches!(&*segments[0].name, "std" | "core");
        let is_ordering =
            last.name == "Ordering" && !last.is_quoted && (is_std || segments.len() == 1);
        let is_built_in = LIBRARY_TYPES.iter().any(|it| it.0 == last.name);
        if let Some(index) =
            self.adt_names.find_segments(segments, is_std && is_built_in || is_ordering)
        {
            return Ok(Some(self.adts[index]));
        }
        if is_ordering && !segments.iter().any(|segment| segment.name == "atomic") {
            return Ok(Some(Ty::ORDERING));
        }
        let known = LIBRARY_TYPES.iter().find(|it| it.0 == last.name && it.1 == last.args.len());
        let Some((name, _, variants)) = known else { return Ok(None) };
        let args = self.resolve_all(&last.args)?;
        if let Some(ty) = self.library_types.get(&(*name, args.clone())) {
            return Ok(Some(*ty));
        }
        let ty = self.declare_library_type(name, &args, variants);
        self.library_types.insert((name, args), ty);
        Ok(Some(ty))
    }

    fn declare_library_type(&mut self, stem: &str, args: &[Ty], variants: &[LibraryVariant]) -> Ty {
        let shown: Vec<_> =
            args.iter().map(|ty| print::ty(&self.program, *ty).to_string()).collect();
        let name =
            if args.is_empty() { stem.into() } else { format!("{stem}<{}>", shown.join(", ")) };
        let kind = if variants.len() == 1 { AdtKind::Struct } else { AdtKind::Enum };
        let (role, labels, args) = match stem {
            "NonNull" => {
                let pointer = self.program.types.intern(TyKind::RawPtr(Mutability::Not, args[0]));
                (AdtRole::NonZero, ["pointer", ""], &[pointer][..])
            }
            _ => (AdtRole::Plain, ["start", "end"], args),
        };
        let variant = |(discriminant, (variant, fields)): (i128, &LibraryVariant)| {
            let labels = labels.map(|it| (kind == AdtKind::Struct).then(|| it.into()));
            let fields =
                fields.iter().zip(labels).map(|(arg, name)| Field { name, ty: args[*arg] });
            let name = if kind == AdtKind::Struct { name.clone() } else { variant.to_string() };
            Variant { name, discriminant, fields: fields.collect() }
        };
        let variants = (0..).zip(variants).map(variant).collect();
        let adt = Adt { name, kind, repr: Repr::default(), role, variants };
        self.program.types.declare(adt).1
    }
}

pub(super) fn length(syntax: &ast::Ty) -> Result<u64> {
    match *syntax.kind {
        ast::TyKind::Const(value) if let Ok(len) = value.try_into() => Ok(len),
        _ => fail!(syntax.at, "expected a length, which is a number that fits `usize`"),
    }
}
