//! A program as bytes, for the way to the child.
//!
//! Derived code moves each large syntax node several times, which is slow. So the few forms that
//! most statements have are spelled out here, and all else is left to serde.

use mirdiff_mir::{
    BasicBlock, Body, Callee, Constant, Function, Local, Operand, Program, Rvalue, Span, Statement,
    StatementKind, Terminator, TerminatorKind,
};
use postcard::Result;
use postcard::ser_flavors::Flavor;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// Of a statement that assigns to a whole local and is not from text.
#[derive(Serialize, Deserialize)]
enum Assignment {
    Use,
    Unary,
    Binary,
    Cast,
}

#[derive(Serialize, Deserialize)]
enum OperandForm {
    CopiedLocal,
    Scalar,
    Other,
}

pub(crate) struct Writer<'a>(pub(crate) &'a mut Vec<u8>);

/// postcard's own buffers call `memcpy` for each number, and most numbers are one byte.
impl Flavor for &mut Writer<'_> {
    type Output = ();

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline(always)]
    fn try_extend(&mut self, bytes: &[u8]) -> Result<()> {
        match *bytes {
            [byte] => self.0.push(byte),
            [first, second] => self.0.extend([first, second]),
            _ => self.0.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn finalize(self) -> Result<()> {
        Ok(())
    }
}

impl Writer<'_> {
    #[inline(always)]
    pub(crate) fn put(&mut self, value: &impl Serialize) {
        postcard::serialize_with_flavor(value, self).expect("every message has a known length");
    }

    fn list<T>(&mut self, items: &[T], put: impl Fn(&mut Self, &T)) {
        self.put(&items.len());
        items.iter().for_each(|item| put(self, item));
    }

    pub(crate) fn program(&mut self, program: &Program) {
        let Program { types, functions, globals, traits, impls, destructors, entry } = program;
        self.put(&(types, globals, traits, impls, destructors, entry));
        self.list(&functions.raw, |this, Function { name, abi, body }| {
            this.put(&(name, abi, &body.locals, body.arg_count, body.span));
            this.list(&body.blocks.raw, |this, block| {
                this.list(&block.statements, Self::statement);
                this.terminator(&block.terminator);
                this.put(&block.is_cleanup);
            });
        });
    }

    #[inline(always)]
    fn statement(&mut self, statement: &Statement) {
        if let StatementKind::Assign(place, rvalue) = &statement.kind
            && let Some(local) = place.as_local().filter(|_| is_nowhere(statement.span))
        {
            match rvalue {
                Rvalue::Use(operand) => {
                    self.put(&Some((Assignment::Use, local)));
                    return self.operand(operand);
                }
                Rvalue::UnaryOp(op, operand) => {
                    self.put(&Some((Assignment::Unary, local, op)));
                    return self.operand(operand);
                }
                Rvalue::BinaryOp(op, left, right) => {
                    self.put(&Some((Assignment::Binary, local, op)));
                    self.operand(left);
                    return self.operand(right);
                }
                Rvalue::Cast(kind, operand) => {
                    self.put(&Some((Assignment::Cast, local, kind)));
                    return self.operand(operand);
                }
                _ => {}
            }
        }
        self.put(&(None::<Assignment>, statement));
    }

    fn terminator(&mut self, terminator: &Terminator) {
        if let TerminatorKind::Call { callee, args, destination, target, unwind } = &terminator.kind
            && let Callee::Intrinsic(intrinsic) = callee
            && let Some(local) = destination.as_local().filter(|_| is_nowhere(terminator.span))
        {
            self.put(&Some((local, intrinsic, target, unwind)));
            return self.list(args, Self::operand);
        }
        self.put(&(None::<Local>, terminator));
    }

    #[inline(always)]
    fn operand(&mut self, operand: &Operand) {
        match operand {
            Operand::Copy(place) if let Some(local) = place.as_local() => {
                self.put(&(OperandForm::CopiedLocal, local));
            }
            Operand::Const(Constant::Scalar(scalar)) => self.put(&(OperandForm::Scalar, scalar)),
            _ => self.put(&(OperandForm::Other, operand)),
        }
    }
}

/// All spans are equal, so `==` cannot tell.
fn is_nowhere(span: Span) -> bool {
    (span.line, span.column) == (0, 0)
}

pub(crate) struct Reader<'a>(pub(crate) &'a [u8]);

impl Reader<'_> {
    #[inline(always)]
    pub(crate) fn take<T: DeserializeOwned>(&mut self) -> Result<T> {
        let (value, rest) = postcard::take_from_bytes(self.0)?;
        self.0 = rest;
        Ok(value)
    }

    /// `push` adds one item, so that it is built in its place.
    #[inline(always)]
    fn list<T>(&mut self, push: impl Fn(&mut Self, &mut Vec<T>) -> Result<()>) -> Result<Vec<T>> {
        let len: usize = self.take()?;
        let mut items = Vec::with_capacity(len.min(self.0.len()));
        for _ in 0..len {
            push(self, &mut items)?;
        }
        Ok(items)
    }

    pub(crate) fn program(&mut self) -> Result<Program> {
        let (types, globals, traits, impls, destructors, entry) = self.take()?;
        let functions = self.list(|this, functions| {
            let (name, abi, locals, arg_count, span) = this.take()?;
            let blocks = this.list(Self::block)?.into();
            functions.push(Function { name, abi, body: Body { locals, arg_count, blocks, span } });
            Ok(())
        })?;
        let functions = functions.into();
        Ok(Program { types, functions, globals, traits, impls, destructors, entry })
    }

    #[inline(always)]
    fn block(&mut self, blocks: &mut Vec<BasicBlock>) -> Result<()> {
        let statements = self.list(Self::statement)?;
        let terminator = match self.take::<Option<Local>>()? {
            None => self.take()?,
            Some(local) => {
                let (intrinsic, target, unwind) = self.take()?;
                let args = self.list(|this, args| this.operand().map(|it| args.push(it)))?;
                let (callee, destination) = (Callee::Intrinsic(intrinsic), local.into());
                TerminatorKind::Call { callee, args, destination, target, unwind }.into()
            }
        };
        blocks.push(BasicBlock { statements, terminator, is_cleanup: self.take()? });
        Ok(())
    }

    #[inline(always)]
    fn statement(&mut self, statements: &mut Vec<Statement>) -> Result<()> {
        let Some((form, local)) = self.take::<Option<(Assignment, Local)>>()? else {
            return self.take().map(|statement| statements.push(statement));
        };
        let rvalue = match form {
            Assignment::Use => Rvalue::Use(self.operand()?),
            Assignment::Unary => Rvalue::UnaryOp(self.take()?, self.operand()?),
            Assignment::Binary => Rvalue::BinaryOp(self.take()?, self.operand()?, self.operand()?),
            Assignment::Cast => Rvalue::Cast(self.take()?, self.operand()?),
        };
        statements.push(StatementKind::Assign(local.into(), rvalue).into());
        Ok(())
    }

    #[inline(always)]
    fn operand(&mut self) -> Result<Operand> {
        Ok(match self.take()? {
            OperandForm::CopiedLocal => Operand::Copy(self.take::<Local>()?.into()),
            OperandForm::Scalar => Operand::Const(Constant::Scalar(self.take()?)),
            OperandForm::Other => self.take()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Has every form that is spelled out, and a neighbour of each that is not.
    const TEXT: &str = "static mut S: u8 = { let mut _0: u8; bb0: { _0 = const 1_u8; return; } }
    fn main(_1: i128) -> u8 {
        let mut _0: u8; let mut _2: (i128, bool); let mut _3: i128; let mut _4: ();
        bb0: {
            _3 = copy _1;
            _3 = Neg(move _3);
            _2 = SubWithOverflow(const -5_i128, copy _3);
            (_2.0: i128) = Add(copy _1, copy _3);
            _0 = copy (_2.0: i128) as u8 (IntToInt);
            _4 = ();
            _0 = rotate_left(copy _0, const 300_u32) -> [return: bb1, unwind unreachable];
        }
        bb1: { (_2.0: i128) = bswap(copy _1) -> [return: bb2, unwind unreachable]; }
        bb2: { _0 = main(copy _3) -> [return: bb3, unwind: bb4]; }
        bb3: { return; }
        bb4 (cleanup): { resume; }
    }";

    fn sent_bytes(program: &Program) -> Vec<u8> {
        let mut bytes = Vec::new();
        Writer(&mut bytes).program(program);
        let mut reader = Reader(&bytes);
        // Unlike `==`, this tells spans apart.
        assert_eq!(
            format!("{:?}", reader.program().unwrap().functions),
            format!("{:?}", program.functions)
        );
        assert!(reader.0.is_empty());
        assert_eq!(Reader(&bytes).program().unwrap(), *program);
        bytes
    }

    #[test]
    fn a_program_arrives_as_it_was_with_or_without_spans() {
        let mut program = mirdiff_read::parse("test", TEXT, &Default::default()).unwrap().program;
        let from_text = sent_bytes(&program);
        for block in program.bodies_mut().flat_map(|body| &mut body.blocks) {
            block.statements.iter_mut().for_each(|statement| statement.span = Span::default());
            block.terminator.span = Span::default();
        }
        let generated = sent_bytes(&program);
        assert!(generated.len() < from_text.len());
        assert!((0..generated.len()).all(|end| Reader(&generated[..end]).program().is_err()));
    }
}
