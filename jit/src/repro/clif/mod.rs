//! File tests as text: running one as Cranelift's own runner would, and making one smaller.
//!
//! Both start from the text, so what is checked is exactly what a maintainer will get.

mod cleanup;
mod edits;
mod runner;
mod shrink;
mod tidy;

use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_reader::{IsaSpec, ParseOptions, RunCommand, parse_run_command, parse_test};

pub(crate) use self::runner::program;
pub use self::shrink::shrink;

/// A `test run` or a `test compile`, for one target.
#[derive(Clone)]
struct FileTest {
    /// The lines before the first function, without comments.
    head: Vec<String>,
    isa: OwnedTargetIsa,
    functions: Vec<Function>,
    /// There are none in a `test compile`.
    runs: Vec<Run>,
}

/// One `; run:` line.
#[derive(Clone)]
struct Run {
    function: usize,
    args: Vec<DataValue>,
    expected: Vec<DataValue>,
}

impl FileTest {
    /// Every function has to pass the verifier, as it does for Cranelift's runner.
    fn parse(text: &str) -> Result<FileTest, String> {
        let file = parse_test(text, ParseOptions::default()).map_err(|error| error.to_string())?;
        let IsaSpec::Some(isas) = &file.isa_spec else { return Err("it names no target".into()) };
        if !matches!(&file.commands[..], [only] if ["run", "compile"].contains(&only.command)) {
            return Err("it is neither a `test run` nor a `test compile`".into());
        }
        let mut runs = Vec::new();
        for (index, (function, details)) in file.functions.iter().enumerate() {
            cranelift_codegen::verify_function(function, &*isas[0])
                .map_err(|error| error.to_string())?;
            for comment in &details.comments {
                let command = parse_run_command(comment.text, &function.signature);
                if let Some(RunCommand::Run(call, _, expected)) =
                    command.map_err(|error| error.to_string())?
                {
                    runs.push(Run { function: index, args: call.args, expected });
                }
            }
        }
        let head = text.lines().take_while(|line| !line.starts_with("function"));
        Ok(FileTest {
            head: head
                .filter(|line| !line.is_empty() && !line.starts_with(';'))
                .map(Into::into)
                .collect(),
            isa: isas[0].clone(),
            functions: file.functions.into_iter().map(|(function, _)| function).collect(),
            runs,
        })
    }

    /// The function of the file that has this name.
    fn find(&self, name: &cranelift_codegen::ir::ExternalName) -> Option<usize> {
        let name = name.display(None).to_string();
        self.functions.iter().position(|function| function.name.to_string() == name)
    }
}
