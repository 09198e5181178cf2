//! `mirdiff run`

use std::fmt::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anyhow::{Result, anyhow, bail, ensure};
use clap::ValueEnum;
use clap::builder::ArgPredicate;
use mirdiff_interp::Options;
use mirdiff_mir::{Case, Program, Scalar, Span, Target};
use mirdiff_oracle::{Config, Engine, Oracle, Verdict, catch_own_bug};
use mirdiff_read::Loaded;

use crate::options::{Cranelift, Input, Limits, Pins, drop_missing_settings, targets};
use crate::output::{self, Exit};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// What runs the program [default: interp, or jit with --cranelift]
    #[arg(long, value_enum, default_value_t, hide_default_value = true)]
    #[arg(default_value_if("source", ArgPredicate::IsPresent, "jit"))]
    engine: Runner,
    /// Show each step of the interpreter on standard error
    #[arg(long)]
    trace: bool,
    /// The machine to lay out for and to run on [default: the file's `//@ target`, or the host]
    #[arg(long, value_parser = targets::ONE)]
    target: Option<Target>,
    #[command(flatten)]
    pins: Pins,
    #[command(flatten)]
    cranelift: Cranelift,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Runner {
    /// The interpreter
    #[default]
    Interp,
    /// Cranelift, once the interpreter has found the run defined and deterministic
    Jit,
}

pub(crate) fn run(args: Args) -> Result<Exit> {
    ensure!(!args.trace || args.engine == Runner::Interp, "--trace needs `--engine interp`");
    let Loaded { mut case, text } = args.input.entry.load(&args.input.file, args.target)?;
    args.pins.apply(&mut case)?;
    args.pins.check_take_effect(&[case.program.types.target()])?;
    let is_compiled = args.engine == Runner::Jit;
    ensure!(is_compiled || args.pins.is_empty(), "--set has no effect without `--engine jit`");
    ensure!(
        is_compiled || args.cranelift.words().is_empty(),
        "the choice of Cranelift has no effect without `--engine jit`"
    );
    case.header.ignore_aliasing |= args.limits.no_aliasing;
    let limits = args.limits.get();
    let source = Source { name: args.input.file.display().to_string(), text };
    let options = Options { limits, aliasing: !case.header.ignore_aliasing };
    let isolation = args.cranelift.build(&args.pins)?;
    let mut oracle = Oracle::new(Config { isolation, limits, ..Config::default() });
    if is_compiled {
        drop_missing_settings(&mut case, &mut oracle)?;
    }
    let mut exit = Exit::Success;
    for values in case.runs().to_vec() {
        case.header.args = vec![values];
        let compiled = match args.engine {
            Runner::Interp => None,
            Runner::Jit => compile_and_run(&case, &mut oracle)?,
        };
        let result = match compiled {
            Some(result) => result,
            None => catch_own_bug(|| interpret(&case, &source, &options, args.trace))
                .map_err(|bug| anyhow!("a bug in mirdiff itself: {bug}"))??,
        };
        if exit != Exit::Divergence && result != Exit::Success {
            exit = result;
        }
    }
    Ok(exit)
}

struct Source {
    name: String,
    text: String,
}

impl Source {
    /// The line of `span`, marked from there on.
    fn excerpt(&self, span: Span, title: &str) -> Option<String> {
        let line = self.text.lines().nth(span.line.checked_sub(1)? as usize)?.trim_end();
        let (start, _) = line.char_indices().nth(span.column.saturating_sub(1) as usize)?;
        let snippet = Snippet::source(line)
            .line_start(span.line as usize)
            .path(&self.name)
            .annotation(AnnotationKind::Primary.span(start..line.len()));
        let group = Group::with_title(Level::ERROR.primary_title(title)).element(snippet);
        Some(Renderer::styled().render(&[group]))
    }
}

fn interpret(case: &Case, source: &Source, options: &Options, trace: bool) -> Result<Exit> {
    let (program, args) = (&case.program, &case.runs()[0]);
    let run = if trace {
        mirdiff_interp::run_traced(program, args, options, &mut |step| output::note(step))
    } else {
        mirdiff_interp::run(program, args, options)
    };
    match run.result {
        Ok(ending) => {
            print(program, &run.observed, &ending.describe(program)).map(|()| Exit::Success)
        }
        Err(stop) => {
            print(program, &run.observed, &stop.to_string())?;
            if let Some(explanation) = mirdiff_interp::explain(program, args, options) {
                source
                    .excerpt(explanation.span, &stop.to_string())
                    .into_iter()
                    .for_each(output::note);
                output::note(explanation);
            }
            Ok(Exit::NoVerdict)
        }
    }
}

/// `None` if the interpreter rejects the run.
fn compile_and_run(case: &Case, oracle: &mut Oracle) -> Result<Option<Exit>> {
    let (traces, verdict) = oracle.traces(case, Engine::Cranelift(case.program.types.target()))?;
    for trace in traces {
        print(&case.program, &trace.observed, &trace.ending.describe(&case.program))?;
    }
    Ok(match verdict {
        Verdict::Agree => Some(Exit::Success),
        Verdict::Diverge(divergence) => {
            output::note(divergence);
            Some(Exit::Divergence)
        }
        Verdict::NoVerdict(_) => None,
        Verdict::Unsupported(reason) => bail!("{reason}"),
    })
}

fn print(program: &Program, observed: &[Scalar], closing: &str) -> Result<()> {
    program.error_output(observed).lines().for_each(output::note);
    let mut text = String::new();
    for line in program.output_lines(observed) {
        writeln!(text, "{line}")?;
    }
    writeln!(text, "{closing}")?;
    output::text(text)
}
