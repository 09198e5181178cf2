//! The `.mir` text that a stand-alone file carries, from which mirdiff can read it back.

use mirdiff_mir::{Case, print};

/// How every stand-alone file starts, also those that carry nothing.
pub(crate) const FIRST_LINE: &str =
    "// Build with `RUSTC_BOOTSTRAP=1 rustc`, and optimize with `-Copt-level=3`.";
const NOTICE: &str = "// mirdiff reads the program below in place of the Rust, whose checksum is ";
const MARGIN: &str = "//|";

/// What a Rust file is to the exporter.
pub enum Origin {
    /// Not one of its files.
    Foreign,
    /// The `.mir` text, on the lines and columns that it has in the file.
    Carried(String),
    /// The Rust no longer belongs to the text that it carries.
    Edited,
    /// It has no text, like the files of release 0.1.2. See [`is_export_of`].
    Bare,
}

pub fn of(file: &str) -> Origin {
    let Some((rust, carried)) = file.split_once(NOTICE) else {
        return if file.starts_with(FIRST_LINE) { Origin::Bare } else { Origin::Foreign };
    };
    let (sum, mir) = carried.split_once('\n').unwrap_or((carried, ""));
    let is_comment = |line: &str| line.starts_with(MARGIN) || line.trim().is_empty();
    if sum.trim() != checksum(rust) || !mir.lines().all(is_comment) {
        return Origin::Edited;
    }
    let mut text = "\n".repeat(rust.matches('\n').count() + 1);
    for line in mir.lines() {
        text.extend([&" ".repeat(MARGIN.len()), line.get(MARGIN.len()..).unwrap_or(""), "\n"]);
    }
    Origin::Carried(text)
}

/// Whether a [bare](Origin::Bare) file is what the case exports to.
pub fn is_export_of(file: &str, case: &Case) -> bool {
    checksum(file) == checksum(&crate::rust(case, &Default::default()))
}

pub(crate) fn append(rust: String, case: &Case) -> String {
    let mut file = format!("{rust}\n{NOTICE}{}\n", checksum(&rust));
    for line in print::case(case).lines() {
        file.extend([MARGIN, if line.is_empty() { "" } else { " " }, line, "\n"]);
    }
    file
}

/// Indentation and empty lines do not count.
fn checksum(rust: &str) -> String {
    let lines = rust.lines().map(str::trim).filter(|line| !line.is_empty());
    format!("{:016x}", fnv(lines.flat_map(|line| line.bytes().chain([b'\n']))))
}

/// FNV-1a, which is the same in every release.
pub(crate) fn fnv(bytes: impl Iterator<Item = u8>) -> u64 {
    const BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x0100_0000_01b3;
    bytes.fold(BASIS, |sum, byte| (sum ^ u64::from(byte)).wrapping_mul(PRIME))
}
