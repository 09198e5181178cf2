//! Telling the files that mirdiff wrote from those that the user has written or edited.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::finding::ORIGINAL;
use crate::stream::mix;

/// In a finding's folder: the checksum of everything that mirdiff has written there, a line each.
pub(crate) const CHECKSUMS: &str = "checksums.txt";

/// Stored files depend on its values, so it is not a library's hash.
pub(crate) fn checksum(bytes: &[u8]) -> String {
    format!("{:016x}", bytes.iter().fold(0, |hash, &byte| mix(hash ^ u64::from(byte))))
}

#[derive(Default)]
pub(crate) struct Checksums {
    sums: BTreeSet<String>,
    /// Whether they were made from times of modification, which copying a folder changes.
    pub is_guess: bool,
}

impl Checksums {
    /// A finding of mirdiff 0.1 has no list. Its original was written last, so a file that is no
    /// newer has not been edited since.
    pub(crate) fn of(finding: &Path) -> Checksums {
        if let Ok(list) = fs::read(finding.join(CHECKSUMS)) {
            return Checksums::parse(&list);
        }
        let modified = |path: &Path| path.metadata().and_then(|it| it.modified()).ok();
        let written = modified(&finding.join(ORIGINAL));
        let files = fs::read_dir(finding).into_iter().flatten().flatten().map(|it| it.path());
        let unedited = files.filter(|file| written.is_some() && modified(file) <= written);
        let sums = unedited.filter_map(|file| Some(checksum(&fs::read(file).ok()?)));
        Checksums { sums: sums.collect(), is_guess: true }
    }

    pub(crate) fn parse(list: &[u8]) -> Checksums {
        let sums = String::from_utf8_lossy(list).lines().map(str::to_owned).collect();
        Checksums { sums, is_guess: false }
    }

    pub(crate) fn add(&mut self, bytes: &[u8]) {
        self.sums.insert(checksum(bytes));
    }

    pub(crate) fn has(&self, bytes: &[u8]) -> bool {
        self.sums.contains(&checksum(bytes))
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        self.sums.iter().flat_map(|sum| sum.bytes().chain([b'\n'])).collect()
    }
}
