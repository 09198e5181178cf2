//! Turning bytes into a value of a type, which they must be valid for.

use mirdiff_mir::{AdtKind, AdtRole, FnId, Impl, Scalar, ScalarTy, Ty, TyKind};

use super::Eval;
use super::value::{POINTER_SIZE, Value, ValueKind};
use super::variant::is_open_ordering;
use crate::mark::{BaseKind, Mark, Provenance, Within};
use crate::memory::Bytes;
use crate::ops::float;
use crate::word::Word;
use crate::{Result, Ub, Why};

impl<'a> Eval<'a> {
    /// The word as a value of a scalar or thin pointer type.
    #[inline(always)]
    pub(super) fn check_word(&mut self, word: Word, ty: Ty) -> Result<Word> {
        let confined = |within, is_valid: fn(u128) -> bool, invalid: Ub| match word.mark.get() {
            Mark::Open(open) if open.within == within => Ok(word),
            _ if is_valid(word.certain()?) => Ok(word),
            _ => Err(invalid.into()),
        };
        match *self.types.kind(ty) {
            TyKind::Scalar(ScalarTy::Int(_) | ScalarTy::Float(_)) => {
                Ok(Word { mark: word.mark.without_provenance(), ..word })
            }
            TyKind::Scalar(ScalarTy::Bool) => confined(Within::Bool, |it| it <= 1, Ub::InvalidBool),
            TyKind::Scalar(ScalarTy::Char) => {
                confined(Within::Char, |it| char::from_u32(it as u32).is_some(), Ub::InvalidChar)
            }
            TyKind::Ref(_, pointee) => self.check_thin_reference(word, pointee).map(|()| word),
            TyKind::FnPtr(_) => self.function(word).map(|_| word),
            _ => Ok(word),
        }
    }

    pub(super) fn check_wide(
        &mut self,
        address: Word,
        mut metadata: Word,
        ty: Ty,
    ) -> Result<Value> {
        let pointee = self.types.pointee(ty).expect("a wide pointer has a pointee");
        let tail = self.types.tail(pointee);
        if self.concrete_ty(tail, metadata)? == tail {
            metadata.mark = metadata.mark.without_provenance();
        }
        if matches!(self.types.kind(ty), TyKind::Ref(..)) {
            self.check_reference(address, metadata, pointee)?;
        }
        Ok(Value::Wide(address, metadata))
    }

    pub(super) fn function(&self, pointer: Word) -> Result<FnId> {
        self.code_index(pointer, BaseKind::Function, Ub::InvalidFunctionPointer).map(FnId::new)
    }

    /// What the vtable pointer of a `dyn` type stands for.
    pub(super) fn vtable(&self, pointer: Word, dyn_ty: Ty) -> Result<&'a Impl> {
        let index = self.code_index(pointer, BaseKind::Vtable, Ub::InvalidVtable)?;
        let vtable = &self.program.impls[index];
        let is_for_trait = *self.types.kind(dyn_ty) == TyKind::Dyn(vtable.trait_id);
        if is_for_trait { Ok(vtable) } else { Err(Ub::InvalidVtable.into()) }
    }

    fn code_index(&self, pointer: Word, kind: BaseKind, invalid: Ub) -> Result<usize> {
        let address = match pointer.mark.get() {
            Mark::Address(address) if address.base.kind == kind && pointer.bits == 0 => address,
            Mark::Open(open) if open.within == Within::Pointer => return Err(open.why.into()),
            _ => return Err(invalid.into()),
        };
        let has_provenance = match address.provenance {
            Provenance::Tag(_) => true,
            Provenance::Wildcard(_) => self.state.memory.is_exposed_code(address.base),
            Provenance::None => false,
            Provenance::Foreign => return Err(Why::Address.into()),
        };
        if has_provenance { Ok(address.base.index as usize) } else { Err(invalid.into()) }
    }

    pub(super) fn decode(&mut self, bytes: &Bytes, ty: Ty) -> Result<Value> {
        if self.value_kind(ty) != ValueKind::Bytes {
            return self.decode_leaf(bytes, 0, ty);
        }
        let mut valid = Bytes::uninit(bytes.len());
        self.copy_valid(bytes, &mut valid, 0, ty)?;
        Ok(Value::Bytes(valid))
    }

    /// A scalar or pointer.
    #[inline]
    pub(super) fn decode_leaf(&mut self, bytes: &Bytes, at: usize, ty: Ty) -> Result<Value> {
        let endian = self.endian();
        if let ValueKind::Word(size) = self.value_kind(ty) {
            return self.check_word(bytes.word(at, size, endian)?, ty).map(Value::Word);
        }
        let address = bytes.word(at, POINTER_SIZE, endian)?;
        self.check_wide(address, bytes.word(at + POINTER_SIZE, POINTER_SIZE, endian)?, ty)
    }

    /// Copies the bytes that belong to the value, and no others.
    fn copy_valid(&mut self, from: &Bytes, to: &mut Bytes, at: usize, ty: Ty) -> Result {
        self.visit_node()?;
        let layout = self.types.layout(ty);
        let range = at..at + layout.size as usize;
        match *self.types.kind(ty) {
            _ if layout.uninhabited => return Err(Ub::Uninhabited.into()),
            _ if range.is_empty() => {}
            TyKind::Array(..) if self.is_plain_numeric(from, at, ty) => {
                if !from.is_init(range.clone()) {
                    return Err(Ub::Uninitialized.into());
                }
                to.copy_from(at, from, range);
            }
            TyKind::Array(element, _) => {
                for at in range.step_by(self.size(element)) {
                    self.copy_valid(from, to, at, element)?;
                }
            }
            TyKind::Adt(id) if self.types.adts()[id].kind == AdtKind::Union => {
                for data in self.union_data(ty)?.iter() {
                    self.visit_node()?;
                    to.copy_from(at + data.start, from, at + data.start..at + data.end);
                }
                to.copy_members(at, from, range);
            }
            TyKind::Tuple(_) | TyKind::Adt(_) => self.copy_valid_fields(from, to, at, ty)?,
            _ => self.decode_leaf(from, at, ty)?.put(to, at, range.len(), self.endian()),
        }
        Ok(())
    }

    fn is_plain_numeric(&mut self, bytes: &Bytes, at: usize, ty: Ty) -> bool {
        self.facts(ty).is_numeric && bytes.is_bare(at..at + self.size(ty))
    }

    fn copy_valid_fields(&mut self, from: &Bytes, to: &mut Bytes, at: usize, ty: Ty) -> Result {
        let (layout, endian) = (self.types.layout(ty), self.endian());
        if ty == Ty::ORDERING && is_open_ordering(from.word(at, 1, endian)?) {
            to.copy_from(at, from, at..at + 1);
            return Ok(());
        }
        let variant = self.variant_in(from, at, ty)?;
        self.put_tag(to, at, ty, variant);
        for (offset, field) in self.fields(ty, variant) {
            self.copy_valid(from, to, at + offset, field)?;
        }
        if self.types.as_adt(ty).is_some_and(|adt| adt.role == AdtRole::NonZero)
            && let Some(niche) = layout.niche
            && to.word(at, niche.ty.size() as usize, endian)?.is_zero()?
        {
            return Err(Ub::InvalidNonZero.into());
        }
        if let Some(raw) = self.pointer_in_box(ty) {
            let (address, metadata) = self.decode_leaf(to, at, raw)?.pointer_parts();
            self.check_reference(address, metadata, self.pointee(raw))?;
        }
        Ok(())
    }

    /// The scalars of a value, depth first, as a trace records them.
    pub(super) fn observable_parts(&mut self, value: Value, ty: Ty) -> Result<Vec<Scalar>> {
        let mut scalars = Vec::new();
        self.collect_scalars(&self.encode(value, ty), 0, ty, &mut scalars)?;
        Ok(scalars)
    }

    fn collect_scalars(
        &mut self,
        bytes: &Bytes,
        at: usize,
        ty: Ty,
        out: &mut Vec<Scalar>,
    ) -> Result {
        self.visit_node()?;
        self.state.memory.afford(size_of_val(out.as_slice()) as u64)?;
        match *self.types.kind(ty) {
            TyKind::Array(element, len) => {
                for index in 0..len as usize {
                    self.collect_scalars(bytes, at + index * self.size(element), element, out)?;
                }
            }
            TyKind::Tuple(_) | TyKind::Adt(_) => {
                let variant = self.variant_in(bytes, at, ty)?;
                if self.types.as_adt(ty).is_some_and(|adt| adt.kind == AdtKind::Enum) {
                    out.push(Scalar::int(mirdiff_mir::IntTy::U32, variant.into()));
                }
                for (offset, field) in self.fields(ty, variant) {
                    self.collect_scalars(bytes, at + offset, field, out)?;
                }
            }
            _ => {
                let word = self.decode_leaf(bytes, at, ty)?.word();
                out.push(self.observable(word, ty)?);
            }
        }
        Ok(())
    }

    /// Every NaN looks the same in a trace, so a computed one is as good as any.
    pub(super) fn observable(&self, word: Word, ty: Ty) -> Result<Scalar> {
        let ty = self.types.as_scalar(ty).ok_or(crate::Why::Address)?;
        let why =
            if matches!(ty, ScalarTy::Float(_)) { float::why(&[word]) } else { word.mark.why() };
        why.map_or(Ok(Scalar { ty, bits: word.bits }.as_observed()), |why| Err(why.into()))
    }
}
