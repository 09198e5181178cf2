//! Picking rules by where they stand, or by what has changed.

use std::path::Path;
use std::process::Command;

use rustc_hash::FxHashSet;

use crate::{Book, RuleId, syntax};

#[derive(Debug, thiserror::Error)]
pub enum SelectionError {
    #[error(
        "`{0}` is no file of rules in the Cranelift under test; write one such as opts/icmp.isle or x64/lower.isle:120"
    )]
    NoFile(String),
    #[error("no rule stands at {place}; the nearest starts on line {nearest}")]
    NoRule { place: String, nearest: u32 },
    #[error("cannot compare {folder} with `{revision}`: {cause}")]
    Git { folder: String, revision: String, cause: String },
}

impl Book {
    /// The rules of `FILE`, or the one that covers `FILE:LINE`. Any end of the file's path will do.
    pub fn at(&self, place: &str) -> Result<Vec<RuleId>, SelectionError> {
        let numbered =
            place.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse::<u32>().ok()?)));
        let (file, line) = numbered.map_or((place, None), |(file, line)| (file, Some(line)));
        let file = Path::new(file.strip_prefix("./").unwrap_or(file));
        let is_named = |own: &Path| own.ends_with(file) || file.ends_with(own);
        let in_file: Vec<_> = (0..self.rules().len())
            .filter(|id| is_named(self.rules()[*id].file.as_ref()))
            .collect();
        let Some(line) = line.filter(|_| !in_file.is_empty()) else {
            return Some(in_file)
                .filter(|rules| !rules.is_empty())
                .ok_or(SelectionError::NoFile(file.display().to_string()));
        };
        let covers =
            |id: &RuleId| (self.forms[*id].first_line..=self.forms[*id].last_line).contains(&line);
        let starts = in_file.iter().map(|id| self.forms[*id].first_line);
        let nearest = starts.min_by_key(|start| start.abs_diff(line)).unwrap_or_default();
        let covering: Vec<_> = in_file.into_iter().filter(covers).collect();
        Some(covering)
            .filter(|rules| !rules.is_empty())
            .ok_or(SelectionError::NoRule { place: place.into(), nearest })
    }

    /// The rules that a revision of the checkout lacks. A move, a comment or new spacing is no change.
    pub fn changed_since(&self, revision: &str) -> Result<Vec<RuleId>, SelectionError> {
        let commit = self.git(&[
            "rev-parse",
            "--verify",
            "--end-of-options",
            &format!("{revision}^{{commit}}"),
        ]);
        let commit = commit.map_err(|cause| SelectionError::Git {
            folder: self.folder.display().to_string(),
            revision: revision.into(),
            cause,
        })?;
        Ok(self.changed_from(|file| {
            self.git(&["show", &format!("{}:./{file}", commit.trim())]).unwrap_or_default()
        }))
    }

    /// The rules that are not in the earlier text of their file.
    pub fn changed_from(&self, earlier: impl Fn(&str) -> String) -> Vec<RuleId> {
        let all: Vec<RuleId> = (0..self.rules().len()).collect();
        let mut changed = Vec::new();
        for in_file in all.chunk_by(|a, b| self.rules()[*a].file == self.rules()[*b].file) {
            let forms = syntax::forms(&earlier(&self.rules()[in_file[0]].file));
            let old: FxHashSet<&str> = forms.iter().map(|form| form.text.as_str()).collect();
            changed.extend(
                in_file.iter().filter(|id| !old.contains(self.rules()[**id].text.as_str())),
            );
        }
        changed
    }

    /// The commit at which the checkout's own work starts, if it is a checkout of Wasmtime.
    pub fn branch_point(&self) -> Option<String> {
        let root = self.folder.ancestors().nth(2)?;
        (self.folder.ends_with(crate::CODEGEN_FOLDER) && root.join(".git").exists())
            .then_some(())?;
        let upstreams = ["origin/HEAD", "origin/main", "HEAD"];
        upstreams.iter().find_map(|upstream| {
            Some(self.git(&["merge-base", "HEAD", upstream]).ok()?.trim().into())
        })
    }

    /// Its output, or the first line of its complaint.
    fn git(&self, arguments: &[&str]) -> Result<String, String> {
        let output = Command::new("git").args(arguments).current_dir(&self.folder).output();
        let output = output.map_err(|error| format!("cannot run git: {error}"))?;
        match output.status.success() {
            true => Ok(String::from_utf8_lossy(&output.stdout).into()),
            false => Err(String::from_utf8_lossy(&output.stderr)
                .lines()
                .next()
                .unwrap_or_default()
                .into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    const BEFORE: &str = "(rule (simplify (a x)) x)\n(rule (simplify (b x))\n  x)\n";
    const AFTER: &str = "(rule (simplify (b x)) ;; moved\n x)\n\n(rule (simplify (a x)) 0)\n";

    fn book(folder: &Path, text: &str) -> Book {
        fs::create_dir_all(folder.join("src/opts")).unwrap();
        fs::write(folder.join("src/opts/x.isle"), text).unwrap();
        Book::read(folder, &[]).unwrap()
    }

    #[test]
    fn a_place_names_a_file_or_any_line_of_a_rule() {
        let folder = tempfile::tempdir().unwrap();
        let book = book(folder.path(), AFTER);
        assert_eq!(book.at("x.isle").unwrap(), [0, 1]);
        assert_eq!(book.at("/w/cranelift/codegen/src/opts/x.isle:2").unwrap(), [0]);
        assert!(matches!(book.at("opts/x.isle:3"), Err(SelectionError::NoRule { nearest: 4, .. })));
        assert!(matches!(book.at("isle:1"), Err(SelectionError::NoFile(_))));
    }

    #[test]
    fn only_new_text_is_a_change() {
        let folder = tempfile::tempdir().unwrap();
        let before = book(folder.path(), BEFORE);
        let commit =
            ["-c", "user.name=t", "-c", "user.email=t@example.org", "commit", "-qm", "first"];
        for command in [&["init", "-q"][..], &["add", "."], &commit] {
            before.git(command).unwrap();
        }
        let after = book(folder.path(), AFTER);
        assert_eq!(after.changed_since("HEAD").unwrap(), [1]);
        assert_eq!(after.rules()[0].digest, before.rules()[1].digest);
        assert!(after.changed_since("--output=x").is_err());
    }
}
