//! Operands. A constant that the language has no literal for is computed into a new local.

use mirdiff_mir::{
    AggregateKind, BorrowKind, CastKind, Constant, Global, GlobalKind, IntTy, Local, Mutability,
    Operand, Projection, Rvalue, Scalar, TerminatorKind, Ty, TyKind,
};

use super::{Builder, Lowering};
use crate::ast;
use crate::error::{Result, fail};

impl Lowering<'_> {
    pub(super) fn operands(&mut self, operands: &[ast::Operand]) -> Result<Vec<Operand>> {
        operands.iter().map(|operand| self.operand(operand, None)).collect()
    }

    /// `expected` gives a type to a constant such as `[]` that does not show its own.
    pub(super) fn operand(
        &mut self,
        syntax: &ast::Operand,
        expected: Option<Ty>,
    ) -> Result<Operand> {
        match syntax {
            ast::Operand::Copy(place) => Ok(Operand::Copy(self.place(place)?.0)),
            ast::Operand::Move(place) => Ok(Operand::Move(self.place(place)?.0)),
            ast::Operand::Const(constant, at) => {
                self.constant(constant, expected).map_err(|problem| problem.or_at(*at))
            }
            ast::Operand::Function(path) => {
                self.scope.function(path).map(Operand::Const).map_err(|error| error.or_at(path.at))
            }
        }
    }

    fn constant(&mut self, syntax: &ast::Constant, expected: Option<Ty>) -> Result<Operand> {
        Ok(Operand::Const(match syntax {
            ast::Constant::Scalar(scalar) => Constant::Scalar(*scalar),
            ast::Constant::Str(text) => {
                let ty = self.intern(TyKind::Ref(Mutability::Not, Ty::STR));
                Constant::Str { text: text.clone(), ty }
            }
            ast::Constant::Bytes(bytes) => {
                let ty = self.intern(TyKind::Array(Ty::U8, bytes.len() as u64));
                self.promote(bytes, ty)
            }
            ast::Constant::ByteArray(bytes) => {
                let ty = self.intern(TyKind::Array(Ty::U8, bytes.len() as u64));
                return Ok(self.builder.value(ty, byte_array(bytes)));
            }
            ast::Constant::ZeroSized(ty) => Constant::ZeroSized(self.scope.ty(ty)?),
            ast::Constant::Named(path) => return self.named(path, expected),
            ast::Constant::Address(pointer, path) => {
                let id = self.scope.static_item(path)?;
                let pointee = self.scope.program().globals[id].ty();
                Constant::Static { id, ty: self.intern(pointer.to(pointee)) }
            }
            ast::Constant::Allocation(name, ty) => return self.allocation(name, ty),
            ast::Constant::Stored { allocation, offset, ty } => {
                return self.stored(allocation, *offset, ty);
            }
            ast::Constant::Slice { allocation, ty } => return self.byte_slice(allocation, ty),
            ast::Constant::Bits(bits, ty) => return self.bits(*bits, ty),
            ast::Constant::Aggregate(rvalue) => return self.aggregate_constant(rvalue, expected),
        }))
    }

    pub(super) fn intern(&mut self, kind: TyKind) -> Ty {
        self.scope.program().types.intern(kind)
    }

    fn named(&mut self, path: &ast::Path, expected: Option<Ty>) -> Result<Operand> {
        if let Some(constant) = self.scope.constant(path)? {
            return Ok(Operand::Const(constant));
        }
        let Some(ty) = self.scope.constructed_ty(path)? else {
            fail!("there is no constant `{path}`")
        };
        let rvalue = self.construct(path, &[], &[], expected.unwrap_or(ty))?;
        Ok(self.builder.value(expected.unwrap_or(ty), rvalue))
    }

    fn aggregate_constant(
        &mut self,
        syntax: &ast::Rvalue,
        expected: Option<Ty>,
    ) -> Result<Operand> {
        let (ty, rvalue) = match (syntax, expected) {
            (ast::Rvalue::Tuple(fields), _) if fields.is_empty() => {
                return Ok(Operand::Const(Constant::ZeroSized(Ty::UNIT)));
            }
            (_, Some(ty)) => (ty, self.rvalue(syntax, ty)?),
            (ast::Rvalue::Tuple(fields), None) => {
                let fields = self.operands(fields)?;
                let tys = fields.iter().map(|field| self.operand_ty(field)).collect();
                (self.intern(TyKind::Tuple(tys)), Rvalue::Aggregate(AggregateKind::Tuple, fields))
            }
            (ast::Rvalue::Array(elements), None) if !elements.is_empty() => {
                let elements = self.operands(elements)?;
                let kind = TyKind::Array(self.operand_ty(&elements[0]), elements.len() as u64);
                (self.intern(kind), Rvalue::Aggregate(AggregateKind::Array, elements))
            }
            (ast::Rvalue::Apply { path, .. }, None) => match self.scope.constructed_ty(path)? {
                Some(ty) => (ty, self.rvalue(syntax, ty)?),
                None => fail!("there is no struct or variant `{path}`"),
            },
            (_, None) => {
                fail!("the type of this constant is not known; assign it to a local first")
            }
        };
        Ok(self.builder.value(ty, rvalue))
    }

    fn bits(&mut self, bits: u128, ty: &ast::Ty) -> Result<Operand> {
        let ty = self.scope.ty(ty)?;
        let size = self.size_of(ty)?;
        let unsigned = [IntTy::U8, IntTy::U16, IntTy::U32, IntTy::U64, IntTy::U128];
        let Some(int) = unsigned.into_iter().find(|it| it.size() == size && bits <= it.mask())
        else {
            fail!("{bits:#x} is not a value of {}", self.show(ty))
        };
        Ok(self.builder.value(ty, Rvalue::Cast(CastKind::Transmute, Scalar::int(int, bits).into())))
    }

    fn size_of(&mut self, ty: Ty) -> Result<u64> {
        match self.scope.program().types.try_layout(ty).map(|layout| layout.size) {
            Ok(size) => Ok(size),
            Err(error) => fail!("the type {} has no layout: {error}", self.show(ty)),
        }
    }

    fn allocation(&mut self, name: &str, ty: &ast::Ty) -> Result<Operand> {
        let ty = self.scope.ty(ty)?;
        if let Some(ast::Allocation::Static(path)) = self.allocations.get(name) {
            return Ok(Operand::Const(Constant::Static { id: self.scope.static_item(path)?, ty }));
        }
        let Some(pointee) = self.scope.program().types.pointee(ty) else {
            fail!("the address of `{name}` is a pointer, not {}", self.show(ty))
        };
        let reference = Operand::Const(self.promoted_bytes(name, 0, pointee)?);
        Ok(self.builder.value(ty, Rvalue::Cast(CastKind::Transmute, reference)))
    }

    /// A reference to all the bytes of an allocation, as to a `CStr`.
    fn byte_slice(&mut self, name: &str, ty: &ast::Ty) -> Result<Operand> {
        let ty = self.scope.ty(ty)?;
        let types = &self.scope.program().types;
        let element = types.pointee(ty).and_then(|pointee| types.element(types.tail(pointee)));
        let (Some(ast::Allocation::Bytes(bytes)), Some(Ty::U8)) =
            (self.allocations.get(name), element)
        else {
            fail!("a constant {} in `{name}` is not supported", self.show(ty))
        };
        let array = self.intern(TyKind::Array(Ty::U8, bytes.len() as u64));
        let slice = self.intern(TyKind::Slice(Ty::U8));
        let slice = self.intern(TyKind::Ref(Mutability::Not, slice));
        let reference = Operand::Const(self.promoted_bytes(name, 0, array)?);
        let reference = self.builder.value(slice, Rvalue::Cast(CastKind::Unsize, reference));
        Ok(self.builder.value(ty, Rvalue::Cast(CastKind::Transmute, reference)))
    }

    fn stored(&mut self, name: &str, offset: u64, ty: &ast::Ty) -> Result<Operand> {
        let ty = self.scope.ty(ty)?;
        let reference = Operand::Const(self.promoted_bytes(name, offset, ty)?);
        let reference_ty = self.operand_ty(&reference);
        let place = self.builder.store(reference_ty, Rvalue::Use(reference));
        Ok(Operand::Copy(place.project(Projection::Deref)))
    }

    /// A reference to the value of type `ty` that lies at `offset` in an anonymous allocation.
    fn promoted_bytes(&mut self, name: &str, offset: u64, ty: Ty) -> Result<Constant> {
        let Some(ast::Allocation::Bytes(bytes)) = self.allocations.get(name) else {
            fail!("`{name}` needs a line `{name} (static: NAME)`, or bytes without pointers")
        };
        let size = self.size_of(ty)?;
        if !self.scope.program().types.has_fixed_layout(ty) {
            fail!("the bytes of `{name}` depend on how rustc lays out {}", self.show(ty));
        }
        let Some(bytes) = bytes.get(offset as usize..).and_then(|byte| byte.get(..size as usize))
        else {
            fail!("`{name}` is too small for {}", self.show(ty))
        };
        // Only padding is uninitialized, and the typed copy makes it so again.
        let bytes: Vec<u8> = bytes.iter().map(|byte| byte.unwrap_or(0)).collect();
        Ok(self.promote(&bytes, ty))
    }

    /// A new constant item that refers to these bytes as a `ty`.
    fn promote(&mut self, bytes: &[u8], ty: Ty) -> Constant {
        let array_ty = self.intern(TyKind::Array(Ty::U8, bytes.len() as u64));
        let reference_ty = self.intern(TyKind::Ref(Mutability::Not, ty));
        let mut builder = Builder::new(&[], reference_ty, self.builder.span);
        let mut value = builder.store(array_ty, byte_array(bytes));
        if ty != array_ty {
            value = builder.store(ty, Rvalue::Cast(CastKind::Transmute, Operand::Move(value)));
        }
        builder.assign(Local::RETURN.into(), Rvalue::Ref(BorrowKind::Shared, value));
        builder.end(TerminatorKind::Return);
        let globals = &mut self.scope.program().globals;
        let name = format!("bytes::{{constant#{}}}", globals.len());
        Constant::Item(globals.push(Global {
            name,
            kind: GlobalKind::Const,
            initializer: builder.body,
        }))
    }
}

fn byte_array(bytes: &[u8]) -> Rvalue {
    let elements = bytes.iter().map(|byte| Scalar::int(IntTy::U8, (*byte).into()).into());
    Rvalue::Aggregate(AggregateKind::Array, elements.collect())
}
