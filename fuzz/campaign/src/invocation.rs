//! What a campaign has to know of its command line, beside its [`Options`](crate::Options).

use std::path::Path;

use mirdiff_mir::Target;
use mirdiff_oracle::{Engine, Isolation, KnownIssues};
use strum::VariantArray;

use crate::error::Error;
use crate::state::State;
use crate::{Focus, folder};

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Invocation {
    /// The options that the folder is to remember, each as one word such as `--target=s390x`.
    /// `None` leaves those that it has.
    pub remembered: Option<Vec<String>>,
    /// What `mirdiff check` needs to reproduce a finding: of any engine, and of Cranelift.
    pub check_arguments: Vec<String>,
    pub cranelift_arguments: Vec<String>,
    /// A second Cranelift. What diverges there too is not new.
    pub baseline: Option<Isolation>,
    /// Known issues that are not to be hidden. The hits of each make one finding.
    pub named_causes: KnownIssues,
    pub focus: Focus,
    /// Whether every program is the one that `mirdiff gen` prints for its seed.
    pub unguided: bool,
}

/// The options that a campaign's folder remembers. There are none if there is no campaign yet.
pub fn remembered_options(root: &Path) -> Result<Vec<String>, Error> {
    match folder::read_state(root) {
        Ok(state) => Ok(options_of(&state)),
        // Opening the folder will say what is wrong with it.
        Err(Error::NotACampaign(_) | Error::Io { .. }) => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

/// mirdiff 0.1 stored none, but its counters show which engines ran.
pub(crate) fn options_of(state: &State) -> Vec<String> {
    if let Some(options) = &state.options {
        return options.clone();
    }
    let has_run = |engine: Engine| {
        state.ledgers.values().any(|value| value.totals.engines.contains_key(&engine.to_string()))
    };
    let targets = |engine: fn(Target) -> Engine| -> Vec<Target> {
        Target::VARIANTS.iter().copied().filter(|target| has_run(engine(*target))).collect()
    };
    let (run, compiled) = (targets(Engine::Cranelift), targets(Engine::CompileOnly));
    let only_compiled = run.is_empty() && !compiled.is_empty();
    let mut targets = if only_compiled { compiled } else { run };
    if targets == [Target::HOST] {
        targets.clear();
    }
    let mut options: Vec<_> = targets.iter().map(|target| format!("--target={target}")).collect();
    options.extend(only_compiled.then(|| "--compile-only".into()));
    options.extend(Engine::RUSTC.into_iter().any(has_run).then(|| "--rustc".into()));
    options
}
