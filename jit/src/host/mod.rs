//! Loading a compiled program into this process and running it.
#![allow(unsafe_code)]

mod arena;

use std::ffi::{CString, c_char, c_void};
use std::io;
use std::ptr::NonNull;

use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::default_libcall_names;
use mirdiff_mir::{Program, Scalar, Trace};

use crate::codegen::Code;
use crate::link::link;
use crate::lower::Lowered;
use crate::{CompileError, Statistics, trace};
use arena::Arena;

/// The stack that a thread should have to call [`Compiled::run`].
pub const STACK_SIZE: usize = 256 << 20;

unsafe extern "C" {
    safe fn mirdiff_runtime_new() -> Option<NonNull<c_void>>;
    fn mirdiff_runtime_free(runtime: NonNull<c_void>);
    fn mirdiff_symbol(name: *const c_char) -> *const u8;
    fn mirdiff_flush_code(start: *const u8, size: usize);
    fn mirdiff_run(
        runtime: NonNull<c_void>,
        descriptor: *const u8,
        args: *const u64,
        record_limit: u64,
        size: *mut usize,
    ) -> *const u8;
}

/// The memory that programs are loaded into, one at a time, and the runtime's state.
pub(crate) struct Host {
    arena: Arena,
    runtime: NonNull<c_void>,
}

// SAFETY: the runtime's state is plain memory that is tied to a thread only during a run.
unsafe impl Send for Host {}

impl Host {
    pub(crate) fn new() -> io::Result<Host> {
        let arena = Arena::new()?;
        Ok(Host { arena, runtime: mirdiff_runtime_new().ok_or_else(io::Error::last_os_error)? })
    }

    /// Replaces the program that was loaded before, and returns the address of the descriptor.
    pub(crate) fn load(
        &mut self,
        lowered: &Lowered,
        code: Vec<Code>,
    ) -> Result<*const u8, CompileError> {
        let mut builder = JITBuilder::with_isa(lowered.isa.clone(), default_libcall_names());
        builder.memory_provider(Box::new(self.arena.reuse()));
        builder.symbol_lookup_fn(Box::new(runtime_symbol));
        // The module owns no memory, so the program outlives it.
        let mut module = JITModule::new(builder);
        let descriptor = link(&mut module, lowered, code)?;
        module.finalize_definitions()?;
        Ok(module.get_finalized_data(descriptor).0)
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: it came from `mirdiff_runtime_new`, and no run is under way.
        unsafe { mirdiff_runtime_free(self.runtime) }
    }
}

fn runtime_symbol(name: &str) -> Option<*const u8> {
    let name = CString::new(name).ok()?;
    // SAFETY: it only reads the string.
    let address = unsafe { mirdiff_symbol(name.as_ptr()) };
    (!address.is_null()).then_some(address)
}

/// A program in the memory of its [`Jit`](crate::Jit).
pub struct Compiled<'a> {
    host: &'a mut Host,
    program: &'a Program,
    descriptor: *const u8,
    statistics: Statistics,
}

impl<'a> Compiled<'a> {
    pub(crate) fn new(
        host: &'a mut Host,
        program: &'a Program,
        descriptor: *const u8,
        statistics: Statistics,
    ) -> Compiled<'a> {
        Compiled { host, program, descriptor, statistics }
    }

    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// Runs the entry, and keeps at most `max_observed` observations. Statics are reset and the
    /// heap is freed afterwards.
    ///
    /// # Panics
    /// If `args` is not as long as the entry's list of parameters.
    ///
    /// # Safety
    /// The run must be free of undefined behaviour and Cranelift of bugs, so call this in a process
    /// that may die.
    pub unsafe fn run(&mut self, args: &[Scalar], max_observed: usize) -> Trace {
        assert_eq!(args.len(), self.program.entry_body().arg_count, "the number of arguments");
        let words: Vec<u64> = trace::argument_words(args).collect();
        let (limit, mut size) = (trace::record_limit(max_observed), 0);
        // SAFETY: the borrow of the host keeps the program loaded, and the caller vouches for its
        // code. The runtime returns `size` bytes that stay valid until the next run.
        let records = unsafe {
            let start =
                mirdiff_run(self.host.runtime, self.descriptor, words.as_ptr(), limit, &mut size);
            std::slice::from_raw_parts(start, size)
        };
        trace::decode(records, self.program, max_observed)
    }
}
