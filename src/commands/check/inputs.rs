//! The files that `check` goes through. Each is read once, and no sooner than it is needed.

use std::cell::OnceCell;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use mirdiff_mir::Case;
use mirdiff_oracle::{Report, Status};

use crate::files::{self, Found};

/// A case, or the report on a file that gives none.
type Read = Result<Case, Report>;

pub(super) struct Inputs<'a> {
    all: Vec<Input>,
    done: usize,
    load: &'a dyn Fn(&Path) -> Result<Case>,
}

struct Input {
    path: PathBuf,
    /// Whether it was found in a folder, and not named.
    was_found: bool,
    read: OnceCell<Read>,
}

impl<'a> Inputs<'a> {
    pub(super) fn find(
        paths: &[PathBuf],
        load: &'a dyn Fn(&Path) -> Result<Case>,
    ) -> Result<Inputs<'a>> {
        let mut all = Vec::new();
        for named in paths {
            let before = all.len();
            for found in files::find(named, &["mir", "rs"]) {
                let (path, report) = match found {
                    Found::File(file) if file != *named && is_exported(&file) => continue,
                    Found::File(file) => (file, None),
                    Found::DanglingLink(link) => {
                        (link, Some(skipped("it is a link to nothing".into())))
                    }
                    Found::Unreadable(folder, cause) => {
                        (folder, Some(Report::error(format!("cannot read it: {cause}"))))
                    }
                };
                let read = report.map_or_else(OnceCell::new, |report| Err(report).into());
                all.push(Input { was_found: path != *named, path, read });
            }
            ensure!(all.len() > before, "there is no .mir or .rs file in {}", named.display());
        }
        Ok(Inputs { all, done: 0, load })
    }

    pub(super) fn cases(&self) -> impl Iterator<Item = &Case> {
        self.all.iter().flat_map(|input| input.read.get_or_init(|| self.read(input)))
    }

    pub(super) fn next_batch(&mut self, size: usize) -> Option<Vec<(PathBuf, Read)>> {
        let batch = self.done..self.all.len().min(self.done + size);
        self.done = batch.end;
        let take = |index: usize| {
            let read = self.all[index].read.take().unwrap_or_else(|| self.read(&self.all[index]));
            (self.all[index].path.clone(), read)
        };
        (!batch.is_empty()).then(|| batch.map(take).collect())
    }

    fn read(&self, input: &Input) -> Read {
        (self.load)(&input.path).map_err(|error| {
            let may_be_module = input.was_found && files::has_extension(&input.path, "rs");
            let others =
                self.all.iter().filter(|_| may_be_module).map(|other| other.path.as_path());
            match files::includer(&input.path, others) {
                Some(root) => skipped(format!("it is only a part of {}", root.display())),
                None => Report::error(format!("{error:#}")),
            }
        })
    }
}

fn skipped(why: String) -> Report {
    Report { status: Status::Skipped, details: vec![why], divergences: Vec::new() }
}

/// Whether this is a reproducer for rustc, such as each finding has beside its `.mir` file.
fn is_exported(file: &Path) -> bool {
    let enables_custom_mir =
        |line: &str| line.starts_with("#![feature(") && line.contains("custom_mir");
    files::has_extension(file, "rs")
        && fs::read_to_string(file).is_ok_and(|text| text.lines().any(enables_custom_mir))
}
