//! Tools beyond Rust and a C compiler, without which a test is skipped.

use std::io::Write;
use std::process::Command;

use mirdiff_mir::Target;
use strum::VariantArray;

pub(crate) fn other_targets() -> impl Iterator<Item = Target> {
    Target::VARIANTS.iter().copied().filter(|target| *target != Target::HOST)
}

pub(crate) fn can_emulate(target: Target) -> bool {
    is_installed(&format!("qemu-{target}")) && is_installed(&format!("{target}-linux-gnu-gcc"))
}

/// If not, says that a test is skipped, or fails it under `MIRDIFF_REQUIRE_TOOLS=1`.
pub(crate) fn is_installed(tool: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    if std::env::split_paths(&path).any(|folder| folder.join(tool).is_file()) {
        return true;
    }
    skip(&format!("{tool} is not installed"));
    false
}

pub(crate) fn are_all_required() -> bool {
    std::env::var_os("MIRDIFF_REQUIRE_TOOLS").is_some_and(|value| value == "1")
}

pub(crate) fn skip(why: &str) {
    assert!(!are_all_required(), "{why}");
    // Unlike `eprintln!`, this is not captured by the test harness.
    std::io::stderr().write_all(format!("skipped: {why}\n").as_bytes()).unwrap();
}

/// Keeps mirdiff out of the user's cache, and the user's taste in colour out of its output.
pub(crate) fn isolate(command: &mut Command) -> &mut Command {
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR")).env_remove("CLICOLOR_FORCE")
}
