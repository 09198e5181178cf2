//! Holds the program's layouts against those that rustc printed.

use mirdiff_mir::{AdtKind, Target, Ty};
use mirdiff_parse::error::{Result, fail};
use mirdiff_parse::parser::Parser;
use rustc_hash::FxHashMap;

use super::Importer;
use crate::dump::Crate;
use crate::types::{Head, Instance, Type};

/// The types of the model whose layout is that of the real ones, if that of their arguments is.
const FAITHFUL: [&str; 11] = [
    "Option",
    "Result",
    "Box",
    "NonNull",
    "NonZero",
    "Cell",
    "UnsafeCell",
    "MaybeUninit",
    "ManuallyDrop",
    "PhantomData",
    "Ordering",
];

struct Printed<'a> {
    size: u64,
    align: u64,
    /// Of a struct's fields that have a size, by name.
    offsets: Vec<(&'a str, u64)>,
}

impl Importer<'_> {
    /// A type that holds parts of the model may differ, as long as the program does not measure it.
    pub(super) fn check_layouts(&mut self, entry: &Instance, lines: &[String]) -> Result<()> {
        if self.program.types.target() != Target::HOST {
            return Ok(());
        }
        let mut differing = FxHashMap::default();
        for (name, printed) in
            lines.chunk_by(|_, next| !next.starts_with("type: ")).filter_map(parse)
        {
            let ty = Parser::new(name).whole(Parser::ty).and_then(|it| self.dump_ty(entry, &it));
            let Some(&lowered) = ty.ok().and_then(|ty| self.lowered.get(&ty)) else { continue };
            differing.extend(
                self.difference(lowered, &printed).map(|it| (lowered, format!("`{name}` {it}"))),
            );
        }
        if let Some(difference) =
            differing.iter().filter(|it| self.is_faithful(*it.0)).map(|it| it.1).min()
        {
            fail!(
                "{difference}; this rustc lays types out otherwise than Rust {}",
                env!("CARGO_PKG_RUST_VERSION")
            );
        }
        for (ty, origin) in &self.measured {
            let parts = self.lowered.get(ty).map(|ty| self.inline_parts(*ty)).unwrap_or_default();
            if let Some(difference) = parts.iter().find_map(|part| differing.get(part)) {
                self.origin = *origin;
                fail!(
                    "measuring this type is not supported: in mirdiff's model of the standard library, {difference}"
                );
            }
        }
        Ok(())
    }

    fn difference(&self, ty: Ty, printed: &Printed) -> Option<String> {
        let types = &self.program.types;
        let layout = types.try_layout(ty).ok().filter(|_| types.is_sized(ty))?;
        if (layout.size, layout.align) != (printed.size, printed.align) {
            return Some(format!(
                "has size {} and alignment {}, but {} and {} for rustc",
                layout.size, layout.align, printed.size, printed.align
            ));
        }
        let is_own = matches!(self.raised.get(&ty)?.head(), Head::Adt(def) if self.items.library_name(*def).is_none());
        let adt = types.as_adt(ty).filter(|adt| adt.kind == AdtKind::Struct && is_own)?;
        let mut fields = adt.variants[0].fields.iter().zip(&layout.variants[0].offsets).enumerate();
        fields.find_map(|(index, (field, offset))| {
            let name = field.name.clone().unwrap_or(index.to_string());
            let (_, expected) =
                printed.offsets.iter().find(|it| it.0 == name && it.1 != *offset)?;
            Some(format!("has `{name}` at offset {offset}, but at {expected} for rustc"))
        })
    }

    /// The type itself, and all that lies within it and not behind a pointer.
    fn inline_parts(&self, ty: Ty) -> Vec<Ty> {
        let (types, mut parts, mut next) = (&self.program.types, vec![ty], 0);
        while let Some(&ty) = parts.get(next) {
            let variants = 0..types.as_adt(ty).map_or(1, |adt| adt.variants.len() as u32);
            for part in variants.flat_map(|it| types.fields(ty, it)).chain(types.element(ty)) {
                parts.extend((!parts.contains(&part)).then_some(part));
            }
            next += 1;
        }
        parts
    }

    fn is_faithful(&self, ty: Ty) -> bool {
        self.inline_parts(ty).iter().all(|part| match self.raised.get(part).map(Type::head) {
            Some(Head::Adt(def)) => {
                self.items.library_name(*def).is_none_or(|it| FAITHFUL.contains(&it.1))
            }
            Some(Head::Closure(instance)) => instance.body.krate != Crate::Library,
            _ => true,
        })
    }
}

/// ``type: `S`: 8 bytes, alignment: 4 bytes``, then a line for each field or padding in memory order.
fn parse(lines: &[String]) -> Option<(&str, Printed<'_>)> {
    let bytes = |text: &str| text.split(' ').next()?.parse::<u64>().ok();
    let (name, rest) = lines.first()?.strip_prefix("type: `")?.rsplit_once("`: ")?;
    let (size, align) = (bytes(rest)?, bytes(rest.split_once("alignment: ")?.1)?);
    let (mut offsets, mut end) = (Vec::new(), 0);
    for line in &lines[1..] {
        if let Some(padding) = line.strip_prefix("padding: ") {
            end += bytes(padding)?;
        } else if let Some((field, rest)) =
            line.strip_prefix("field `.").and_then(|it| it.split_once("`: "))
        {
            let offset = rest.split_once("offset: ").map_or(Some(end), |it| bytes(it.1))?;
            end = offset + bytes(rest)?;
            offsets.extend((end > offset).then_some((field, offset)));
        }
    }
    Some((name, Printed { size, align, offsets }))
}
