//! Array lengths, discriminants and constant arguments in declarations.
//!
//! rustc has evaluated them in bodies already, and has checked that these do not overflow.

use mirdiff_mir::{IntTy, Scalar, ScalarTy};
use mirdiff_parse::error::{Result, fail};
use mirdiff_parse::literal;

use super::Importer;
use super::source_types::{Context, spell};
use crate::source::{DefId, DefKind, Meaning, Namespace};
use crate::types::{Head, Type, bound};

#[derive(Clone, Copy)]
pub(super) struct Value {
    pub number: i128,
    /// `None` for a literal without a suffix, where nothing says more.
    ty: Option<IntTy>,
}

impl Value {
    /// Wraps the number into the type.
    fn new(number: i128, ty: Option<IntTy>) -> Value {
        let number = match ty {
            Some(int) if int.is_signed() => number << (128 - int.bits()) >> (128 - int.bits()),
            Some(int) => number & int.mask() as i128,
            None => number,
        };
        Value { number, ty }
    }

    pub(super) fn argument(self) -> Type {
        Type::leaf(Head::Const(self.number as u128))
    }
}

impl From<Scalar> for Value {
    fn from(scalar: Scalar) -> Value {
        Value::new(scalar.bits as i128, int_ty(&Type::leaf(Head::Scalar(scalar.ty))))
    }
}

fn int_ty(ty: &Type) -> Option<IntTy> {
    match ty.head() {
        Head::Scalar(ScalarTy::Int(int)) => Some(*int),
        _ => None,
    }
}

fn too_complex<T>() -> Result<T> {
    fail!(
        "in a declaration, an array length, discriminant or constant argument may use only \
         literals, constants, operators, casts, `if`, `pow` and `size_of`"
    )
}

impl<'a> Importer<'a> {
    pub(super) fn const_argument(
        &mut self,
        context: &Context<'a>,
        expr: &'a syn::Expr,
    ) -> Result<Type> {
        // A parameter may stand for a variable, while an impl is matched.
        if let syn::Expr::Path(it) = unwrapped(expr)
            && let Some(ty) =
                it.path.get_ident().and_then(|it| bound(&context.bindings, &it.to_string()))
        {
            return Ok(ty.clone());
        }
        Ok(self.evaluate(context, expr, None)?.argument())
    }

    pub(super) fn evaluate(
        &mut self,
        context: &Context<'a>,
        expr: &'a syn::Expr,
        expected: Option<IntTy>,
    ) -> Result<Value> {
        match unwrapped(expr) {
            syn::Expr::Lit(it) => literal_value(&it.lit, expected),
            syn::Expr::Unary(it) => {
                let Value { number, ty } = self.evaluate(context, &it.expr, expected)?;
                match it.op {
                    syn::UnOp::Neg(_) => Ok(Value::new(number.wrapping_neg(), ty)),
                    syn::UnOp::Not(_) if ty.is_some() => Ok(Value::new(!number, ty)),
                    _ => too_complex(),
                }
            }
            syn::Expr::Binary(it) => self.binary(context, it, expected),
            syn::Expr::Cast(it) => {
                let ty = int_ty(&self.source_ty(context, &it.ty)?);
                Ok(Value::new(self.evaluate(context, &it.expr, None)?.number, ty))
            }
            syn::Expr::If(syn::ExprIf {
                cond, then_branch, else_branch: Some((_, other)), ..
            }) => match (self.evaluate(context, cond, None)?.number, &then_branch.stmts[..]) {
                (0, _) => self.evaluate(context, other, expected),
                (_, [syn::Stmt::Expr(then, None)]) => self.evaluate(context, then, expected),
                _ => too_complex(),
            },
            syn::Expr::Path(it) => self.path_value(context, it),
            syn::Expr::Call(it) if it.args.is_empty() => self.measure(context, &it.func),
            syn::Expr::MethodCall(it) if it.method == "pow" && it.args.len() == 1 => {
                let base = self.evaluate(context, &it.receiver, expected)?;
                let exponent = self.evaluate(context, &it.args[0], Some(IntTy::U32))?;
                Ok(Value::new(base.number.wrapping_pow(exponent.number as u32), base.ty))
            }
            _ => too_complex(),
        }
    }

    fn binary(
        &mut self,
        context: &Context<'a>,
        expr: &'a syn::ExprBinary,
        expected: Option<IntTy>,
    ) -> Result<Value> {
        use syn::BinOp::*;
        let is_shift = matches!(expr.op, Shl(_) | Shr(_));
        let left = self.evaluate(context, &expr.left, expected)?;
        let right = self.evaluate(context, &expr.right, left.ty.filter(|_| !is_shift))?;
        let (a, b, ty) = (left.number, right.number, left.ty.or(right.ty.filter(|_| !is_shift)));
        let number = match expr.op {
            Add(_) => a.wrapping_add(b),
            Sub(_) => a.wrapping_sub(b),
            Mul(_) => a.wrapping_mul(b),
            BitAnd(_) | And(_) => a & b,
            BitOr(_) | Or(_) => a | b,
            BitXor(_) => a ^ b,
            Shl(_) => a.wrapping_shl(b as u32),
            Eq(_) => (a == b).into(),
            Ne(_) => (a != b).into(),
            // The rest would take the upper half of `u128` for negative.
            _ if ty == Some(IntTy::U128) && (a < 0 || b < 0) => return too_complex(),
            Shr(_) => a.wrapping_shr(b as u32),
            Div(_) if b != 0 => a.wrapping_div(b),
            Rem(_) if b != 0 => a.wrapping_rem(b),
            Lt(_) => (a < b).into(),
            Le(_) => (a <= b).into(),
            Gt(_) => (a > b).into(),
            Ge(_) => (a >= b).into(),
            _ => return too_complex(),
        };
        Ok(Value::new(number, ty))
    }

    /// `size_of::<T>()` or `align_of::<T>()`.
    fn measure(&mut self, context: &Context<'a>, function: &'a syn::Expr) -> Result<Value> {
        let syn::Expr::Path(function) = function else { return too_complex() };
        let Some(last) = function.path.segments.last() else { return too_complex() };
        let [ty] = &self.source_arguments(context, &last.arguments)?.0[..] else {
            return too_complex();
        };
        let ty = self.lower_ty(ty)?;
        let layout = self.program.types.try_layout(ty).map_err(|error| error.to_string())?;
        match last.ident.to_string().as_str() {
            "size_of" => Ok(Value::new(layout.size.into(), Some(IntTy::Usize))),
            "align_of" => Ok(Value::new(layout.align.into(), Some(IntTy::Usize))),
            _ => too_complex(),
        }
    }

    fn path_value(&mut self, context: &Context<'a>, path: &'a syn::ExprPath) -> Result<Value> {
        let segments: Vec<_> = path.path.segments.iter().collect();
        let name = &spell(&segments)[segments.len() - 1];
        let owner = &segments[..segments.len() - 1];
        let owner = match &path.qself {
            Some(qself) => self.source_ty(context, &qself.ty)?,
            None if let Some(value) = self.named_constant(context, &segments)? => return Ok(value),
            None if owner.is_empty() => return too_complex(),
            None => self.named_ty(context, owner)?,
        };
        if let Head::Scalar(scalar) = owner.head()
            && let Some(value) = literal::associated_constant(*scalar, name)
        {
            return Ok(value.into());
        }
        if let Some(variant) = self.variant_named(&owner, name) {
            let number = self.discriminants(&owner)?[variant as usize];
            return Ok(Value::new(number, None));
        }
        match self.associated_constant(&owner, name)? {
            Some((def, context)) => self.constant_value(def, &context),
            None => too_complex(),
        }
    }

    /// A parameter or a `const` item.
    pub(super) fn named_constant(
        &mut self,
        context: &Context<'a>,
        segments: &[&'a syn::PathSegment],
    ) -> Result<Option<Value>> {
        let names = spell(segments);
        if let (Some(Head::Const(value)), 1) =
            (bound(&context.bindings, &names[0]).map(Type::head), names.len())
        {
            return Ok(Some(Value::new(*value as i128, None)));
        }
        let Some(Meaning::Def(def)) = self.items.resolve(context.scope, Namespace::Values, &names)
        else {
            return Ok(None);
        };
        let context = self.inside(def, Vec::new(), &[])?;
        self.constant_value(def, &context).map(Some)
    }

    fn constant_value(&mut self, def: DefId, context: &Context<'a>) -> Result<Value> {
        let DefKind::Const(ty, expr) = self.items.defs[def].kind else { return too_complex() };
        let ty = self.source_ty(context, ty)?;
        if matches!(ty.head(), Head::Scalar(ScalarTy::Float(_))) {
            return too_complex();
        }
        self.nested(|this| this.evaluate(context, expr, int_ty(&ty)))
    }
}

/// Without parentheses and braces.
fn unwrapped(expr: &syn::Expr) -> &syn::Expr {
    match expr {
        syn::Expr::Paren(it) => unwrapped(&it.expr),
        syn::Expr::Group(it) => unwrapped(&it.expr),
        syn::Expr::Block(it) if let [syn::Stmt::Expr(only, None)] = &it.block.stmts[..] => {
            unwrapped(only)
        }
        _ => expr,
    }
}

fn literal_value(literal: &syn::Lit, expected: Option<IntTy>) -> Result<Value> {
    match literal {
        syn::Lit::Int(it) => {
            let digits = it.base10_digits();
            let number = digits.parse().or(digits.parse::<u128>().map(|bits| bits as i128));
            let ty = it.suffix().parse().ok().or(expected);
            number.map_or_else(|_| too_complex(), |number| Ok(Value::new(number, ty)))
        }
        syn::Lit::Byte(it) => Ok(Value::new(it.value().into(), Some(IntTy::U8))),
        syn::Lit::Char(it) => Ok(Value::new(u32::from(it.value()).into(), None)),
        syn::Lit::Bool(it) => Ok(Value::new(it.value.into(), None)),
        _ => too_complex(),
    }
}
