//! The state that cranelift-interpreter steps on: frames, and one flat memory.

use std::cell::RefCell;
use std::ops::Range;

use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::{
    AliasRegion, Endianness, ExternalName, FuncRef, Function, GlobalValue, GlobalValueData,
    MemFlagsData, StackSlot, Type, Value, types,
};
use cranelift_interpreter::address::{Address, AddressRegion, AddressSize};
use cranelift_interpreter::frame::Frame;
use cranelift_interpreter::interpreter::LibCallHandler;
use cranelift_interpreter::state::{InterpreterFunctionRef, MemoryError, State};
use cranelift_interpreter::step::CraneliftTrap;
use cranelift_interpreter::value::DataValueExt;
use rustc_hash::FxHashMap;

use super::{Halt, Record, World, trap, unable};
use crate::lower::Lowered;
use crate::repro::Reply;
use crate::repro::references::symbol;
use crate::symbol::Symbol;

/// Nothing lies below this, so that null and what is near it traps.
const FIRST_ADDRESS: usize = 1 << 12;
/// Memory is never reused.
const MAX_MEMORY: usize = 1 << 28;
/// Functions have addresses from here on, by their names.
const FIRST_FUNCTION: u64 = 1 << 40;

pub(super) struct Machine<'a> {
    /// As [`Lowered::traps`].
    pub traps: bool,
    pub functions: &'a [Function],
    pub records: Vec<u8>,
    pub steps: u32,
    /// Of the instruction that is being stepped.
    pub has_negative_offset: bool,
    pub world: World,
    /// Present if the values are wanted.
    pub record: Option<Record>,
    endianness: Endianness,
    memory: Vec<u8>,
    allocations: Vec<Range<u64>>,
    /// The address of each data object.
    data: Vec<u64>,
    frames: Vec<Activation<'a>>,
    pinned: DataValue,
    checks_promises: bool,
    broken_promise: RefCell<Option<&'static str>>,
}

struct Activation<'a> {
    frame: Frame<'a>,
    slots: Vec<u64>,
    /// How this call has accessed each byte.
    accesses: RefCell<FxHashMap<usize, Accesses>>,
}

#[derive(Clone, Copy)]
struct Accesses {
    region: Option<AliasRegion>,
    mixes_regions: bool,
    is_readonly: bool,
    is_written: bool,
}

impl<'a> Machine<'a> {
    pub(super) fn new(
        lowered: &Lowered,
        functions: &'a [Function],
        checks_promises: bool,
        world: World,
    ) -> Result<Self, Halt> {
        let mut machine = Machine {
            traps: lowered.traps,
            functions,
            records: Vec::new(),
            steps: 0,
            has_negative_offset: false,
            allocations: Vec::new(),
            endianness: lowered.isa.endianness(),
            memory: vec![world.garbage; FIRST_ADDRESS],
            world,
            record: None,
            data: Vec::new(),
            frames: Vec::new(),
            pinned: DataValue::I64(0),
            checks_promises,
            broken_promise: RefCell::default(),
        };
        for object in &lowered.data {
            let address = machine.allocate(object.bytes.len() as u64, object.align)?;
            machine.bytes(address, object.bytes.len() as u64)?.copy_from_slice(&object.bytes);
            machine.data.push(address);
        }
        for (index, object) in lowered.data.iter().enumerate() {
            for &(offset, target, addend) in &object.relocations {
                let value = machine.address_of(target).wrapping_add_signed(addend);
                machine.store_word(machine.data[index] + u64::from(offset), value)?;
            }
        }
        Ok(machine)
    }

    pub(super) fn depth(&self) -> usize {
        self.frames.len()
    }

    pub(super) fn enter(&mut self, function: &'a Function) -> Result<(), Halt> {
        let slots = function.sized_stack_slots.values();
        let slots = slots.map(|slot| self.allocate(slot.size.into(), 1 << slot.align_shift));
        let slots = slots.collect::<Result<_, _>>()?;
        self.push_frame(function);
        self.top_mut().slots = slots;
        Ok(())
    }

    /// Gives values of the running function their contents.
    pub(super) fn assign(&mut self, names: &[Value], values: Vec<DataValue>) {
        let function = self.functions.element_offset(self.get_current_function());
        if let Some((record, function)) = self.record.as_mut().zip(function) {
            names
                .iter()
                .zip(&values)
                .for_each(|(name, value)| record.note((function, *name), value));
        }
        self.current_frame_mut().set_all(names, values);
    }

    pub(super) fn check(&self) -> Result<(), Halt> {
        match *self.broken_promise.borrow() {
            Some(promise) => Err(Halt::With(Reply::BrokenPromise(promise.into()))),
            None => Ok(()),
        }
    }

    pub(super) fn allocate(&mut self, size: u64, align: u64) -> Result<u64, Halt> {
        let start =
            (self.memory.len() as u64 + self.world.gap + 1).checked_next_multiple_of(align.max(1));
        match start.and_then(|start| Some((start, start.checked_add(size)?))) {
            Some((start, end)) if end <= MAX_MEMORY as u64 => {
                self.memory.resize(end as usize, self.world.garbage);
                self.allocations.push(start..end);
                Ok(start)
            }
            _ => unable("it takes too much memory"),
        }
    }

    /// A new allocation of `size` bytes that starts with `kept` bytes from `source`.
    pub(super) fn duplicate(
        &mut self,
        source: &DataValue,
        kept: u64,
        size: u64,
        align: u64,
    ) -> Result<DataValue, Halt> {
        let copy = self.allocate(size, align)?;
        self.copy(copy, bits(source) as u64, kept)?;
        Ok(DataValue::I64(copy as i64))
    }

    pub(super) fn copy(&mut self, to: u64, from: u64, size: u64) -> Result<(), Halt> {
        let bytes = self.bytes(from, size)?.to_vec();
        self.bytes(to, size)?.copy_from_slice(&bytes);
        Ok(())
    }

    pub(super) fn bytes(&mut self, address: u64, size: u64) -> Result<&mut [u8], Halt> {
        match self.range(address, size) {
            _ if size == 0 => Ok(&mut []),
            Some(range) => Ok(&mut self.memory[range]),
            None => trap("an access out of bounds"),
        }
    }

    /// An unsigned integer of `size` bytes.
    pub(super) fn read(&mut self, address: u64, size: u64) -> Result<u128, Halt> {
        let endianness = self.endianness;
        let bytes = self.bytes(address, size)?.iter();
        let append = |value: u128, byte: &u8| value << 8 | u128::from(*byte);
        Ok(match endianness {
            Endianness::Little => bytes.rev().fold(0, append),
            Endianness::Big => bytes.fold(0, append),
        })
    }

    pub(super) fn store_words(&mut self, words: &[u64]) -> Result<DataValue, Halt> {
        let start = self.allocate(8 * words.len() as u64, 8)?;
        (start..).step_by(8).zip(words).try_for_each(|(at, word)| self.store_word(at, *word))?;
        Ok(DataValue::I64(start as i64))
    }

    fn store_word(&mut self, address: u64, word: u64) -> Result<(), Halt> {
        let bytes = match self.endianness {
            Endianness::Little => word.to_le_bytes(),
            Endianness::Big => word.to_be_bytes(),
        };
        self.bytes(address, 8)?.copy_from_slice(&bytes);
        Ok(())
    }

    fn range(&self, address: u64, size: u64) -> Option<Range<usize>> {
        let end = address.checked_add(size)?;
        let index = self.allocations.partition_point(|it| it.start <= address).checked_sub(1)?;
        (end <= self.allocations[index].end).then_some(address as usize..end as usize)
    }

    fn address_of(&self, symbol: Symbol) -> u64 {
        match symbol {
            Symbol::Data(index) => self.data[index as usize],
            Symbol::Function(_) | Symbol::Import(_) => {
                let name = symbol.external_name();
                FIRST_FUNCTION * u64::from(name.namespace + 1)
                    + 16 * (u64::from(name.index) + self.world.gap)
            }
        }
    }

    pub(super) fn function_at(&self, address: &DataValue) -> Option<Symbol> {
        let address = bits(address) as u64;
        let namespace = (address / FIRST_FUNCTION).checked_sub(1)?.try_into().ok()?;
        let index = (address % FIRST_FUNCTION / 16).checked_sub(self.world.gap)?.try_into().ok()?;
        Some(Symbol::of(&cranelift_codegen::ir::UserExternalName { namespace, index }))
    }

    fn top(&self) -> &Activation<'a> {
        self.frames.last().expect("a function is running")
    }

    fn top_mut(&mut self) -> &mut Activation<'a> {
        self.frames.last_mut().expect("a function is running")
    }

    fn access(
        &self,
        address: Address,
        ty: Type,
        flags: MemFlagsData,
        writes: bool,
    ) -> Result<Range<usize>, MemoryError> {
        // `step` zero-extends the 32-bit offset of an access.
        let start = address.offset.wrapping_sub(u64::from(self.has_negative_offset) << 32);
        let range = self.range(start, ty.bytes().into());
        let range = range
            .filter(|_| address.region == AddressRegion::Stack)
            .ok_or(MemoryError::InvalidOffset { offset: start, max: self.memory.len() as u64 })?;
        if self.checks_promises {
            if flags.aligned() && !start.is_multiple_of(ty.bytes().into()) {
                self.broken_promise.replace(Some("it marks an access as `aligned` that is not"));
            }
            range.clone().for_each(|byte| self.note(byte, flags, writes));
        }
        Ok(range)
    }

    /// The optimizer may rely on these flags, and would be blamed for what they make it do.
    fn note(&self, byte: usize, flags: MemFlagsData, writes: bool) {
        let (region, mut accesses) = (flags.alias_region(), self.top().accesses.borrow_mut());
        let first =
            Accesses { region, mixes_regions: false, is_readonly: false, is_written: false };
        let it = accesses.entry(byte).or_insert(first);
        it.mixes_regions |= it.region != region;
        it.is_readonly |= flags.readonly();
        it.is_written |= writes;
        if it.is_written && it.mixes_regions {
            self.broken_promise.replace(Some("it accesses one location under two alias regions"));
        } else if it.is_written && it.is_readonly {
            self.broken_promise.replace(Some("it writes a location that it loads as `readonly`"));
        }
    }
}

/// The bit pattern of a scalar.
pub(super) fn bits(value: &DataValue) -> u128 {
    match value {
        DataValue::F32(float) => float.bits().into(),
        DataValue::F64(float) => float.bits().into(),
        int => int.clone().into_int_unsigned().expect("the runtime takes only scalars"),
    }
}

fn address(size: AddressSize, offset: u64) -> Result<Address, MemoryError> {
    Address::from_parts(size, AddressRegion::Stack, 0, offset)
}

impl<'a> State<'a> for Machine<'a> {
    /// Calls never reach `step`, so it has no need of this and the next two.
    fn get_function(&self, _: FuncRef) -> Option<&'a Function> {
        None
    }

    fn get_function_from_address(&self, _: Address) -> Option<InterpreterFunctionRef<'a>> {
        None
    }

    fn get_libcall_handler(&self) -> LibCallHandler {
        |_, _| Err(CraneliftTrap::BadSignature)
    }

    fn get_current_function(&self) -> &'a Function {
        self.top().frame.function()
    }

    fn push_frame(&mut self, function: &'a Function) {
        let (frame, accesses) = (Frame::new(function), RefCell::default());
        self.frames.push(Activation { frame, slots: Vec::new(), accesses });
    }

    fn pop_frame(&mut self) {
        self.frames.pop();
    }

    fn current_frame_mut(&mut self) -> &mut Frame<'a> {
        &mut self.top_mut().frame
    }

    fn current_frame(&self) -> &Frame<'a> {
        &self.top().frame
    }

    fn stack_address(
        &self,
        size: AddressSize,
        slot: StackSlot,
        offset: u64,
    ) -> Result<Address, MemoryError> {
        let start = self.top().slots[slot.as_u32() as usize];
        address(size, start.wrapping_add_signed((offset as i32).into()))
    }

    fn checked_load(
        &self,
        address: Address,
        ty: Type,
        flags: MemFlagsData,
    ) -> Result<DataValue, MemoryError> {
        let bytes = &self.memory[self.access(address, ty, flags, false)?];
        Ok(match flags.endianness(self.endianness) {
            Endianness::Little => DataValue::read_from_slice_le(bytes, ty),
            Endianness::Big => DataValue::read_from_slice_be(bytes, ty),
        })
    }

    fn checked_store(
        &mut self,
        address: Address,
        value: DataValue,
        flags: MemFlagsData,
    ) -> Result<(), MemoryError> {
        let range = self.access(address, value.ty(), flags, true)?;
        match flags.endianness(self.endianness) {
            Endianness::Little => value.write_to_slice_le(&mut self.memory[range]),
            Endianness::Big => value.write_to_slice_be(&mut self.memory[range]),
        }
        Ok(())
    }

    fn function_address(
        &self,
        size: AddressSize,
        name: &ExternalName,
    ) -> Result<Address, MemoryError> {
        let symbol = symbol(self.get_current_function(), name);
        address(size, self.address_of(symbol.ok_or(MemoryError::InvalidAddressType(types::I64))?))
    }

    fn resolve_global_value(&self, value: GlobalValue) -> Result<DataValue, MemoryError> {
        let GlobalValueData::Symbol { name, offset, .. } =
            &self.get_current_function().global_values[value]
        else {
            return Err(MemoryError::InvalidAddressType(types::I64));
        };
        let start = self.function_address(AddressSize::_64, name)?.offset;
        Ok(DataValue::I64(offset.bits().wrapping_add_unsigned(start)))
    }

    fn get_pinned_reg(&self) -> DataValue {
        self.pinned.clone()
    }

    fn set_pinned_reg(&mut self, value: DataValue) {
        self.pinned = value;
    }
}
