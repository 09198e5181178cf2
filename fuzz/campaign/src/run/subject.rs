//! What a campaign tests: its engines as they are configured, and the commands that repeat that.

use mirdiff_mir::{Case, Settings, Target};
use mirdiff_oracle::{CraneliftInfo, Divergence, Engine, KnownIssues, Oracle, ToolError};

use crate::error::{Error, Result};
use crate::finding::{Example, quote};
use crate::{Invocation, Options};

pub(super) struct Subject<'a> {
    options: &'a Options,
    invocation: &'a Invocation,
    cranelift: CraneliftInfo,
    /// The known issues, and after them those that only name a cause.
    pub causes: KnownIssues,
    /// For each target, the settings that switch off the workarounds of bugs that are fixed.
    needless_workarounds: Vec<(Target, Settings)>,
}

impl<'a> Subject<'a> {
    /// Fails unless each engine can work as it is configured. Also returns the oracle that tried.
    pub(super) fn prove(
        options: &'a Options,
        invocation: &'a Invocation,
        note: &mut dyn FnMut(String),
    ) -> Result<(Subject<'a>, Oracle)> {
        let mut oracle = oracle(options, invocation);
        let cranelift = oracle.cranelift().map_err(Error::other)?.clone();
        let mut needless_workarounds = Vec::new();
        for engine in options.engines() {
            let target = engine.target();
            mirdiff_jit::check_settings(&options.pinned, target).map_err(Error::other)?;
            let remarks = oracle.preflight(engine, &options.pinned).map_err(Error::other)?;
            remarks.into_iter().for_each(&mut *note);
            needless_workarounds.push((target, options.known.needless_workarounds(target)));
            needless_workarounds
                .push((target, invocation.named_causes.needless_workarounds(target)));
        }
        let causes = options.known.iter().chain(invocation.named_causes.iter()).cloned().collect();
        Ok((Subject { options, invocation, cranelift, causes, needless_workarounds }, oracle))
    }

    pub(super) fn options(&self) -> &'a Options {
        self.options
    }

    pub(super) fn oracle(&self) -> Oracle {
        oracle(self.options, self.invocation)
    }

    fn needless_workarounds(&self, target: Target) -> impl Iterator<Item = (&String, &String)> {
        let of_target = self.needless_workarounds.iter().filter(move |(other, _)| *other == target);
        of_target.flat_map(|(_, settings)| settings)
    }

    /// Fits the settings that were drawn to the Cranelift under test.
    pub(super) fn adapt(&self, case: &mut Case) {
        let settings = &mut case.header.settings;
        self.cranelift.remove_missing(settings);
        for (name, value) in self.needless_workarounds(case.program.types.target()) {
            settings.entry(name.clone()).or_insert_with(|| value.clone());
        }
    }

    /// The command that prints the program of a seed, with the settings that it ran with.
    pub(super) fn gen_command(&self, seed: u64, engine: Engine, case: Option<&Case>) -> String {
        let (mut command, target) = (format!("mirdiff gen --seed {seed}"), engine.target());
        if target != Target::HOST {
            command += &format!(" --target {target}");
        }
        let mut pinned = self.options.pinned.clone();
        if let Engine::Rustc(_) = engine {
            command += " --rustc";
            // The flags were drawn for the batch, and not from this seed.
            pinned.extend(case.iter().flat_map(|case| case.header.settings.clone()));
        }
        // Pinning one workaround off keeps the others from being drawn off, so all are named.
        if let Some(case) = case.filter(|_| self.needless_workarounds(target).next().is_some()) {
            let workarounds = case.header.settings.iter().filter(|it| it.0.starts_with("avoid_"));
            pinned.extend(workarounds.map(|(name, value)| (name.clone(), value.clone())));
        }
        for (name, value) in pinned {
            command += &format!(" --set {}", quote(&format!("{name}={value}")));
        }
        command
    }

    pub(super) fn example(
        &self,
        divergence: &Divergence,
        statements: usize,
        origin: String,
    ) -> Example {
        let mut example = Example::new(divergence, statements, origin, Vec::new());
        self.sign(&mut example);
        example
    }

    /// Records in an example that this is the compiler which shows it, and what `mirdiff check`
    /// needs for that beside the header.
    pub(super) fn sign(&self, example: &mut Example) {
        let Invocation { check_arguments, cranelift_arguments, .. } = self.invocation;
        example.arguments.clone_from(check_arguments);
        if let Engine::Rustc(_) = example.engine {
            return example.arguments.extend_from_slice(&self.options.rustc_arguments);
        }
        example.arguments.extend_from_slice(cranelift_arguments);
        if let Engine::CompileOnly(_) = example.engine {
            example.arguments.push("--compile-only".into());
        }
        example.cranelift = Some(self.cranelift.clone());
    }

    /// Any Cranelift may be asked about a finding, but another rustc is another compiler.
    pub(super) fn has_compiler_of(&self, example: &Example) -> bool {
        let chooses_rustc =
            |word: &&String| ["--toolchain", "--rustc-flag"].iter().any(|it| word.starts_with(it));
        !matches!(example.engine, Engine::Rustc(_))
            || example.arguments.iter().filter(chooses_rustc).eq(&self.options.rustc_arguments)
    }

    /// Whether the compiler may have changed since it showed the example. If not, an example that
    /// passes is flaky.
    pub(super) fn may_have_fixed(&self, example: &Example) -> bool {
        self.cranelift.source.is_some() || example.cranelift.as_ref() != Some(&self.cranelift)
    }

    /// The name and version of an engine's compiler.
    pub(super) fn compiler(
        &self,
        engine: Engine,
        oracle: &mut Oracle,
    ) -> std::result::Result<String, ToolError> {
        Ok(match engine {
            Engine::Rustc(_) => oracle.tool_version(engine)?.unwrap_or_default(),
            Engine::Cranelift(_) | Engine::CompileOnly(_) => {
                format!("Cranelift {}", self.cranelift)
            }
        })
    }
}

fn oracle(options: &Options, invocation: &Invocation) -> Oracle {
    Oracle::new(options.oracle.clone()).with_baseline(invocation.baseline.clone())
}
