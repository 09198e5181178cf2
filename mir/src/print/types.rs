//! Types, as Rust writes them.

use std::fmt::{Formatter, Result};

use super::{comma_separated, names};
use crate::{Abi, AdtId, Mutability, Program, Ty, TyKind};

pub(super) fn write(f: &mut Formatter<'_>, program: &Program, ty: Ty) -> Result {
    let show = |ty: &Ty| super::ty(program, *ty);
    let Some(kind) = program.types.kinds().get(ty) else { return f.write_str("?") };
    match kind {
        TyKind::Scalar(scalar) => write!(f, "{scalar}"),
        TyKind::Never => f.write_str("!"),
        TyKind::Str => f.write_str("str"),
        TyKind::Tuple(fields) => {
            f.write_str("(")?;
            comma_separated(f, fields, |f, field| write(f, program, *field))?;
            f.write_str(if fields.len() == 1 { ",)" } else { ")" })
        }
        TyKind::Array(element, len) => write!(f, "[{}; {len}]", show(element)),
        TyKind::Slice(element) => write!(f, "[{}]", show(element)),
        TyKind::Adt(AdtId::ORDERING) => f.write_str("Ordering"),
        TyKind::Adt(id) => {
            write!(f, "{}", names::adt(program.types.adts().get(*id).map_or("?", |it| &it.name)))
        }
        TyKind::Dyn(id) => {
            write!(f, "dyn {}", names::item(program.traits.get(*id).map_or("?", |it| &it.name)))
        }
        TyKind::Ref(Mutability::Not, pointee) => write!(f, "&{}", show(pointee)),
        TyKind::Ref(Mutability::Mut, pointee) => write!(f, "&mut {}", show(pointee)),
        TyKind::RawPtr(mutability, pointee) => {
            write!(f, "*{} {}", pointer_word(*mutability), show(pointee))
        }
        TyKind::FnPtr(signature) => {
            let safety = if signature.is_unsafe { "unsafe " } else { "" };
            write!(f, "{safety}{}fn(", abi_prefix(signature.abi))?;
            comma_separated(f, &signature.params, |f, param| write(f, program, *param))?;
            f.write_str(")")?;
            match signature.ret {
                Ty::UNIT => Ok(()),
                ret => write!(f, " -> {}", show(&ret)),
            }
        }
    }
}

pub(super) fn pointer_word(mutability: Mutability) -> &'static str {
    match mutability {
        Mutability::Not => "const",
        Mutability::Mut => "mut",
    }
}

pub(super) fn abi_prefix(abi: Abi) -> &'static str {
    match abi {
        Abi::Rust => "",
        Abi::C => "extern \"C\" ",
    }
}
