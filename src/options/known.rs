//! Where known issues come from: the binary itself, and the user's folders.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use include_dir::{Dir, include_dir};
use mirdiff_mir::Case;
use mirdiff_oracle::{Engine, KnownIssue, KnownIssues, Oracle};

use crate::files::{self, Found};
use crate::output;

static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/corpus/known");

#[derive(clap::Args)]
pub(crate) struct Known {
    /// A folder of your own known issues, beside the built-in ones; may be repeated
    #[arg(long = "known", value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Report the built-in known issues like any other divergence
    #[arg(long)]
    pub(crate) no_builtin_known: bool,
}

impl Known {
    pub(crate) fn load(&self) -> Result<KnownIssues> {
        let mut issues = if self.no_builtin_known { Vec::new() } else { built_in()? };
        for folder in &self.folders {
            let before = issues.len();
            for found in files::find(folder, &["mir"]) {
                // An issue that is left out hides nothing.
                let (file, case) = match read(found) {
                    Ok(read) => read,
                    Err(error) if !folder.is_dir() => return Err(error),
                    Err(error) => {
                        output::warning(format_args!("left out of the known issues: {error:#}"));
                        continue;
                    }
                };
                // The folder may be a whole corpus.
                if case.header.known_issue.is_some() {
                    let issue = KnownIssue::new(&case).with_context(|| about(&file))?;
                    if issue.is_wide() {
                        output::warning(format_args!(
                            "the known issue in {} is too wide to show a cause. It covers a program \
                             that reduces to nothing but what it names; any other hit stays a \
                             finding, marked as probably known",
                            output::printable(&file.to_string_lossy())
                        ));
                    }
                    issues.push(issue);
                }
            }
            ensure!(
                issues.len() > before,
                "no file in {} has a `//@ known-issue` line",
                folder.display()
            );
        }
        Ok(issues.into_iter().collect())
    }

    /// The built-in issues, if they are not to be hidden. They still tell which findings are one.
    pub(crate) fn unhidden(&self) -> Result<KnownIssues> {
        Ok(if self.no_builtin_known {
            built_in()?.into_iter().collect()
        } else {
            KnownIssues::default()
        })
    }

    pub(crate) fn words(&self) -> Result<Vec<String>> {
        let folders =
            self.folders.iter().map(|folder| Ok(format!("--known={}", super::absolute(folder)?)));
        folders.chain(self.no_builtin_known.then(|| Ok("--no-builtin-known".into()))).collect()
    }
}

fn read(found: Found) -> Result<(PathBuf, Case)> {
    match found {
        Found::File(file) => {
            let case = mirdiff_read::load(&file, &mirdiff_read::Options::default())?.case;
            Ok((file, case))
        }
        Found::DanglingLink(link) => bail!("{} is a link to nothing", link.display()),
        Found::Unreadable(folder, cause) => bail!("cannot read {}: {cause}", folder.display()),
    }
}

/// Switches off the issues that the oracle's Cranelift has fixed on these engines, and says so.
pub(crate) fn examine_known_issues(
    known: &mut KnownIssues,
    engines: impl IntoIterator<Item = Engine>,
    oracle: &mut Oracle,
) -> Result<()> {
    let mut fixed = BTreeSet::new();
    for engine in engines {
        fixed.extend(known.examine(engine, oracle)?);
    }
    if !fixed.is_empty() {
        let place = if oracle.baseline().is_some() { "here or in the baseline" } else { "here" };
        let names = output::printable(&Vec::from_iter(fixed).join(", "));
        output::note(format_args!(
            "known issues that are fixed or absent {place}, and so would be findings: {names}"
        ));
    }
    Ok(())
}

fn built_in() -> Result<Vec<KnownIssue>> {
    let files =
        BUILT_IN.files().filter(|file| file.path().extension().is_some_and(|it| it == "mir"));
    files
        .map(|file| {
            let (name, text) =
                (file.path().to_string_lossy(), String::from_utf8_lossy(file.contents()));
            let case = mirdiff_read::parse(&name, &text, &mirdiff_read::Options::default())?;
            KnownIssue::new(&case).with_context(|| about(file.path()))
        })
        .collect()
}

fn about(file: &Path) -> String {
    format!("{} is not usable as a known issue", file.display())
}
