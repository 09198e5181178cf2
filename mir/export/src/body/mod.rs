//! A body as custom MIR.
//!
//! Locals and blocks keep their numbers. Temporaries are `_t1` and on, and the blocks that a
//! block is split into are `bb3_1` and on.

mod cleanup;
mod intrinsic;
mod operand;
mod place;
mod rvalue;
mod terminator;

use std::collections::BTreeMap;

use mirdiff_mir::{Abi, Access, BlockId, Body, GlobalId, Local, StatementKind, Ty, TyKind};

use crate::module::Context;
use crate::runtime::{Helper, Runtime};
use crate::{globals, indent, list};

pub(crate) fn function(
    context: &Context,
    runtime: &mut Runtime,
    head: &str,
    body: &Body,
    abi: Abi,
) -> String {
    Writer::new(context, runtime, &cleanup::untangled(body), abi).finish(head)
}

/// Borrowed locals must outlive an initializer, so they are moved to allocations of their own.
pub(crate) fn initializer(
    context: &Context,
    runtime: &mut Runtime,
    head: &str,
    id: GlobalId,
) -> String {
    let body = &*cleanup::untangled(&context.program.globals[id].initializer);
    let mut writer = Writer::new(context, runtime, body, Abi::Rust);
    writer.is_constant = context.globals.is_constant();
    if !writer.is_constant {
        let home = writer.global_address(id, &format!("*mut {}", writer.spell(body.return_ty())));
        writer.homes.insert(Local::RETURN, home);
    }
    for local in globals::borrowed_locals(body).into_iter().filter(|local| *local != Local::RETURN)
    {
        let home = writer.temporary(&format!("*mut {}", writer.spell(body.locals[local])));
        let allocate = if writer.is_constant { Helper::ConstAllocate } else { Helper::Leak };
        let allocate = writer.runtime.path(allocate);
        writer.call_and_go_on(&home, &allocate, Vec::new());
        writer.homes.insert(local, home);
    }
    writer.finish(head)
}

struct Writer<'a> {
    context: &'a Context<'a>,
    runtime: &'a mut Runtime,
    body: &'a Body,
    abi: Abi,
    /// Whether this is an initializer that rustc evaluates.
    is_constant: bool,
    /// The pointers to the locals that live elsewhere.
    homes: BTreeMap<Local, String>,
    /// The type of each temporary.
    temporaries: Vec<String>,
    done: Vec<Block>,
    current: Block,
    /// The block being translated, and how often it has been split.
    source: BlockId,
    splits: usize,
}

#[derive(Default)]
struct Block {
    /// Empty for the first block, which custom MIR does not name.
    label: String,
    is_cleanup: bool,
    lines: Vec<String>,
}

impl<'a> Writer<'a> {
    fn new(context: &'a Context, runtime: &'a mut Runtime, body: &'a Body, abi: Abi) -> Self {
        Writer {
            context,
            runtime,
            body,
            abi,
            is_constant: false,
            homes: BTreeMap::new(),
            temporaries: Vec::new(),
            done: Vec::new(),
            current: Block::default(),
            source: BlockId::START,
            splits: 0,
        }
    }

    fn finish(mut self, head: &str) -> String {
        for (id, block) in self.body.blocks.iter_enumerated() {
            if id != BlockId::START {
                (self.source, self.splits) = (id, 0);
                self.open(id.to_string());
            }
            block.statements.iter().for_each(|statement| self.statement(&statement.kind));
            self.terminator(&block.terminator.kind);
        }
        self.done.push(std::mem::take(&mut self.current));

        let longest =
            self.done.iter().map(|block| block.lines.len()).fold(self.done.len(), usize::max);
        let name = self.runtime.body_macro(longest);
        let blocks: String = self.done.iter().map(Block::text).collect();
        let body = format!("{name}! {{\n{}}}", indent(&(self.declarations() + &blocks)));
        let attribute = "#[custom_mir(dialect = \"runtime\", phase = \"initial\")]";
        format!("{attribute}\n{head} {{\n{}}}\n", indent(&body))
    }

    fn declarations(&self) -> String {
        let is_in_place = |local: &Local| !self.homes.contains_key(local);
        let ret = if is_in_place(&Local::RETURN) { self.body.return_ty() } else { Ty::UNIT };
        let locals = self.body.locals.indices().skip(self.body.arg_count + 1).filter(is_in_place);
        let locals = locals.map(|it| format!("let {it}: {};\n", self.spell(self.body.locals[it])));
        let temporaries =
            self.temporaries.iter().zip(1..).map(|(ty, i)| format!("let _t{i}: {ty};\n"));
        format!(
            "type RET = {};\n{}",
            self.spell(ret),
            locals.chain(temporaries).collect::<String>()
        )
    }

    fn statement(&mut self, statement: &StatementKind) {
        match statement {
            StatementKind::Assign(place, rvalue) => self.assignment(place, rvalue),
            StatementKind::SetDiscriminant(place, variant) => {
                let place = self.place(place, Access::Write).text;
                self.line(format!("SetDiscriminant({place}, {variant});"));
            }
            StatementKind::StorageLive(local) => self.storage("StorageLive", *local),
            StatementKind::StorageDead(local) => self.storage("StorageDead", *local),
            // Its only effect is to be undefined sometimes.
            StatementKind::PlaceMention(_) => {}
        }
    }

    fn storage(&mut self, statement: &str, local: Local) {
        if !self.homes.contains_key(&local) {
            self.line(format!("{statement}({local});"));
        }
    }

    fn spell(&self, ty: Ty) -> &'a str {
        self.context.types.spell(ty)
    }

    fn kind(&self, ty: Ty) -> &'a TyKind {
        self.context.program.types.kind(ty)
    }

    fn line(&mut self, line: String) {
        self.current.lines.push(line);
    }

    fn assign(&mut self, place: &str, rvalue: &str) {
        self.line(format!("{place} = {rvalue};"));
    }

    fn temporary(&mut self, ty: &str) -> String {
        self.temporaries.push(ty.to_owned());
        format!("_t{}", self.temporaries.len())
    }

    /// A new temporary that holds the rvalue.
    fn computed(&mut self, ty: &str, rvalue: &str) -> String {
        let temporary = self.temporary(ty);
        self.assign(&temporary, rvalue);
        temporary
    }

    fn new_label(&mut self) -> String {
        self.splits += 1;
        format!("{}_{}", self.source, self.splits)
    }

    /// Starts another block. The current one must have its terminator.
    fn open(&mut self, label: String) {
        let is_cleanup = self.body.blocks[self.source].is_cleanup;
        let block = Block { label, is_cleanup, lines: Vec::new() };
        self.done.push(std::mem::replace(&mut self.current, block));
    }

    /// Calls a function that does not unwind, in the middle of a block.
    fn call_and_go_on(&mut self, destination: &str, function: &str, args: Vec<String>) {
        let next = self.new_label();
        let call = format!("{destination} = {function}({})", list(args));
        self.line(format!("Call({call}, ReturnTo({next}), UnwindUnreachable())"));
        self.open(next);
    }
}

impl Block {
    fn text(&self) -> String {
        let head = match (self.label.as_str(), self.is_cleanup) {
            ("", _) => String::new(),
            (label, false) => format!("{label} = "),
            (label, true) => format!("{label} (cleanup) = "),
        };
        format!("{head}{{\n{}}}\n", indent(&self.lines.join("\n")))
    }
}
