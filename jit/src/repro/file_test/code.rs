//! Writing CLIF as text, a line at a time.

use std::fmt::{Display, Write};

use cranelift_codegen::ir::{Type, types};

const FIRST_LOOP_BLOCK: usize = 20;

/// The text of a function, whose parameters are `v0`, `v1` and so on. The last is the state.
pub(super) struct Code {
    head: String,
    pub preamble: String,
    body: String,
    values: usize,
    /// For loops. Blocks that the caller numbers stay below [`FIRST_LOOP_BLOCK`].
    blocks: usize,
    /// The value that points to the harness's state.
    pub state: String,
    functions: Vec<String>,
}

impl Code {
    pub(super) fn new(name: &str, signature: impl Display, params: &[Type]) -> Code {
        let spelled: Vec<String> =
            params.iter().enumerate().map(|(i, ty)| format!("v{i}: {ty}")).collect();
        Code {
            head: format!("\nfunction %{name}{signature} {{\n"),
            preamble: String::new(),
            body: format!("block0({}):\n", spelled.join(", ")),
            values: params.len(),
            blocks: FIRST_LOOP_BLOCK,
            state: format!("v{}", params.len().saturating_sub(1)),
            functions: Vec::new(),
        }
    }

    pub(super) fn finish(mut self, terminator: impl Display) -> String {
        self.line(terminator);
        [&self.head, &self.preamble, &self.body, "}\n"].concat()
    }

    pub(super) fn line(&mut self, line: impl Display) {
        let _ = writeln!(self.body, "    {line}");
    }

    fn fresh(&mut self) -> String {
        self.values += 1;
        format!("v{}", self.values - 1)
    }

    /// Starts a block, and returns its parameters, which are all `i64`.
    pub(super) fn block<const N: usize>(&mut self, number: usize) -> [String; N] {
        let params = [(); N].map(|()| self.fresh());
        let spelled = params.each_ref().map(|param| format!("{param}: i64")).join(", ");
        let spelled = if N == 0 { spelled } else { format!("({spelled})") };
        let _ = writeln!(self.body, "\nblock{number}{spelled}:");
        params
    }

    pub(super) fn value(&mut self, instruction: impl Display) -> String {
        let value = self.fresh();
        self.line(format_args!("{value} = {instruction}"));
        value
    }

    pub(super) fn declare(&mut self, declaration: &str) -> String {
        let index =
            self.functions.iter().position(|function| function == declaration).unwrap_or_else(
                || {
                    self.preamble += &format!("    fn{} = %{declaration}\n", self.functions.len());
                    self.functions.push(declaration.into());
                    self.functions.len() - 1
                },
            );
        format!("fn{index}")
    }

    pub(super) fn call(&mut self, declaration: &str, args: &[&str]) {
        let function = self.declare(declaration);
        self.line(format_args!("call {function}({})", args.join(", ")));
    }

    /// Adds a word to the digest.
    pub(super) fn fold(&mut self, word: &str) {
        self.call("fold(i64, i64)", &[word, &self.state.clone()]);
    }

    /// A loop that gives `body` each index below `count`.
    pub(super) fn for_each(&mut self, count: &str, body: impl FnOnce(&mut Code, &str)) {
        let [head, round, exit] = [0, 1, 2].map(|offset| self.blocks + offset);
        self.blocks += 3;
        let zero = self.constant(0);
        self.line(format_args!("jump block{head}({zero})"));
        let [index] = self.block(head);
        let is_left = self.value(format_args!("icmp ult {index}, {count}"));
        self.line(format_args!("brif {is_left}, block{round}, block{exit}"));
        let [] = self.block(round);
        body(self, &index);
        let next = self.offset(&index, 1);
        self.line(format_args!("jump block{head}({next})"));
        let [] = self.block(exit);
    }

    /// As `memset`, with `byte` of any integer type but `i8`.
    pub(super) fn fill(&mut self, to: &str, byte: &str, count: &str) {
        self.for_each(count, |code, index| {
            let address = code.value(format_args!("iadd {to}, {index}"));
            code.line(format_args!("istore8 {byte}, {address}"));
        });
    }

    /// As `memmove`.
    pub(super) fn copy(&mut self, to: &str, from: &str, count: &str) {
        let is_forward = self.value(format_args!("icmp ult {to}, {from}"));
        let last = self.offset(count, u64::MAX);
        self.for_each(count, |code, index| {
            let backward = code.value(format_args!("isub {last}, {index}"));
            let index = code.value(format_args!("select {is_forward}, {index}, {backward}"));
            let [to, from] =
                [to, from].map(|start| code.value(format_args!("iadd {start}, {index}")));
            let byte = code.value(format_args!("load.i8 {from}"));
            code.store(&byte, &to, 0);
        });
    }

    pub(super) fn constant(&mut self, value: u64) -> String {
        self.value(format_args!("iconst.i64 {}", value as i64))
    }

    pub(super) fn offset(&mut self, base: &str, offset: u64) -> String {
        let offset = self.constant(offset);
        self.value(format_args!("iadd {base}, {offset}"))
    }

    pub(super) fn load(&mut self, base: &str, offset: i32) -> String {
        self.value(format_args!("load.i64 {base}+{offset}"))
    }

    pub(super) fn store(&mut self, value: &str, base: &str, offset: impl Display) {
        self.line(format_args!("store {value}, {base}+{offset}"));
    }

    pub(super) fn align_up(&mut self, address: &str, align: &str) -> String {
        let (negated, mask) =
            (self.value(format_args!("ineg {address}")), self.value(format_args!("ineg {align}")));
        let rounded = self.value(format_args!("band {negated}, {mask}"));
        self.value(format_args!("ineg {rounded}"))
    }

    pub(super) fn without_nan_payload(&mut self, value: &str, ty: Type) -> String {
        if !ty.is_float() {
            return value.into();
        }
        let nan = self.value(format_args!("{ty}const +NaN"));
        let is_nan = self.value(format_args!("fcmp uno {value}, {value}"));
        self.value(format_args!("select {is_nan}, {nan}, {value}"))
    }

    /// A scalar's bits as `i64` values, the low one first.
    pub(super) fn words(&mut self, value: &str, ty: Type) -> Vec<String> {
        match ty {
            types::I64 => vec![value.into()],
            types::I128 => {
                let shift = self.constant(64);
                let high = self.value(format_args!("ushr {value}, {shift}"));
                [value, &high].map(|it| self.value(format_args!("ireduce.i64 {it}"))).into()
            }
            _ if ty.is_float() => {
                let int = self.value(format_args!("bitcast.{} {value}", ty.as_int()));
                self.words(&int, ty.as_int())
            }
            _ => vec![self.value(format_args!("uextend.i64 {value}"))],
        }
    }
}
