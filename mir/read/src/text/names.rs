//! Finding declarations by their paths.

use mirdiff_parse::ast::{Path, Segment, join};
use mirdiff_parse::error::{Result, fail};
use rustc_hash::FxHashMap;

/// No abbreviation is tried that keeps more segments than this.
const MAX_SUFFIX: usize = 8;

/// One namespace, from paths to positions in a list of declarations.
#[derive(Default)]
pub(super) struct Names {
    exact: FxHashMap<String, Vec<usize>>,
    /// By the end of the path, since a dump abbreviates a path in one place and not in another.
    by_suffix: FxHashMap<String, Vec<usize>>,
}

impl Names {
    /// Returns whether the path is new.
    pub(super) fn insert(&mut self, path: &Path, index: usize) -> bool {
        for suffix in suffixes(&path.segments) {
            self.by_suffix.entry(suffix).or_default().push(index);
        }
        let same = self.exact.entry(path.to_string()).or_default();
        same.push(index);
        same.len() == 1
    }

    pub(super) fn exact(&self, path: &Path) -> Result<Option<usize>> {
        only(self.exact.get(&path.to_string()), path)
    }

    pub(super) fn abbreviated(&self, path: &Path) -> Result<Option<usize>> {
        if path.is_in_std() {
            return Ok(None);
        }
        only(suffixes(&path.segments).find_map(|suffix| self.by_suffix.get(&suffix)), path)
    }

    pub(super) fn find(&self, path: &Path) -> Result<Option<usize>> {
        self.exact(path)?.map_or_else(|| self.abbreviated(path), |index| Ok(Some(index)))
    }

    /// Finds the path that consists of these segments.
    pub(super) fn find_segments(&self, segments: &[Segment], exactly: bool) -> Option<usize> {
        let abbreviated = || suffixes(segments).find_map(|suffix| self.by_suffix.get(&suffix));
        let found = match self.exact.get(&join(segments, "::")) {
            None if !exactly => abbreviated()?,
            exact => exact?,
        };
        found.first().copied().filter(|_| found.len() == 1)
    }
}

fn only(candidates: Option<&Vec<usize>>, path: &Path) -> Result<Option<usize>> {
    match candidates.map(Vec::as_slice) {
        Some([_, _, ..]) => fail!(path.at, "`{path}` could mean more than one item"),
        candidates => Ok(candidates.and_then(<[usize]>::first).copied()),
    }
}

/// Longest first.
fn suffixes(segments: &[Segment]) -> impl Iterator<Item = String> {
    let starts = segments.len().saturating_sub(MAX_SUFFIX)..segments.len();
    let starts = starts.filter(|start| !segments[*start].is_anonymous());
    starts.map(|start| join(&segments[start..], "::"))
}

/// The name that a declaration gives its item.
pub(super) fn declared(path: &Path, text: &str) -> String {
    match &path.segments[..] {
        [only] if only.args.is_empty() && path.qualifier.is_none() => only.name.to_string(),
        _ => path.at.of(text).into(),
    }
}
