//! Values, and moving them between places.

use mirdiff_mir::{Constant, Endian, Operand, Ty, TyKind};

use super::Eval;
use super::frame::Slot;
use super::place::{Located, MemoryPlace, Usage};
use crate::borrows::Access;
use crate::mark::{Base, BaseKind};
use crate::memory::Bytes;
use crate::word::Word;
use crate::{Result, Ub};

pub(super) const POINTER_SIZE: usize = 8;

/// Always valid for its type, with uninitialized padding.
#[derive(Clone, Debug)]
pub(super) enum Value {
    Word(Word),
    /// An address, and a length or vtable pointer.
    Wide(Word, Word),
    Bytes(Bytes),
}

/// Which kind of [`Value`] a type has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ValueKind {
    Word(usize),
    Wide,
    Bytes,
}

impl Value {
    pub(super) fn unit() -> Value {
        Value::Bytes(Bytes::default())
    }

    #[inline]
    pub(super) fn word(&self) -> Word {
        self.pointer_parts().0
    }

    /// The metadata of a thin pointer is zero.
    #[inline]
    pub(super) fn pointer_parts(&self) -> (Word, Word) {
        match *self {
            Value::Word(word) => (word, Word::plain(0u8)),
            Value::Wide(address, metadata) => (address, metadata),
            Value::Bytes(_) => unreachable!("an aggregate stands where a scalar or pointer must"),
        }
    }

    #[inline]
    pub(super) fn put(&self, bytes: &mut Bytes, at: usize, size: usize, endian: Endian) {
        match self {
            Value::Word(word) => bytes.set_word(at, size, *word, endian),
            Value::Wide(address, metadata) => {
                bytes.set_word(at, POINTER_SIZE, *address, endian);
                bytes.set_word(at + POINTER_SIZE, POINTER_SIZE, *metadata, endian);
            }
            Value::Bytes(own) => bytes.copy_from(at, own, 0..size),
        }
    }
}

impl Eval<'_> {
    #[inline(always)]
    pub(super) fn value_kind(&self, ty: Ty) -> ValueKind {
        match self.types.kind(ty) {
            TyKind::Scalar(scalar) => ValueKind::Word(scalar.size() as usize),
            TyKind::Ref(_, to) | TyKind::RawPtr(_, to) if !self.types.is_sized(*to) => {
                ValueKind::Wide
            }
            TyKind::Ref(..) | TyKind::RawPtr(..) | TyKind::FnPtr(_) => {
                ValueKind::Word(POINTER_SIZE)
            }
            TyKind::Never | TyKind::Tuple(_) | TyKind::Array(..) | TyKind::Adt(_) => {
                ValueKind::Bytes
            }
            TyKind::Slice(_) | TyKind::Str | TyKind::Dyn(_) => ValueKind::Bytes,
        }
    }

    #[inline]
    pub(super) fn endian(&self) -> Endian {
        self.state.memory.endian
    }

    /// Outside a call, a move is a copy.
    #[inline]
    pub(super) fn operand(&mut self, operand: &Operand) -> Result<(Value, Ty)> {
        match operand {
            Operand::Copy(place) | Operand::Move(place) => {
                let place = self.place(place, Usage::Read)?;
                Ok((self.load(&place)?, place.ty()))
            }
            Operand::Const(it) => Ok((self.constant(it)?, self.program.constant_ty(it))),
        }
    }

    /// An operand that is a scalar or a thin pointer.
    #[inline(always)]
    pub(super) fn word_operand(&mut self, operand: &Operand) -> Result<(Word, Ty)> {
        match operand {
            Operand::Const(Constant::Scalar(scalar)) => {
                return Ok((Word::plain(scalar.bits), Ty::scalar(scalar.ty)));
            }
            Operand::Copy(place) | Operand::Move(place) if place.projection.is_empty() => {
                let ty = self.body.locals[place.local];
                // Of the words in registers, only a reference can have become invalid.
                if let Slot::Word(word) = self.slot(place.local)
                    && !matches!(self.types.kind(ty), TyKind::Ref(..))
                {
                    return Ok((*word, ty));
                }
            }
            Operand::Copy(_) | Operand::Move(_) | Operand::Const(_) => {}
        }
        self.other_word_operand(operand)
    }

    #[inline(never)]
    fn other_word_operand(&mut self, operand: &Operand) -> Result<(Word, Ty)> {
        match operand {
            Operand::Copy(place) | Operand::Move(place) if place.projection.is_empty() => {
                let place = self.local(place.local)?;
                Ok((self.load_word(&place)?, place.ty()))
            }
            Operand::Copy(place) | Operand::Move(place) => {
                let mut found = self.unfollowed(place);
                self.follow(place, Usage::Read, &mut found)?;
                let word = self.read_word(found.aligned()?, self.size(found.ty))?;
                Ok((self.check_word(word, found.ty)?, found.ty))
            }
            Operand::Const(it) => Ok((self.constant(it)?.word(), self.program.constant_ty(it))),
        }
    }

    pub(super) fn constant(&mut self, constant: &Constant) -> Result<Value> {
        match constant {
            Constant::Scalar(scalar) => Ok(Value::Word(Word::plain(scalar.bits))),
            Constant::ZeroSized(ty) => self.decode(&Bytes::default(), *ty),
            Constant::Str { text, .. } => {
                Ok(Value::Wide(self.string(text)?, Word::plain(text.len() as u64)))
            }
            Constant::Function { id, .. } => {
                self.code_pointer(BaseKind::Function, id.index()).map(Value::Word)
            }
            Constant::Static { id, .. } => {
                let pointer = self.state.globals[id.index()].pointer();
                Ok(Value::Word(self.view_whole(pointer, self.program.globals[*id].ty())))
            }
            Constant::Item(id) => {
                let pointer = self.state.globals[id.index()].pointer();
                let place = MemoryPlace::new(pointer, self.program.globals[*id].ty());
                self.load(&Located::Memory(place))
            }
        }
    }

    /// Each mention of a function or vtable may give another address.
    pub(super) fn code_pointer(&mut self, kind: BaseKind, index: usize) -> Result<Word> {
        let serial = self.state.memory.tick()?;
        Ok(Base { kind, align_log: 0, index: index as u32, serial }.pointer())
    }

    fn string(&mut self, text: &str) -> Result<Word> {
        let memory = &mut self.state.memory;
        memory.work_on(text.len());
        let base = match self.state.strings.get(text) {
            Some(base) => *base,
            None => {
                let base = memory.allocate_literal(text.as_bytes())?;
                *self.state.strings.entry(text.into()).or_insert(base)
            }
        };
        Ok(Base { serial: memory.tick()?, ..base }.pointer())
    }

    /// A typed copy out of a place.
    #[inline]
    pub(super) fn load(&mut self, place: &Located) -> Result<Value> {
        match (self.value_kind(place.ty()), place) {
            (ValueKind::Word(_), _) => self.load_word(place).map(Value::Word),
            (_, Located::Register(_, ty)) => self.decode(&Bytes::default(), *ty),
            (ValueKind::Wide, Located::Memory(place)) => self.load_wide(place),
            (ValueKind::Bytes, Located::Memory(place)) => {
                let size = self.size(place.ty) as u64;
                let bytes = self.state.memory.read(place.aligned()?, size)?;
                self.state.layout.note_read(place.pointer, size);
                self.decode(&bytes, place.ty)
            }
        }
    }

    #[inline(always)]
    pub(super) fn load_word(&mut self, place: &Located) -> Result<Word> {
        let word = match place {
            Located::Register(local, _) => match self.slot(*local) {
                Slot::Word(word) => *word,
                Slot::Measure(measure) => self.use_measure(*measure),
                Slot::Uninit | Slot::Dead | Slot::Vector(_) | Slot::Memory(_) => {
                    return Err(Ub::Uninitialized.into());
                }
            },
            Located::Memory(place) => self.read_word(place.aligned()?, self.size(place.ty))?,
        };
        self.check_word(word, place.ty())
    }

    #[inline(always)]
    pub(super) fn read_word(&mut self, pointer: Word, size: usize) -> Result<Word> {
        let spot = self.state.memory.access(pointer, size as u64, Access::Read)?;
        self.state.memory.word(&spot, 0, size)
    }

    pub(super) fn load_wide(&mut self, place: &MemoryPlace) -> Result<Value> {
        let memory = &mut self.state.memory;
        let spot = memory.access(place.aligned()?, 2 * POINTER_SIZE as u64, Access::Read)?;
        let address = memory.word(&spot, 0, POINTER_SIZE)?;
        let metadata = memory.word(&spot, POINTER_SIZE, POINTER_SIZE)?;
        self.check_wide(address, metadata, place.ty)
    }

    #[inline]
    pub(super) fn store(&mut self, place: &Located, value: &Value) -> Result {
        match (place, value) {
            (_, Value::Word(word)) => self.store_word(place, *word),
            (Located::Register(..), _) => Ok(()),
            (Located::Memory(place), _) => {
                self.watch_assignment(place);
                self.write_value(place.aligned()?, self.size(place.ty) as u64, value)
            }
        }
    }

    #[inline(always)]
    pub(super) fn store_word(&mut self, place: &Located, word: Word) -> Result {
        let pointer = match place {
            Located::Memory(place) => place.aligned()?,
            Located::Register(local, _) => match *self.slot(*local) {
                // Evaluating the value may have given the local an allocation.
                Slot::Memory(base) => base.pointer(),
                _ => {
                    self.set_slot(*local, Slot::Word(word));
                    return Ok(());
                }
            },
        };
        let (size, endian) = (self.size(place.ty()), self.endian());
        self.state
            .memory
            .write(pointer, size as u64, |bytes, at| bytes.set_word(at, size, word, endian))
    }

    pub(super) fn write_value(&mut self, pointer: Word, size: u64, value: &Value) -> Result {
        let endian = self.endian();
        self.state.layout.note_write(pointer, size);
        self.state
            .memory
            .write(pointer, size, |bytes, at| value.put(bytes, at, size as usize, endian))
    }

    pub(super) fn encode(&self, value: Value, ty: Ty) -> Bytes {
        if let Value::Bytes(bytes) = value {
            return bytes;
        }
        let mut bytes = Bytes::uninit(self.size(ty));
        value.put(&mut bytes, 0, self.size(ty), self.endian());
        bytes
    }
}
