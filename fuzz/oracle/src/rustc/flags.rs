//! From a case's settings to rustc's flags.

use mirdiff_mir::Settings;

use crate::RustcLevel;

const OPT_LEVEL: &str = "rustc_opt_level";

/// Each setting, and the flag that its value completes.
const FLAGS: [(&str, &str); 10] = [
    (OPT_LEVEL, "-Copt-level="),
    ("rustc_mir_opt_level", "-Zmir-opt-level="),
    ("rustc_mir_pass", "-Zmir-enable-passes=+"),
    ("rustc_codegen_units", "-Ccodegen-units="),
    ("rustc_lto", "-Clto="),
    ("rustc_target_cpu", "-Ctarget-cpu="),
    ("rustc_debug_assertions", "-Cdebug-assertions="),
    ("rustc_overflow_checks", "-Coverflow-checks="),
    ("rustc_debuginfo", "-Cdebuginfo="),
    ("rustc_validate_mir", "-Zvalidate-mir="),
];

/// What `check` builds a case with that names no build. Between them they cover the pipelines for
/// speed, for little optimization and for size, the MIR passes that are off by default, and calls
/// that stay and that go through closures.
const CHECKED_BUILDS: [&[(&str, &str)]; 3] = [
    &[],
    &[(OPT_LEVEL, "1"), ("rustc_inline", "never")],
    &[(OPT_LEVEL, "s"), ("rustc_mir_opt_level", "4"), ("rustc_calls", "closures")],
];

/// mirdiff's own, to which the user's are added.
pub(super) fn of(level: RustcLevel, settings: &Settings) -> Vec<String> {
    let own = |flags: &[&str]| flags.iter().map(|flag| flag.to_string()).collect::<Vec<_>>();
    if level == RustcLevel::Unoptimized {
        return own(mirdiff_export::UNOPTIMIZED);
    }
    let mut flags = own(mirdiff_export::OPTIMIZED);
    if settings.get(OPT_LEVEL).is_some_and(|level| level == "0") {
        flags.push("-Cdebug-assertions=off".into());
    }
    for (name, flag) in FLAGS {
        // Only a value of the table gets to rustc, even from a case that nobody has checked.
        let mut others = mirdiff_jit::setting_values(name).into_iter().skip(1);
        if let Some(value) = others.find(|value| settings.get(name).is_some_and(|it| it == value)) {
            flags.retain(|earlier| !earlier.starts_with(flag));
            flags.push(format!("{flag}{value}"));
        }
    }
    flags
}

/// The settings of each optimized build that `check` makes of a case.
pub fn checked_builds(settings: &Settings) -> Vec<Settings> {
    let names_a_build = settings.keys().any(|name| name.starts_with("rustc_"));
    let builds = CHECKED_BUILDS.iter().take(if names_a_build { 1 } else { CHECKED_BUILDS.len() });
    let with = |build: &&[(&str, &str)]| {
        let added = build.iter().map(|(name, value)| (name.to_string(), value.to_string()));
        settings.clone().into_iter().chain(added).collect()
    };
    builds.map(with).collect()
}
