//! The program that a command works on, and where it starts.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use mirdiff_mir::{Case, Program, Scalar, Target, validate};
use mirdiff_read::Loaded;

use crate::output;

#[derive(clap::Args)]
pub(crate) struct Input {
    /// A .mir or .rs file, or `-` for MIR on standard input
    pub(crate) file: PathBuf,
    #[command(flatten)]
    pub(crate) entry: Entry,
}

#[derive(clap::Args)]
pub(crate) struct Entry {
    /// The function to start at [default: the file's `//@ entry`, or `main`]
    #[arg(long = "entry", value_name = "FUNCTION")]
    function: Option<String>,
    /// An argument of the entry, such as 5, -1_i8, 0xff or true; replaces the file's `//@ args`
    #[arg(long = "arg", value_name = "VALUE", allow_hyphen_values = true)]
    args: Vec<String>,
}

impl Input {
    /// A case that is ready to run. `target` overrides the file's own.
    pub(crate) fn load(&self, target: Option<Target>) -> Result<Loaded> {
        let loaded = self.entry.load(&self.file, target)?;
        check_settings(&self.file, &loaded.case)?;
        Ok(loaded)
    }

    /// A case whose entry may lack its arguments, or take some that no run could pass.
    pub(crate) fn load_to_print(&self, target: Option<Target>) -> Result<Case> {
        let mut case = mirdiff_read::load_to_print(&self.file, &self.entry.options(target))?.case;
        retarget(&mut case, target, &self.file)?;
        self.entry.replace_arguments(&mut case)?;
        Ok(case)
    }
}

impl Entry {
    fn options(&self, target: Option<Target>) -> mirdiff_read::Options {
        mirdiff_read::Options { entry: self.function.clone(), target }
    }

    /// A case that has its arguments. Its settings are not checked.
    pub(crate) fn load(&self, file: &Path, target: Option<Target>) -> Result<Loaded> {
        let mut loaded = mirdiff_read::load(file, &self.options(target))?;
        retarget(&mut loaded.case, target, file)?;
        self.replace_arguments(&mut loaded.case)?;
        check_runs(file, &loaded.case)?;
        Ok(loaded)
    }

    pub(crate) fn rust_source(&self, file: &Path) -> Result<Option<mirdiff_read::RustSource>> {
        Ok(mirdiff_read::RustSource::load(file, &self.options(None))?)
    }

    fn replace_arguments(&self, case: &mut Case) -> Result<()> {
        if self.args.is_empty() {
            return Ok(());
        }
        let runs = vec![parse_arguments(&case.program, &self.args)?];
        let header = &mut case.header;
        if !header.args.is_empty() && header.args != runs && !header.expect.is_empty() {
            output::note("note: the `//@ expect` lines are for other arguments, and do not apply");
            header.expect.clear();
        }
        header.args = runs;
        Ok(())
    }
}

fn retarget(case: &mut Case, target: Option<Target>, file: &Path) -> Result<()> {
    let Some(target) = target else { return Ok(()) };
    case.header.target = Some(target);
    if case.program.types.target() != target {
        case.program.types.set_target(target);
        validate::program(&case.program)
            .map_err(|invalid| anyhow!("{}: on {target}, {}", file.display(), invalid.message))?;
    }
    Ok(())
}

pub(crate) fn check_runs(file: &Path, case: &Case) -> Result<()> {
    let checked = case.runs().iter().try_for_each(|args| validate::arguments(&case.program, args));
    checked.map_err(|invalid| {
        let (file, line) = (file.display(), invalid.span.line);
        anyhow!(
            "{file}:{line}: {}; give arguments with --arg or a `//@ args:` line",
            invalid.message
        )
    })
}

pub(crate) fn check_settings(file: &Path, case: &Case) -> Result<()> {
    mirdiff_jit::check_settings(&case.header.settings, case.program.types.target())
        .with_context(|| format!("{}: in `//@ set`", file.display()))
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
