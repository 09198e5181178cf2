//! The ways in which rustc is asked to build a program. None of them changes what a program means.
//!
//! A file names these and never a flag, so that it cannot make rustc load or run anything.

use arbitrary::Unstructured;
use mirdiff_mir::{Settings, Target};

use super::{Row, SEED};

const MIR_OPT_LEVEL: &str = "rustc_mir_opt_level";
const MIR_PASS: &str = "rustc_mir_pass";
const TARGET_CPU: &str = "rustc_target_cpu";

/// Flags of the optimized build, which all programs of a crate share.
const BUILD: &[Row] = &[
    Row {
        name: "rustc_opt_level",
        values: &[("3", 6), ("2", 3), ("1", 4), ("s", 2), ("z", 2), ("0", 3)],
    },
    Row { name: MIR_OPT_LEVEL, values: &[("default", 8), ("0", 3), ("2", 1), ("3", 2), ("4", 5)] },
    // Those that rustc turns on at some level without `-Zunsound-mir-opts`.
    Row {
        name: MIR_PASS,
        values: &[
            ("none", 80),
            ("CopyProp", 2),
            ("DataflowConstProp", 2),
            ("DeadStoreElimination-final", 1),
            ("DestinationPropagation", 2),
            ("GVN", 3),
            ("Inline", 1),
            ("JumpThreading", 2),
            ("MatchBranchSimplification", 2),
            ("ReferencePropagation", 2),
            ("ScalarReplacementOfAggregates", 1),
            ("SimplifyComparisonIntegral", 1),
            ("UnreachableEnumBranching", 1),
        ],
    },
    Row { name: "rustc_codegen_units", values: &[("1", 7), ("16", 1)] },
    // With the standard library, LTO takes as long as several batches.
    Row { name: "rustc_lto", values: &[("off", 62), ("thin", 1), ("fat", 1)] },
    Row {
        name: TARGET_CPU,
        values: &[("default", 10), ("x86-64-v2", 1), ("x86-64-v3", 2), ("native", 3)],
    },
    Row { name: "rustc_debug_assertions", values: &[("off", 11), ("on", 1)] },
    Row { name: "rustc_overflow_checks", values: &[("off", 11), ("on", 1)] },
    Row { name: "rustc_debuginfo", values: &[("0", 15), ("2", 1)] },
    Row { name: "rustc_validate_mir", values: &[("off", 7), ("on", 1)] },
];

/// How one program is written as Rust.
const EXPORT: &[Row] = &[
    Row {
        name: "rustc_inline",
        values: &[
            ("default", 2),
            ("never", 3),
            ("always", 1),
            ("hint", 1),
            ("cold", 0),
            ("mixed", 5),
        ],
    },
    Row { name: "rustc_calls", values: &[("direct", 5), ("closures", 1), ("mixed", 1)] },
];

pub(super) fn rows() -> impl Iterator<Item = &'static Row> {
    BUILD.iter().chain(EXPORT)
}

/// The flags for one crate. The result has no default.
pub fn draw_rustc_build(u: &mut Unstructured) -> Settings {
    let mut settings = draw(BUILD, u);
    if settings.contains_key(MIR_PASS) {
        // Alone, a pass meets MIR that the others would have tidied.
        settings.insert(MIR_OPT_LEVEL.into(), "0".into());
    }
    if Target::HOST != Target::X86_64 {
        settings.retain(|name, value| name != TARGET_CPU || value == "native");
    }
    settings
}

/// The settings for one program of a crate.
pub fn draw_rustc_export(u: &mut Unstructured) -> Settings {
    let mut settings = draw(EXPORT, u);
    if settings.values().any(|value| value == super::MIXED) {
        settings.insert(SEED.into(), u.arbitrary::<u16>().unwrap_or(0).to_string());
    }
    settings
}

fn draw(rows: &[Row], u: &mut Unstructured) -> Settings {
    let drawn = rows.iter().filter_map(|row| {
        let index = row.weighted(row.values.len(), u.arbitrary().unwrap_or(0));
        (index != 0).then(|| (row.name.into(), row.values[index].0.into()))
    });
    drawn.collect()
}
