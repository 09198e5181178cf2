//! The way from a program to machine code, for the host or any other target.

use cranelift_codegen::Context;
use cranelift_module::default_libcall_names;
use cranelift_object::{ObjectBuilder, ObjectModule};
use mirdiff_mir::{Image, Program, Settings, Target};

use crate::codegen::{self, Code};
use crate::emulated::Object;
use crate::host::{Compiled, Host};
use crate::link::link;
use crate::lower::{Annotate, Lowered, lower, lower_chosen};
use crate::settings::{Choices, check_host_features};
use crate::{CompileError, Statistics, panics, repro};

/// What one thread reuses from program to program. It stays usable after any error.
///
/// Every method compiles for the target that the program's types are laid out for.
pub struct Jit {
    context: Context,
    /// Mapped on first use.
    host: Option<Host>,
    /// What is compiled in place of the next program.
    file_test: Option<Result<Lowered, CompileError>>,
}

impl Default for Jit {
    fn default() -> Jit {
        Jit::new()
    }
}

impl Jit {
    pub fn new() -> Jit {
        Jit { context: Context::new(), host: None, file_test: None }
    }

    /// Has the next compilation take this file test, and of its program only the target. A `test run`
    /// then observes each word of its results twice: as it is expected, and as it is.
    #[doc(hidden)]
    pub fn substitute_file_test(&mut self, text: Option<&str>) {
        self.file_test = text.map(repro::clif::program);
    }

    /// Compiles a program into this process.
    pub fn compile<'a>(
        &'a mut self,
        program: &'a Program,
        image: &Image,
        settings: &Settings,
    ) -> Result<Compiled<'a>, CompileError> {
        let target = program.types.target();
        if target != Target::HOST {
            return Err(CompileError::Resources(format!("this machine cannot run {target} code")));
        }
        let choices = Choices::new(settings)?;
        check_host_features(&choices)?;
        let (lowered, code, statistics) = self.machine_code(program, image, choices)?;
        let host = match &mut self.host {
            Some(host) => host,
            empty => empty.insert(Host::new().map_err(|e| CompileError::Resources(e.to_string()))?),
        };
        let descriptor = in_cranelift(|| host.load(&lowered, code))?;
        Ok(Compiled::new(host, program, descriptor, statistics))
    }

    /// Compiles a program and keeps nothing.
    pub fn compile_only(
        &mut self,
        program: &Program,
        image: &Image,
        settings: &Settings,
    ) -> Result<Statistics, CompileError> {
        self.machine_code(program, image, Choices::new(settings)?)
            .map(|(_, _, statistics)| statistics)
    }

    /// Compiles a program for the driver that [`emulated`](crate::emulated) describes.
    pub fn compile_object(
        &mut self,
        program: &Program,
        image: &Image,
        settings: &Settings,
    ) -> Result<Object, CompileError> {
        let (lowered, code, statistics) =
            self.machine_code(program, image, Choices::new(settings)?)?;
        in_cranelift(|| {
            let mut builder =
                ObjectBuilder::new(lowered.isa.clone(), "program", default_libcall_names())?;
            // So that the driver can give each object a guard page.
            builder.per_data_object_section(true);
            let mut module = ObjectModule::new(builder);
            link(&mut module, &lowered, code)?;
            let elf = module.finish().emit().map_err(|e| CompileError::Codegen(e.to_string()))?;
            Ok(Object { elf, statistics })
        })
    }

    fn machine_code(
        &mut self,
        program: &Program,
        image: &Image,
        choices: Choices,
    ) -> Result<(Lowered, Vec<Code>, Statistics), CompileError> {
        if let Some(mut lowered) = self.file_test.take().transpose()? {
            let (code, statistics) = codegen::compile(&mut self.context, &mut lowered)?;
            return Ok((lowered, code, statistics));
        }
        let mut lowered = lower_chosen(program, image, choices, Annotate::No)?;
        match codegen::compile(&mut self.context, &mut lowered) {
            Ok((code, statistics)) => Ok((lowered, code, statistics)),
            Err(error) => {
                codegen::verify_input(&lower_chosen(
                    program,
                    image,
                    lowered.choices,
                    Annotate::No,
                )?)?;
                Err(error)
            }
        }
    }
}

/// The program's CLIF as Cranelift receives it.
pub fn clif_text(
    program: &Program,
    image: &Image,
    settings: &Settings,
) -> Result<String, CompileError> {
    let lowered = lower(program, image, settings, Annotate::No)?;
    Ok(lowered.functions.iter().map(|function| function.clif.to_string()).collect())
}

fn in_cranelift<T>(work: impl FnOnce() -> Result<T, CompileError>) -> Result<T, CompileError> {
    panics::catch(work).unwrap_or_else(|panics::Caught { message, location }| {
        Err(CompileError::Panic { message, location })
    })
}
