//! Giving a finding new files without losing any that it has.

use std::fs;
use std::path::Path;

use crate::checksums::{CHECKSUMS, Checksums, checksum};
use crate::finding::{Files, ORIGINAL, PROGRAM};

/// What has to be written so that the finding in `folder` gets `new`, in the order that a crash
/// allows: first the checksums, then copies of what is about to go, then the files.
///
/// A file that the user has edited stays, and its successor is written as `NAME.new`. A program
/// that is replaced is kept as `earlier-CHECKSUM.mir.txt`. If `new` has checksums of its own, as the
/// files of another folder do, only the files on that list count as mirdiff's.
pub(crate) fn plan(folder: &Path, new: &Files) -> Files {
    if new.is_empty() {
        return Files::new();
    }
    let mut ours = Checksums::of(folder);
    let theirs = new.iter().find(|(name, _)| name == CHECKSUMS).map(|it| Checksums::parse(&it.1));
    let present = |name: &str| fs::read(folder.join(name)).ok();
    let (mut copies, mut writes) = (Files::new(), Files::new());
    for (name, bytes) in new.iter().filter(|(name, _)| name != CHECKSUMS) {
        let mut place = name.clone();
        while present(&place).is_some_and(|old| old != *bytes && !ours.has(&old)) {
            place += ".new";
        }
        let is_program = [PROGRAM, ORIGINAL].contains(&name.as_str());
        match present(&place) {
            Some(old) if old == *bytes => continue,
            Some(old) if is_program => {
                copies.push((format!("earlier-{}.mir.txt", checksum(&old)), old))
            }
            Some(old) if ours.is_guess => copies.push((format!("earlier-{name}.txt"), old)),
            Some(_) | None => {}
        }
        writes.push((place, bytes.clone()));
    }
    // The program that reduction replaces is usually still there, as the original.
    let written = writes.iter().find(|(name, _)| name == ORIGINAL).map(|write| write.1.clone());
    let original = written.or_else(|| present(ORIGINAL));
    copies.retain(|(_, bytes)| Some(bytes) != original.as_ref());
    let generated =
        writes.iter().filter(|write| theirs.as_ref().is_none_or(|list| list.has(&write.1)));
    generated.for_each(|(_, bytes)| ours.add(bytes));
    [vec![(CHECKSUMS.into(), ours.to_bytes())], copies, writes].concat()
}
