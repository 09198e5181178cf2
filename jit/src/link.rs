//! Putting compiled functions and their data into a module, whether for the JIT or an object file.

use cranelift_codegen::ir::{Endianness, Signature, UserExternalName};
use cranelift_module::{
    DataDescription, DataId, FuncId, Linkage, Module, ModuleError, ModuleRelocTarget,
};
use rustc_hash::FxHashMap;

use crate::CompileError;
use crate::codegen::{Code, Site};
use crate::lower::{DataObject, Lowered};
use crate::symbol::{Import, Symbol};

/// The name under which the driver looks for the descriptor.
const DESCRIPTOR: &str = "mirdiff_program";

impl From<ModuleError> for CompileError {
    fn from(error: ModuleError) -> CompileError {
        match error {
            ModuleError::Allocation { .. } => CompileError::Resources(error.to_string()),
            _ => CompileError::Lowering(error.to_string()),
        }
    }
}

/// Fills an empty module, and returns the descriptor that the runtime starts the program from.
pub(crate) fn link(
    module: &mut dyn Module,
    lowered: &Lowered,
    mut code: Vec<Code>,
) -> Result<DataId, CompileError> {
    // A module only uses signatures for functions that it compiles itself.
    let signature = Signature::new(lowered.isa.default_call_conv());
    let mut linker = Linker { module, signature, imports: FxHashMap::default() };
    // Declared first and in order, so that the module numbers them as `Symbol` does.
    for _ in &code {
        linker.module.declare_anonymous_function(&linker.signature)?;
    }
    for object in &lowered.data {
        linker.module.declare_anonymous_data(object.writable, false)?;
    }
    for (index, function) in (0..).zip(&mut code) {
        linker.define_function(FuncId::from_u32(index), function)?;
    }
    for (index, object) in (0..).zip(&lowered.data) {
        linker.define_data(DataId::from_u32(index), object)?;
    }
    let id = linker.module.declare_data(DESCRIPTOR, Linkage::Export, false, false)?;
    linker.define_data(id, &descriptor(lowered, &code))?;
    Ok(id)
}

struct Linker<'a> {
    module: &'a mut dyn Module,
    signature: Signature,
    imports: FxHashMap<Import, FuncId>,
}

impl Linker<'_> {
    fn target(&mut self, symbol: Symbol) -> Result<ModuleRelocTarget, CompileError> {
        Ok(match symbol {
            Symbol::Function(index) => FuncId::from_u32(index).into(),
            Symbol::Data(index) => DataId::from_u32(index).into(),
            Symbol::Import(import) if let Some(id) = self.imports.get(&import) => (*id).into(),
            Symbol::Import(import) => {
                let name = import.name();
                let id = self.module.declare_function(&name, Linkage::Import, &self.signature)?;
                self.imports.insert(import, id);
                id.into()
            }
        })
    }

    fn define_function(&mut self, id: FuncId, code: &mut Code) -> Result<(), CompileError> {
        for relocation in &mut code.relocations {
            if let ModuleRelocTarget::User { namespace, index } = relocation.name {
                relocation.name =
                    self.target(Symbol::of(&UserExternalName { namespace, index }))?;
            }
        }
        Ok(self.module.define_function_bytes(id, code.align, &code.bytes, &code.relocations)?)
    }

    fn define_data(&mut self, id: DataId, object: &DataObject) -> Result<(), CompileError> {
        let mut description = DataDescription::new();
        description.define(object.bytes.as_slice().into());
        description.set_align(object.align);
        for &(offset, symbol, addend) in &object.relocations {
            let target = self.target(symbol)?;
            if let Symbol::Data(_) = symbol {
                let data = description.import_global_value(target);
                description.write_data_addr(offset, data, addend);
            } else {
                let function = description.import_function(target);
                description.write_function_addr(offset, function);
            }
        }
        Ok(self.module.define_data(id, &description)?)
    }
}

/// `struct program` of the runtime: rows of an address and three numbers.
fn descriptor(lowered: &Lowered, code: &[Code]) -> DataObject {
    let handlers = (0..).zip(code).flat_map(|(index, function)| {
        function.handlers.iter().map(move |it| {
            let numbers = [it.return_offset, it.landing_offset, it.frame_size];
            (Symbol::Function(index), numbers.map(u64::from))
        })
    });
    let statics = (0..).zip(&lowered.data).filter(|(_, object)| object.writable);
    let statics = statics.map(|(index, it)| (Symbol::Data(index), [it.bytes.len() as u64, 0, 0]));
    let sites = (0..).zip(code).flat_map(|(index, function)| {
        function.sites.iter().map(move |site| {
            let numbers = match *site {
                Site::Trap { offset, code } => [offset, code.as_raw().get().into(), 0],
                Site::Mapped { offset, slot, size } => [offset, slot, size],
            };
            (Symbol::Function(index), numbers.map(u64::from))
        })
    });
    let counts = [handlers.clone().count(), statics.clone().count(), sites.clone().count()]
        .map(|it| it as u64);
    let head = (Symbol::Function(lowered.start as u32), counts);

    let mut object = DataObject::constant(Vec::new(), 8);
    for (symbol, numbers) in [head].into_iter().chain(handlers).chain(statics).chain(sites) {
        object.relocations.push((object.bytes.len() as u32, symbol, 0));
        for word in [0].into_iter().chain(numbers) {
            object.bytes.extend(match lowered.isa.endianness() {
                Endianness::Little => word.to_le_bytes(),
                Endianness::Big => word.to_be_bytes(),
            });
        }
    }
    object
}
