//! Declarations, globals and functions.

use std::fmt::{Formatter, Result};

use super::body::BodyPrinter;
use super::{comma_separated, names, ty, types};
use crate::{
    Adt, AdtKind, AdtRole, Body, Function, Global, GlobalKind, Impl, Mutability, Program, Repr,
    Trait, Ty, Variant,
};

pub(super) fn write(f: &mut Formatter<'_>, program: &Program) -> Result {
    let adts = program.types.adts();
    if adts.len() > 1 {
        writeln!(f)?;
    }
    adts.iter().skip(1).try_for_each(|it| adt(f, program, it))?;
    program.traits.iter().try_for_each(|declared| declared_trait(f, program, declared))?;
    if !program.impls.is_empty() || !program.destructors.is_empty() {
        writeln!(f)?;
    }
    program.impls.iter().try_for_each(|it| implementation(f, program, it))?;
    for (id, destructor) in &program.destructors {
        let destructor = names::function(&program.functions[*destructor].name);
        writeln!(f, "impl Drop for {} {{ drop = {destructor}; }}", names::adt(&adts[*id].name))?;
    }
    program.globals.iter().try_for_each(|it| global(f, program, it))?;
    program.functions.iter().try_for_each(|it| function(f, program, it))
}

fn adt(f: &mut Formatter<'_>, program: &Program, adt: &Adt) -> Result {
    match adt.role {
        AdtRole::Plain => {}
        AdtRole::Simd => f.write_str("#[repr(simd)] ")?,
        AdtRole::UnsafeCell => f.write_str("#[lang = \"unsafe_cell\"] ")?,
        AdtRole::NonZero => f.write_str("#[lang = \"non_zero\"] ")?,
        AdtRole::ManuallyDrop => f.write_str("#[lang = \"manually_drop\"] ")?,
        AdtRole::Box => f.write_str("#[lang = \"box\"] ")?,
        AdtRole::Pinned => f.write_str("#[lang = \"pinned\"] ")?,
        AdtRole::MaybeUnsized => f.write_str("#[lang = \"maybe_unsized\"] ")?,
    }
    repr(f, adt.repr)?;
    let keyword = match adt.kind {
        AdtKind::Struct => "struct",
        AdtKind::Enum => "enum",
        AdtKind::Union => "union",
    };
    write!(f, "{keyword} {}", names::adt(&adt.name))?;
    if adt.kind != AdtKind::Enum {
        let variant = &adt.variants[0];
        fields(f, program, adt, variant)?;
        return writeln!(f, "{}", if has_braces(adt, variant) { "" } else { ";" });
    }
    let mut implied = 0;
    f.write_str(if adt.variants.is_empty() { " {" } else { " { " })?;
    comma_separated(f, &adt.variants, |f, variant| {
        write!(f, "{}", names::member(&variant.name))?;
        fields(f, program, adt, variant)?;
        if variant.discriminant != implied {
            write!(f, " = {}", variant.discriminant)?;
        }
        implied = variant.discriminant.wrapping_add(1);
        Ok(())
    })?;
    writeln!(f, "{}", if adt.variants.is_empty() { "}" } else { " }" })
}

fn repr(f: &mut Formatter<'_>, repr: Repr) -> Result {
    if repr == Repr::default() {
        return Ok(());
    }
    let hints = [
        repr.c.then(|| "C".to_owned()),
        repr.int.map(|int| int.to_string()),
        repr.packed.map(|packing| format!("packed({packing})")),
        repr.align.map(|align| format!("align({align})")),
    ];
    f.write_str("#[repr(")?;
    comma_separated(f, hints.iter().flatten(), |f, hint| f.write_str(hint))?;
    f.write_str(")] ")
}

pub(super) fn has_braces(adt: &Adt, variant: &Variant) -> bool {
    adt.kind == AdtKind::Union || variant.fields.iter().any(|field| field.name.is_some())
}

/// `name: `, or the position of a field that has no name.
pub(super) fn field_label(f: &mut Formatter<'_>, variant: &Variant, index: usize) -> Result {
    match variant.fields.get(index).and_then(|field| field.name.as_ref()) {
        Some(name) => write!(f, "{}: ", names::member(name)),
        None => write!(f, "{index}: "),
    }
}

fn fields(f: &mut Formatter<'_>, program: &Program, adt: &Adt, variant: &Variant) -> Result {
    let braces = has_braces(adt, variant);
    if !braces && variant.fields.is_empty() {
        return Ok(());
    }
    f.write_str(if braces { " { " } else { "(" })?;
    comma_separated(f, variant.fields.iter().enumerate(), |f, (index, field)| {
        if braces {
            field_label(f, variant, index)?;
        }
        types::write(f, program, field.ty)
    })?;
    f.write_str(if braces { " }" } else { ")" })
}

fn declared_trait(f: &mut Formatter<'_>, program: &Program, declared: &Trait) -> Result {
    writeln!(f, "\ntrait {} {{", names::item(&declared.name))?;
    for method in &declared.methods {
        let receiver = match method.receiver {
            Mutability::Not => "&self",
            Mutability::Mut => "&mut self",
        };
        write!(f, "    fn {}({receiver}", names::member(&method.name))?;
        method.params.iter().try_for_each(|param| write!(f, ", {}", ty(program, *param)))?;
        match method.ret {
            Ty::UNIT => writeln!(f, ");")?,
            ret => writeln!(f, ") -> {};", ty(program, ret))?,
        }
    }
    writeln!(f, "}}")
}

fn implementation(f: &mut Formatter<'_>, program: &Program, it: &Impl) -> Result {
    let declared = &program.traits[it.trait_id];
    write!(f, "impl {} for {} {{", names::item(&declared.name), ty(program, it.self_ty))?;
    for (method, function) in declared.methods.iter().zip(&it.methods) {
        let function = names::function(&program.functions[*function].name);
        write!(f, " {} = {function};", names::member(&method.name))?;
    }
    writeln!(f, " }}")
}

fn global(f: &mut Formatter<'_>, program: &Program, global: &Global) -> Result {
    let keyword = match global.kind {
        GlobalKind::Static(Mutability::Not) => "static",
        GlobalKind::Static(Mutability::Mut) => "static mut",
        GlobalKind::Const => "const",
    };
    write!(f, "\n{keyword} {}: {} = ", names::item(&global.name), ty(program, global.ty()))?;
    body(f, program, &global.initializer)
}

fn function(f: &mut Formatter<'_>, program: &Program, function: &Function) -> Result {
    write!(f, "\n{}fn {}(", types::abi_prefix(function.abi), names::function(&function.name))?;
    comma_separated(f, (1..).zip(function.body.params()), |f, (local, param)| {
        write!(f, "_{local}: {}", ty(program, *param))
    })?;
    write!(f, ") -> {} ", ty(program, function.body.return_ty()))?;
    body(f, program, &function.body)
}

fn body(f: &mut Formatter<'_>, program: &Program, body: &Body) -> Result {
    writeln!(f, "{{")?;
    for (local, local_ty) in body.locals.iter_enumerated() {
        if !(1..=body.arg_count).contains(&local.index()) {
            writeln!(f, "    let mut {local}: {};", ty(program, *local_ty))?;
        }
    }
    let printer = BodyPrinter { program, body };
    for (id, block) in body.blocks.iter_enumerated() {
        writeln!(f, "\n    {id}{}: {{", if block.is_cleanup { " (cleanup)" } else { "" })?;
        for statement in &block.statements {
            f.write_str("        ")?;
            printer.statement(f, &statement.kind)?;
            f.write_str(";\n")?;
        }
        f.write_str("        ")?;
        printer.terminator(f, &block.terminator.kind)?;
        f.write_str(";\n    }\n")?;
    }
    writeln!(f, "}}")
}
