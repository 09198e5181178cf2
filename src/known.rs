//! Where known issues come from: the binary itself, and the user's folders.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use include_dir::{Dir, include_dir};
use mirdiff_oracle::{KnownIssue, KnownIssues};

use crate::files;

static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/corpus/known");

#[derive(clap::Args)]
pub(crate) struct Known {
    /// A folder of your own known issues, beside the built-in ones; may be repeated
    #[arg(long = "known", value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Report the built-in known issues like any other divergence
    #[arg(long)]
    no_builtin_known: bool,
}

impl Known {
    pub(crate) fn load(&self) -> Result<KnownIssues> {
        let mut issues = if self.no_builtin_known { Vec::new() } else { built_in()? };
        for folder in &self.folders {
            let before = issues.len();
            for file in files::find(folder, &["mir"])? {
                let case = mirdiff_read::load(&file, &mirdiff_read::Options::default())?.case;
                // The folder may be a whole corpus.
                if case.header.known_issue.is_some() {
                    issues.push(KnownIssue::new(&case).with_context(|| about(&file))?);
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
