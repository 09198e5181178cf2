//! Functions, globals and impls.

use mirdiff_mir::{FnId, Function, Global, GlobalId, Impl, TyKind};
use mirdiff_parse::ast::{self, ItemKind};
use mirdiff_parse::error::{Result, fail};
use mirdiff_parse::limits::MAX_SKIPPED;
use mirdiff_parse::{lower, parser};
use rustc_hash::FxHashMap;

use super::{Resolver, names};

impl Resolver<'_, '_> {
    /// Gives the item its place in the program and its signature, once.
    pub(super) fn declare_item(&mut self, index: usize) -> Result<()> {
        if self.functions.contains_key(&index) || self.globals.contains_key(&index) {
            return Ok(());
        }
        let item = &self.file.items[index];
        let syntax = parser::body_of(self.text, item)?;
        let body = lower::signature(self, &syntax)?.body;
        let name = names::declared(&item.name, self.text);
        match item.kind {
            ItemKind::Function(abi) => {
                let id = self.program.functions.push(Function { name, abi, body });
                self.functions.insert(index, id);
            }
            ItemKind::Global(kind) => {
                let id = self.program.globals.push(Global { name, kind, initializer: body });
                self.globals.insert(index, id);
            }
        }
        self.pending.push_back((index, syntax));
        Ok(())
    }

    pub(super) fn function_id(&mut self, index: usize) -> Result<FnId> {
        self.declare_item(index)?;
        Ok(self.functions[&index])
    }

    pub(super) fn global_id(&mut self, index: usize) -> Result<GlobalId> {
        self.declare_item(index)?;
        Ok(self.globals[&index])
    }

    pub(super) fn named_function(&mut self, path: &ast::Path) -> Result<FnId> {
        match self.function_names.find(path)? {
            Some(index) => self.function_id(index),
            None => Err(super::scope::unknown("function", path)),
        }
    }

    pub(super) fn lower_pending(&mut self) -> Result<()> {
        let mut skipped = 0;
        while let Some((index, syntax)) = self.pending.pop_front() {
            skipped += lower::skipped(&syntax);
            if skipped > MAX_SKIPPED {
                fail!(
                    syntax.at,
                    "more numbers of locals and blocks are skipped than the limit of {MAX_SKIPPED}"
                );
            }
            let file = self.file;
            let body = lower::body(self, file, &syntax)?;
            match self.functions.get(&index) {
                Some(id) => self.program.functions[*id].body = body,
                None => self.program.globals[self.globals[&index]].initializer = body,
            }
        }
        Ok(())
    }

    pub(super) fn declare_impls(&mut self) -> Result<()> {
        for syntax in &self.file.impls {
            let is_declared = self.trait_names.exact(&syntax.of)?.is_some();
            // A trait of the file's own may be named `Drop` too, and is then written in backticks.
            if syntax.of.last().name == "Drop" && !is_declared {
                self.destructor(syntax)?;
                continue;
            }
            let (trait_id, self_ty) =
                (self.trait_id(&syntax.of)?, self.resolve_ty(&syntax.self_ty)?);
            let declared = &self.program.traits[trait_id].methods;
            let names: Vec<String> = declared.iter().map(|method| method.name.clone()).collect();
            let methods = self.methods(syntax, &names)?;
            self.program.impls.push(Impl { trait_id, self_ty, methods });
        }
        Ok(())
    }

    fn destructor(&mut self, syntax: &ast::Impl) -> Result<()> {
        let ty = self.resolve_ty(&syntax.self_ty)?;
        let TyKind::Adt(adt) = *self.program.types.kind(ty) else {
            fail!(syntax.self_ty.at, "only a struct, enum or union can have a destructor")
        };
        let function = self.methods(syntax, &["drop".into()])?[0];
        if self.program.destructors.insert(adt, function).is_some() {
            fail!(syntax.self_ty.at, "`{}` has two destructors", syntax.self_ty);
        }
        Ok(())
    }

    /// The impl's functions, in the order of `names`.
    fn methods(&mut self, syntax: &ast::Impl, names: &[String]) -> Result<Vec<FnId>> {
        let mut given = FxHashMap::default();
        for (name, function) in &syntax.methods {
            if given.insert(name.as_ref(), function).is_some() {
                fail!(function.at, "the method `{name}` is given twice");
            }
        }
        let functions = names.iter().map(|name| match given.remove(name.as_str()) {
            Some(function) => self.named_function(function),
            None => fail!(syntax.of.at, "this impl lacks the method `{name}`"),
        });
        let functions = functions.collect::<Result<_>>()?;
        match given.iter().min_by_key(|(_, function)| function.at.start) {
            Some((name, function)) => fail!(function.at, "`{}` has no method `{name}`", syntax.of),
            None => Ok(functions),
        }
    }
}
