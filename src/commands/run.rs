//! `mirdiff run`

use std::fmt::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ValueEnum;
use mirdiff_interp::Options;
use mirdiff_mir::{Case, Program, Scalar, Span, Target};
use mirdiff_oracle::{Config, Engine, Oracle, Verdict, catch_own_bug};
use mirdiff_read::Loaded;

use crate::options::{self, Input, Limits, Pins};
use crate::output::{self, Exit};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// An argument of the entry, such as 5, -1_i8, 0xff or true; replaces the file's `//@ args`
    #[arg(long = "arg", value_name = "VALUE", allow_hyphen_values = true)]
    args: Vec<String>,
    /// What runs the program
    #[arg(long, value_enum, default_value_t)]
    engine: Runner,
    /// Show each step of the interpreter on standard error
    #[arg(long)]
    trace: bool,
    /// The machine to lay out for and to run on [default: the file's `//@ target`, or the host]
    #[arg(long, value_parser = options::target_parser())]
    target: Option<Target>,
    #[command(flatten)]
    pins: Pins,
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
    let Loaded { mut case, text } = args.input.read(args.target)?;
    if !args.args.is_empty() || case.header.args.is_empty() {
        case.header.args = vec![parse_arguments(&case.program, &args.args)?];
    }
    args.pins.apply(&mut case)?;
    case.header.ignore_aliasing |= args.limits.no_aliasing;
    let limits = args.limits.get();
    let source = Source { name: args.input.file.display().to_string(), text };
    let options = Options { limits, aliasing: !case.header.ignore_aliasing };
    let mut oracle = Oracle::new(Config { limits, ..Config::default() });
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

fn parse_arguments(program: &Program, texts: &[String]) -> Result<Vec<Scalar>> {
    let params = program.entry_body().params();
    let types: Vec<_> = params.iter().filter_map(|ty| program.types.as_scalar(*ty)).collect();
    ensure!(
        types.len() == texts.len(),
        "`{}` takes ({}), so it needs {} --arg but has {}",
        program.functions[program.entry].name,
        types.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "),
        types.len(),
        texts.len()
    );
    let parse =
        |(text, ty): (&String, _)| mirdiff_read::parse_argument(text, ty).context("in --arg");
    texts.iter().zip(types).map(parse).collect()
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
