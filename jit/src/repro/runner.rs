//! What Cranelift's own runner does with a `test run`, for the tests of file tests.
#![allow(unsafe_code)]

use cranelift_codegen::Context;
use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::{
    AbiParam, ExternalName, Function, InstBuilder, MemFlagsData, UserExternalName,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, FuncOrDataId, Linkage, Module, default_libcall_names};
use cranelift_reader::{IsaSpec, ParseOptions, TestFile, parse_run_command, parse_test};

pub(super) fn read(text: &str) -> TestFile<'_> {
    parse_test(text, ParseOptions::default()).unwrap_or_else(|it| panic!("{it} in\n{text}"))
}

/// The result of each `run` line.
pub(super) fn run(text: &str) -> Vec<Result<(), String>> {
    let file = read(text);
    assert_eq!(file.commands[0].command, "run");
    let IsaSpec::Some(isas) = &file.isa_spec else { panic!("no target") };
    let mut builder = JITBuilder::with_isa(isas[0].clone(), default_libcall_names());
    builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(1 << 28).unwrap()));
    let mut module = JITModule::new(builder);
    let declare = |(function, _): &(Function, _)| {
        module
            .declare_function(&function.name.to_string(), Linkage::Local, &function.signature)
            .unwrap()
    };
    let ids: Vec<FuncId> = file.functions.iter().map(declare).collect();
    for ((function, _), id) in file.functions.iter().zip(&ids) {
        let mut context = Context::for_function(linked(function, &module));
        module.define_function(*id, &mut context).unwrap_or_else(|it| panic!("{it:?} in\n{text}"));
    }
    let (function, details) = file.functions.last().unwrap();
    let trampoline = trampoline(&mut module, *ids.last().unwrap(), function);
    let invoke = |name: &str, args: &[DataValue]| {
        assert_eq!(format!("%{name}"), function.name.to_string());
        let mut slots = vec![[0; 16]; args.len() + function.signature.returns.len()];
        args.iter().zip(&mut slots).for_each(|(arg, slot)| arg.write_to_slice_ne(slot));
        trampoline(slots.as_mut_ptr());
        let results = function.signature.returns.iter().zip(&slots[args.len()..]);
        Ok(results.map(|(it, slot)| DataValue::read_from_slice_ne(slot, it.value_type)).collect())
    };
    let comments = details.comments.iter();
    let commands =
        comments.filter_map(|it| parse_run_command(it.text, &function.signature).unwrap());
    commands.map(|command| command.run(invoke)).collect()
}

fn linked(function: &Function, module: &JITModule) -> Function {
    let mut function = function.clone();
    for callee in function.dfg.ext_funcs.keys().collect::<Vec<_>>() {
        if let ExternalName::TestCase(name) = &function.dfg.ext_funcs[callee].name {
            let Some(FuncOrDataId::Func(id)) = module.get_name(&name.to_string()) else {
                panic!("{name} is not in the file");
            };
            let name =
                function.declare_imported_user_function(UserExternalName::new(0, id.as_u32()));
            function.dfg.ext_funcs[callee].name = ExternalName::User(name);
        }
    }
    function
}

/// Takes the arguments from consecutive slots, and stores the results after them.
fn trampoline(
    module: &mut JITModule,
    id: FuncId,
    callee: &Function,
) -> extern "C" fn(*mut [u8; 16]) {
    let mut context = module.make_context();
    context.func.signature.params.push(AbiParam::new(module.isa().pointer_type()));
    let own = module.declare_anonymous_function(&context.func.signature).unwrap();
    let target = module.declare_func_in_func(id, &mut context.func);
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    let (slots, mut offsets) = (builder.block_params(block)[0], (0..).step_by(16));
    let load = |(it, offset): (&AbiParam, i32)| {
        builder.ins().load(it.value_type, MemFlagsData::new(), slots, offset)
    };
    let args: Vec<_> = callee.signature.params.iter().zip(&mut offsets).map(load).collect();
    let call = builder.ins().call(target, &args);
    for (result, offset) in builder.inst_results(call).to_vec().into_iter().zip(offsets) {
        builder.ins().store(MemFlagsData::new(), result, slots, offset);
    }
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    module.define_function(own, &mut context).unwrap();
    module.finalize_definitions().unwrap();
    // SAFETY: the function has this signature, and the arena keeps finalized code mapped.
    unsafe { std::mem::transmute(module.get_finalized_function(own)) }
}
