//! Files, and the items and declarations in them.

use std::borrow::Cow;
use std::rc::Rc;

use mirdiff_mir::{Abi, AdtKind, AdtRole, BlockId, GlobalKind, Local, Mutability, Repr};

use super::Parser;
use crate::ast::{
    Adt, Allocation, Block, Body, File, Impl, Item, ItemKind, Method, Place, Rvalue, Statement,
    Terminator, Trait, Ty, Variant,
};
use crate::error::{Result, fail};
use crate::lexer::Token;

/// How every dump begins.
const DUMP_NOTICE: &str = "// WARNING: This output format is intended for human consumers only";
/// Precedes the second copy of a `const fn`.
pub const CTFE_NOTICE: &str = "// MIR FOR CTFE";

pub fn file(source: &str) -> Result<File<'_>> {
    let is_dump = source.lines().any(|line| line.starts_with(DUMP_NOTICE));
    let mut file = File { is_dump, ..File::default() };
    let mut parser = Parser::new(source);
    while parser.token != Token::End {
        parser.declaration(&mut file)?;
    }
    Ok(file)
}

pub fn body_of<'s>(source: &'s str, item: &Item<'s>) -> Result<Rc<Body<'s>>> {
    match &item.body {
        Some(body) => Ok(body.clone()),
        None => {
            let rest = (item.name.at.end as usize..source.len()).into();
            Parser::within(source, rest).definition(item).map(Rc::new)
        }
    }
}

impl<'s> Parser<'s> {
    fn declaration(&mut self, file: &mut File<'s>) -> Result<()> {
        let is_copy = self.source()[self.previous_end..self.start].contains(CTFE_NOTICE);
        let (repr, role) = self.attributes()?;
        self.eat("pub");
        match self.text {
            "struct" | "enum" | "union" => file.adts.push(self.adt(repr, role)?),
            "trait" => file.traits.push(self.declared_trait()?),
            "impl" => file.impls.push(self.implementation()?),
            _ if self.at_numbered("alloc") => self.allocation(file),
            _ => {
                let item = self.item(file.is_dump)?;
                file.items.extend((!is_copy).then_some(item));
            }
        }
        Ok(())
    }

    fn attributes(&mut self) -> Result<(Repr, AdtRole)> {
        let (mut repr, mut role) = (Repr::default(), AdtRole::Plain);
        while self.eat("#") {
            self.expect("[")?;
            if self.eat("repr") {
                self.expect("(")?;
                self.list(")", |parser| parser.repr_hint(&mut repr, &mut role))?;
            } else if self.eat("lang") {
                self.expect("=")?;
                role = self.value(|item| match item {
                    "\"unsafe_cell\"" => Ok(AdtRole::UnsafeCell),
                    "\"non_zero\"" => Ok(AdtRole::NonZero),
                    "\"manually_drop\"" => Ok(AdtRole::ManuallyDrop),
                    "\"box\"" => Ok(AdtRole::Box),
                    "\"pinned\"" => Ok(AdtRole::Pinned),
                    "\"maybe_unsized\"" => Ok(AdtRole::MaybeUnsized),
                    _ => Err("expected `\"unsafe_cell\"`, `\"non_zero\"`, `\"manually_drop\"`, \
                              `\"box\"`, `\"pinned\"` or `\"maybe_unsized\"`"
                        .into()),
                })?;
            } else if self.at("derive") {
                self.skip_past(")");
            } else {
                return self.expected("`repr`, `lang` or `derive`");
            }
            self.expect("]")?;
        }
        Ok((repr, role))
    }

    fn repr_hint(&mut self, repr: &mut Repr, role: &mut AdtRole) -> Result<()> {
        let before = self.clone();
        match self.bump() {
            "C" => repr.c = true,
            "Rust" | "transparent" => {}
            "packed" if !self.at("(") => repr.packed = Some(1),
            "packed" => repr.packed = Some(self.parenthesized(Self::integer)?),
            "align" => repr.align = Some(self.parenthesized(Self::integer)?),
            "simd" => *role = AdtRole::Simd,
            word => match word.parse() {
                Ok(int) => repr.int = Some(int),
                Err(_) => {
                    return before.expected("`C`, `packed`, `align`, `simd` or an integer type");
                }
            },
        }
        Ok(())
    }

    fn adt(&mut self, repr: Repr, role: AdtRole) -> Result<Adt<'s>> {
        let kind = match self.bump() {
            "struct" => AdtKind::Struct,
            "enum" => AdtKind::Enum,
            _ => AdtKind::Union,
        };
        let name = self.path()?;
        let variants = if kind == AdtKind::Enum {
            self.expect("{")?;
            let mut next = 0;
            self.list("}", |parser| parser.variant(&mut next))?
        } else {
            let has_braces = self.at("{");
            let only = self.fields("".into())?;
            if !has_braces {
                self.expect(";")?;
            }
            vec![only]
        };
        Ok(Adt { name, kind, repr, role, variants })
    }

    fn variant(&mut self, next: &mut i128) -> Result<Variant<'s>> {
        let name = self.name()?;
        let mut variant = self.fields(name)?;
        if self.eat("=") {
            *next = match self.eat("-") {
                true => {
                    let (at, magnitude) = (self.here(), self.integer()?);
                    let Some(value) = 0_i128.checked_sub_unsigned(magnitude) else {
                        fail!(at, "the discriminant does not fit 128 bits")
                    };
                    value
                }
                false => self.integer()?,
            };
        }
        variant.discriminant = *next;
        *next = next.wrapping_add(1);
        Ok(variant)
    }

    fn fields(&mut self, name: Cow<'s, str>) -> Result<Variant<'s>> {
        let is_named = self.eat("{");
        let mut fields = Vec::new();
        if is_named || self.eat("(") {
            fields = self.list(if is_named { "}" } else { ")" }, |parser| {
                parser.eat("pub");
                let is_position = parser.token == Token::Number;
                let label = if is_named { Some(parser.label()?) } else { None };
                Ok((label.filter(|_| !is_position), parser.ty()?))
            })?;
        }
        Ok(Variant { name, discriminant: 0, fields })
    }

    fn declared_trait(&mut self) -> Result<Trait<'s>> {
        self.bump();
        let (name, mut methods) = (self.path()?, Vec::new());
        self.expect("{")?;
        while !self.eat("}") {
            self.expect("fn")?;
            let name = self.name()?;
            self.expect_all(&["(", "&"])?;
            let receiver = self.pointer(false)?.mutability;
            self.expect("self")?;
            self.eat(",");
            let params = self.list(")", |parser| {
                if parser.ahead().at(":") {
                    parser.label()?;
                }
                parser.ty()
            })?;
            methods.push(Method { name, receiver, params, ret: self.return_ty()? });
            self.expect(";")?;
        }
        Ok(Trait { name, methods })
    }

    fn implementation(&mut self) -> Result<Impl<'s>> {
        self.bump();
        let of = self.path()?;
        self.expect("for")?;
        let (self_ty, mut methods) = (self.ty()?, Vec::new());
        self.expect("{")?;
        while !self.eat("}") {
            let name = self.name()?;
            self.expect("=")?;
            methods.push((name, self.path()?));
            self.expect(";")?;
        }
        Ok(Impl { of, self_ty, methods })
    }

    /// `alloc1 (size: 1, align: 1) { … }`. One that is not understood matters only if used.
    fn allocation(&mut self, file: &mut File<'s>) {
        let (name, mut inside) = (self.text, self.ahead().ahead());
        let (head, rest) = self.rest().split_once('\n').unwrap_or((self.rest(), ""));
        let has_rows = head.trim_end().ends_with('{');
        let rows = rest.split_inclusive('\n').take_while(|row| has_rows && row.trim() != "}");
        let length: usize = rows.map(str::len).sum();
        let allocation = match inside.bump() {
            "static" if inside.eat(":") => inside.path().ok().map(Allocation::Static),
            "size" => plain_bytes(&rest[..length]),
            _ => None,
        };
        file.allocations.extend(allocation.map(|allocation| (name, allocation)));
        self.seek((self.start + head.len() + 1 + length).min(self.source().len()));
        if has_rows {
            self.eat("}");
        }
    }

    fn item(&mut self, is_dump: bool) -> Result<Item<'s>> {
        self.eat("unsafe");
        let (abi, _) = self.abi()?;
        let kind = if self.eat("fn") {
            ItemKind::Function(abi)
        } else if abi == Abi::Rust && self.eat("static") {
            let mutability = if self.eat("mut") { Mutability::Mut } else { Mutability::Not };
            ItemKind::Global(GlobalKind::Static(mutability))
        } else if abi == Abi::Rust && (self.eat("const") || self.at_inline_constant()) {
            ItemKind::Global(GlobalKind::Const)
        } else {
            return self.expected("`fn`, `static`, `const`, a type, a trait or an impl");
        };
        let mut item = Item { kind, name: self.path()?, body: None };
        let first_line = self.rest().lines().next().unwrap_or("");
        if is_dump && first_line.trim_end().ends_with('{') {
            self.skip_past("\n}");
        } else if is_dump && first_line.trim_end().ends_with(';') {
            self.skip_past("\n");
        } else {
            item.body = Some(Rc::new(self.definition(&item)?));
        }
        Ok(item)
    }

    /// rustc prints `f::{constant#0}: T = { … }` without a keyword.
    fn at_inline_constant(&self) -> bool {
        self.clone().path().is_ok_and(|path| path.last().is_anonymous())
    }

    /// Everything after an item's name.
    fn definition(&mut self, item: &Item<'s>) -> Result<Body<'s>> {
        let (params, ret) = match item.kind {
            ItemKind::Function(_) => (self.params()?, self.return_ty()?),
            ItemKind::Global(_) => {
                self.expect(":")?;
                let ty = self.ty()?;
                self.expect("=")?;
                (Vec::new(), ty)
            }
        };
        let (locals, debug, blocks) = Default::default();
        let mut body = Body { params, ret, locals, debug, blocks, at: item.name.at };
        if self.at("const") && matches!(item.kind, ItemKind::Global(_)) {
            body.blocks.push(self.short_initializer()?);
            return Ok(body);
        }
        self.expect("{")?;
        self.local_declarations(&mut body)?;
        while !self.eat("}") {
            body.blocks.push(self.block()?);
        }
        Ok(body)
    }

    fn params(&mut self) -> Result<Vec<Ty<'s>>> {
        self.expect("(")?;
        let mut count = 0;
        self.list(")", |parser| {
            count += 1;
            parser.eat("mut");
            parser.expect_all(&[&format!("_{count}"), ":"])?;
            parser.ty()
        })
    }

    /// `const 1_u8;`
    fn short_initializer(&mut self) -> Result<Block<'s>> {
        let start = self.start;
        let value = Rvalue::Use(self.operand()?);
        let at = self.since(start);
        self.expect(";")?;
        let result = Place { local: Local::RETURN, projection: Vec::new(), at };
        let statements = vec![(Statement::Assign(result, value), at)];
        let terminator = (Terminator::Return, at);
        Ok(Block { id: BlockId::START, is_cleanup: false, statements, terminator, at })
    }

    fn local_declarations(&mut self, body: &mut Body<'s>) -> Result<()> {
        let mut open_scopes = 0_usize;
        loop {
            if self.eat("let") {
                self.eat("mut");
                let local = self.local()?;
                self.expect(":")?;
                body.locals.push((local, self.ty()?));
                self.expect(";")?;
            } else if self.eat("debug") {
                let mut value = self.ahead();
                if value.eat("=>") {
                    body.debug.extend(value.place().ok());
                }
                self.skip_to_semicolon();
                self.expect(";")?;
            } else if self.eat("scope") {
                self.scope_head()?;
                open_scopes += 1;
            } else if open_scopes > 0 {
                self.expect("}")?;
                open_scopes -= 1;
            } else {
                return Ok(());
            }
        }
    }

    /// `1 (inlined f::{closure#0}) {`
    fn scope_head(&mut self) -> Result<()> {
        self.integer::<u32>()?;
        let mut depth = 0_usize;
        while (depth > 0 || self.at("(")) && self.token != Token::End {
            match self.bump() {
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
        }
        self.expect("{")
    }
}

/// `None` if the allocation holds pointers.
fn plain_bytes<'s>(rows: &str) -> Option<Allocation<'s>> {
    let mut bytes = Vec::new();
    for row in rows.lines() {
        let hex = row.split('│').nth(usize::from(row.trim_start().starts_with("0x")))?;
        for byte in hex.split_whitespace() {
            bytes.push(if byte == "__" { None } else { Some(u8::from_str_radix(byte, 16).ok()?) });
        }
    }
    Some(Allocation::Bytes(bytes))
}
