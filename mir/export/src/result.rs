//! Code that reports the entry's result, part by part.

use mirdiff_mir::{AdtId, AdtKind, Ty, TyKind};

use crate::module::Context;
use crate::names::Scope;
use crate::runtime::{Helper, Output, Runtime};
use crate::{indent, literal};

/// The statements that report `_result`, and the functions that they call.
pub(crate) fn report(
    context: &Context,
    runtime: &mut Runtime,
    scope: &mut Scope,
) -> (String, Vec<String>) {
    let (before, after) = match runtime.output {
        Output::Text | Output::Printed => ("print!(\"returned \");", "println!();"),
        Output::Wire => ("rt::begin_result();", "rt::end_result();"),
    };
    let mut printers = Printers { context, runtime, scope, written: Vec::new() };
    let show = printers.show(context.program.entry_body().return_ty(), "&_result");
    let functions = printers.written.into_iter().map(|printer| printer.text).collect();
    (format!("{before}\n{show}{after}\n"), functions)
}

struct Printers<'a> {
    context: &'a Context<'a>,
    runtime: &'a mut Runtime,
    scope: &'a mut Scope,
    written: Vec<Printer>,
}

/// A function that shows one type.
struct Printer {
    ty: Ty,
    name: String,
    text: String,
}

impl Printers<'_> {
    /// A statement that shows what `reference` points to.
    fn show(&mut self, ty: Ty, reference: &str) -> String {
        let function = match self.context.program.types.kind(ty) {
            TyKind::Scalar(_) => self.runtime.path(Helper::Show),
            _ if ty == Ty::UNIT => return self.text("()"),
            _ => self.printer(ty),
        };
        format!("{function}({reference});\n")
    }

    fn text(&self, text: &str) -> String {
        match self.runtime.output {
            Output::Text | Output::Printed if !text.is_empty() => {
                let format = text.replace('{', "{{").replace('}', "}}");
                format!("print!({});\n", literal::string(&format))
            }
            Output::Text | Output::Printed | Output::Wire => String::new(),
        }
    }

    fn printer(&mut self, ty: Ty) -> String {
        if let Some(printer) = self.written.iter().find(|printer| printer.ty == ty) {
            return printer.name.clone();
        }
        let types = &self.context.program.types;
        let statements = match *types.kind(ty) {
            TyKind::Array(element, len) => self.elements(element, len),
            TyKind::Adt(id) if types.adts()[id].kind == AdtKind::Enum => self.variants(ty, id),
            TyKind::Adt(_) | TyKind::Tuple(_) => self.record(ty, 0),
            // `!`: the validator allows no other type here.
            _ => String::new(),
        };
        let (name, spelled) = (self.scope.claim("show"), self.context.types.spell(ty));
        let text = format!("fn {name}(_value: &{spelled}) {{\n{}}}\n", indent(&statements));
        self.written.push(Printer { ty, name: name.clone(), text });
        name
    }

    fn elements(&mut self, element: Ty, len: u64) -> String {
        let separator = match self.runtime.output {
            Output::Text | Output::Printed => "if _i > 0 { print!(\", \"); }\n",
            Output::Wire => "",
        };
        let each = indent(&format!("{separator}{}", self.show(element, "&_value[_i]")));
        format!("{}for _i in 0..{len} {{\n{each}}}\n{}", self.text("["), self.text("]"))
    }

    fn variants(&mut self, ty: Ty, id: AdtId) -> String {
        let mut arms = String::new();
        for (names, variant) in self.context.types.adts[id].variants.iter().zip(0..) {
            let pattern =
                names.with((0..names.fields.len()).map(|i| format!("ref _{i}")).collect());
            let index = match self.runtime.output {
                Output::Text | Output::Printed => String::new(),
                Output::Wire => self.show(Ty::U32, &format!("&{variant}_u32")),
            };
            let statements = indent(&(index + &self.record(ty, variant)));
            arms += &format!("{}{pattern} => {{\n{statements}}}\n", names.path);
        }
        format!("match *_value {{\n{}}}\n", indent(&arms))
    }

    /// A tuple, a struct, or a variant whose fields a pattern has bound.
    fn record(&mut self, ty: Ty, variant: u32) -> String {
        let types = &self.context.program.types;
        let declared = types.as_adt(ty).map(|adt| &adt.variants[variant as usize]);
        let name_of = |field: u32| declared?.fields[field as usize].name.as_deref();
        let (open, close) = match (declared, types.fields(ty, variant).count()) {
            (Some(_), 0) => ("", ""),
            (Some(_), _) if name_of(0).is_some() => (" { ", " }"),
            (None, 1) => ("(", ",)"),
            _ => ("(", ")"),
        };
        let mut pending = format!("{}{open}", declared.map_or("", |it| &it.name));
        let mut statements = String::new();
        for (field_ty, field) in types.fields(ty, variant).zip(0..) {
            pending += if field > 0 { ", " } else { "" };
            pending.extend(name_of(field).map(|name| format!("{name}: ")));
            statements += &self.text(&std::mem::take(&mut pending));
            statements += &self.show(field_ty, &self.field_reference(ty, field, field_ty));
        }
        statements + &self.text(&(pending + close))
    }

    fn field_reference(&self, owner: Ty, field: u32, ty: Ty) -> String {
        let (adt, types) = (self.context.program.types.as_adt(owner), &self.context.types);
        if adt.is_some_and(|adt| adt.kind == AdtKind::Enum) {
            return format!("_{field}");
        }
        let place = format!("_value.{}", types.field_name(owner, 0, field));
        if adt.is_some_and(|adt| adt.repr.packed.is_some()) || types.wrapper(owner, ty).is_some() {
            let copy = format!("std::mem::ManuallyDrop<{}>", types.spell(ty));
            format!("&*unsafe {{ (&raw const {place}).cast::<{copy}>().read_unaligned() }}")
        } else {
            format!("&{place}")
        }
    }
}
