//! The items that are ordinary Rust: types, traits, impls and native functions.

use mirdiff_mir::{
    Adt, AdtId, AdtKind, AdtRole, Impl, Mutability, Native, NativeKind, Program, TraitId, Ty,
    TyKind,
};

use crate::module::Context;
use crate::runtime::{Helper, Runtime};
use crate::types::{borrow, raw_pointer, reference};
use crate::{indent, list};

pub(crate) fn all(context: &Context, runtime: &mut Runtime) -> Vec<String> {
    let program = context.program;
    let must_be_copy = context.types.must_be_copy();
    let mut items = Vec::new();
    for (ty, kind) in program.types.kinds().iter_enumerated() {
        if let TyKind::Adt(id) = *kind
            && id != AdtId::ORDERING
        {
            let derive = if must_be_copy.contains(&ty) { "#[derive(Clone, Copy)]\n" } else { "" };
            items.push(format!(
                "{derive}{}{}",
                repr(&program.types.adts()[id]),
                adt(context, id, ty)
            ));
            if program.types.adts()[id].role == AdtRole::Simd {
                runtime.enable("repr_simd");
            }
            if program.types.adts()[id].role == AdtRole::Pinned {
                runtime.enable("negative_impls");
                items.push(format!("impl !Unpin for {} {{}}\n", context.types.spell(ty)));
            }
        }
    }
    items.extend(program.destructors.iter().map(|(id, function)| {
        let call =
            format!("{}(unsafe {{ std::mem::transmute(self) }})", context.functions[*function]);
        let name = context.types.adts[*id].with("'_");
        format!("impl Drop for {name} {{\n    fn drop(&mut self) {{ {call} }}\n}}\n")
    }));
    items.extend(program.traits.indices().map(|id| trait_item(context, runtime, id)));
    items.extend(program.impls.iter().map(|implementation| impl_item(context, implementation)));
    items.extend(context.natives.iter().map(|it| native(context, runtime, it)));
    items
}

fn repr(adt: &Adt) -> String {
    let hints = [
        // Only the declared order keeps a last field last.
        (adt.repr.c || adt.role == AdtRole::MaybeUnsized).then(|| "C".to_owned()),
        (!adt.repr.c && adt.role.is_wrapper()).then(|| "transparent".to_owned()),
        (adt.role == AdtRole::Simd).then(|| "simd".to_owned()),
        adt.repr.int.map(|int| int.to_string()),
        adt.repr.packed.map(|bytes| format!("packed({bytes})")),
        adt.repr.align.map(|bytes| format!("align({bytes})")),
    ];
    let hints = list(hints.into_iter().flatten());
    if hints.is_empty() { hints } else { format!("#[repr({hints})]\n") }
}

fn adt(context: &Context, id: AdtId, ty: Ty) -> String {
    let (adt, names) = (&context.program.types.adts()[id], &context.types.adts[id]);
    let fields = |variant: usize| {
        let declared = adt.variants[variant].fields.iter().map(|field| {
            context
                .types
                .wrapper(ty, field.ty)
                .unwrap_or_else(|| context.types.spell(field.ty).into())
        });
        names.variants[variant].with(declared.collect())
    };
    let name = names.with("'a");
    match adt.kind {
        AdtKind::Struct if names.variants[0].has_names => format!("struct {name}{}\n", fields(0)),
        AdtKind::Struct => format!("struct {name}{};\n", fields(0)),
        AdtKind::Union => format!("union {name}{}\n", fields(0)),
        AdtKind::Enum => {
            let (mut variants, mut implied) = (String::new(), Some(0));
            for (i, variant) in adt.variants.iter().enumerate() {
                let value = variant.discriminant;
                let explicit =
                    if implied == Some(value) { String::new() } else { format!(" = {value}") };
                variants += &format!("    {}{}{explicit},\n", names.variants[i].name, fields(i));
                implied = value.checked_add(1);
            }
            format!("enum {name} {{\n{}}}\n", variants.replace("'static", "'a"))
        }
    }
}

/// Whether `self` is a raw pointer, which it is if any implementation takes one: a reference
/// would promise more than the program does.
pub(crate) fn has_raw_receiver(program: &Program, id: TraitId, method: usize) -> bool {
    let mut impls = program.impls.iter().filter(|implementation| implementation.trait_id == id);
    impls.any(|it| takes_raw_receiver(program, it, method))
}

fn takes_raw_receiver(program: &Program, it: &Impl, method: usize) -> bool {
    let receiver = program.functions[it.methods[method]].body.params()[0];
    matches!(program.types.kind(receiver), TyKind::RawPtr(..))
}

fn method_head(context: &Context, id: TraitId, index: usize) -> String {
    let method = &context.program.traits[id].methods[index];
    let receiver = match has_raw_receiver(context.program, id, index) {
        true => format!("self: {}", raw_pointer(method.receiver, "Self")),
        false => reference(method.receiver, "self"),
    };
    let params = list([receiver].into_iter().chain(context.types.params(&method.params)));
    let name = &context.types.traits[id].methods[index];
    format!("fn {name}({params}){}", context.types.arrow(method.ret))
}

fn trait_item(context: &Context, runtime: &mut Runtime, id: TraitId) -> String {
    let mut methods = String::new();
    for index in 0..context.program.traits[id].methods.len() {
        if has_raw_receiver(context.program, id, index) {
            runtime.enable("arbitrary_self_types_pointers");
        }
        methods += &format!("    {};\n", method_head(context, id, index));
    }
    format!("trait {} {{\n{methods}}}\n", context.types.traits[id].name)
}

fn impl_item(context: &Context, it: &Impl) -> String {
    let (program, id) = (context.program, it.trait_id);
    let methods = program.traits[id].methods.iter().enumerate().map(|(index, method)| {
        let needs_reference =
            has_raw_receiver(program, id, index) && !takes_raw_receiver(program, it, index);
        let receiver = receiver_argument(needs_reference, method.receiver);
        let args = [receiver].into_iter().chain((1..=method.params.len()).map(|i| format!("_{i}")));
        let function = &context.functions[it.methods[index]];
        format!("    {} {{ {function}({}) }}\n", method_head(context, id, index), list(args))
    });
    let (name, ty) = (&context.types.traits[id].name, context.types.spell(it.self_ty));
    format!("impl {name} for {ty} {{\n{}}}\n", methods.collect::<String>())
}

fn receiver_argument(needs_reference: bool, mutability: Mutability) -> String {
    match needs_reference {
        true => format!("unsafe {{ {}*self }}", borrow(false, mutability)),
        false => "self".into(),
    }
}

fn native(context: &Context, runtime: &mut Runtime, it: &(Native, Vec<Ty>, String)) -> String {
    let (native, given, name) = it;
    let returned = native.shape().returned;
    let (ret, statements) = match native.kind {
        NativeKind::Echo => {
            let mut statements = String::new();
            for (&ty, i) in given.iter().zip(1..) {
                let fields = context.program.types.fields(ty, 0).zip(0..);
                let mut scalars: Vec<String> = fields
                    .map(|(_, field)| format!("_{i}.{}", context.types.field_name(ty, 0, field)))
                    .collect();
                if scalars.is_empty() {
                    scalars.push(format!("_{i}"));
                }
                for scalar in scalars {
                    statements += &format!("{}({scalar});\n", runtime.path(Helper::Observe));
                }
                if i != returned + 1 && context.program.needs_drop(ty) {
                    statements += &format!("std::mem::forget(_{i});\n");
                }
            }
            (given[returned], format!("{statements}_{}", returned + 1))
        }
        NativeKind::Relay => {
            let args = list((2..=given.len()).map(|i| format!("_{i}")));
            (given[returned + 1], format!("unsafe {{ _1({args}) }}"))
        }
    };
    format!(
        "#[inline(never)]\nextern \"C\" fn {name}({}){} {{\n{}}}\n",
        list(context.types.params(given)),
        context.types.arrow(ret),
        indent(&statements)
    )
}
