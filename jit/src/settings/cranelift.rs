//! The settings that go to Cranelift as they are, and the ISA that they describe.

use std::sync::LazyLock;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, Flags};
use mirdiff_mir::{Settings, Target};

use super::choices::AvoidSargMemcpy;
use super::{CHOICES, Choices, Row, SettingsError};

const fn row(name: &'static str, values: &'static [(&'static str, u32)]) -> Row {
    Row { name, values }
}

/// The defaults are Cranelift's own. What is slow is drawn seldom.
pub(super) const FLAGS: &[Row] = &[
    row("opt_level", &[("none", 2), ("speed", 11), ("speed_and_size", 3)]),
    row("regalloc_algorithm", &[("backtracking", 3), ("single_pass", 1)]),
    row("regalloc_checker", &[("false", 31), ("true", 1)]),
    row("enable_verifier", &[("true", 1), ("false", 15)]),
    row("enable_alias_analysis", &[("true", 9), ("false", 1)]),
    row("enable_licm", &[("true", 9), ("false", 1)]),
    row("enable_nan_canonicalization", &[("false", 15), ("true", 1)]),
    row("enable_pinned_reg", &[("false", 15), ("true", 1)]),
    row("enable_probestack", &[("false", 3), ("true", 1)]),
    row("probestack_size_log2", &[("12", 3), ("8", 1)]),
    row("preserve_frame_pointers", &[("false", 2), ("true", 1)]),
    row("unwind_info", &[("true", 1), ("false", 3)]),
    row("log2_min_function_alignment", &[("0", 15), ("6", 1)]),
    row("bb_padding_log2_minus_one", &[("0", 242), ("4", 5), ("7", 5), ("11", 3), ("15", 1)]),
];

pub(super) struct Feature {
    pub(super) row: Row,
    pub(super) target: Target,
    /// Turning a feature on turns this one on too.
    needs: Option<&'static str>,
}

const USUALLY: &[(&str, u32)] = &[("false", 1), ("true", 7)];
const OFTEN: &[(&str, u32)] = &[("false", 2), ("true", 3)];
const SELDOM: &[(&str, u32)] = &[("false", 3), ("true", 1)];
/// For what qemu 7.2 does not implement.
const NEVER: &[(&str, u32)] = &[("false", 1), ("true", 0)];

macro_rules! features {
    ($($target:ident { $($name:literal $values:ident $(needs $needs:literal)?),+ })+) => {
        &[$($(Feature {
            row: row($name, $values),
            target: Target::$target,
            needs: features!(@needs $($needs)?),
        }),+),+]
    };
    (@needs) => { None };
    (@needs $needs:literal) => { Some($needs) };
}

/// All are off by default, so that a file means the same on every machine. A feature comes after
/// the one that it needs.
pub(super) const FEATURES: &[Feature] = features! {
    X86_64 {
        "has_sse3" USUALLY, "has_ssse3" USUALLY needs "has_sse3",
        "has_sse41" USUALLY needs "has_ssse3", "has_sse42" USUALLY needs "has_sse41",
        "has_avx" USUALLY needs "has_sse42", "has_avx2" OFTEN needs "has_avx",
        "has_fma" USUALLY needs "has_avx", "has_avx512f" OFTEN needs "has_avx2",
        "has_avx512vl" USUALLY needs "has_avx512f", "has_avx512dq" USUALLY needs "has_avx512f",
        "has_avx512vbmi" OFTEN needs "has_avx512f", "has_avx512bitalg" OFTEN needs "has_avx512f",
        "has_popcnt" USUALLY needs "has_sse42", "has_bmi1" OFTEN, "has_bmi2" OFTEN,
        "has_lzcnt" OFTEN, "has_cmpxchg16b" OFTEN, "has_avx_vnni" OFTEN needs "has_avx2",
        "has_avx512vnni" OFTEN needs "has_avx512vl"
    }
    Aarch64 {
        "has_lse" OFTEN, "has_dotprod" OFTEN, "has_i8mm" OFTEN,
        "has_fp16" OFTEN, "has_pauth" OFTEN, "use_bti" SELDOM, "use_csdb" SELDOM,
        "sign_return_address" SELDOM, "sign_return_address_all" OFTEN needs "sign_return_address",
        "sign_return_address_with_bkey" OFTEN needs "sign_return_address"
    }
    Riscv64 {
        "has_zca" OFTEN, "has_zcd" OFTEN needs "has_zca", "has_zcb" NEVER needs "has_zca",
        "has_zba" OFTEN, "has_zbb" OFTEN, "has_zbc" OFTEN, "has_zbs" OFTEN, "has_zbkb" OFTEN,
        "has_v" OFTEN, "has_zicond" NEVER, "has_zfa" NEVER, "has_zfhmin" OFTEN,
        "has_zfh" USUALLY needs "has_zfhmin", "has_zvbb" NEVER needs "has_v"
    }
    S390x {
        "has_mie3" OFTEN, "has_vxrs_ext2" OFTEN,
        "has_mie4" NEVER needs "has_mie3", "has_vxrs_ext3" NEVER needs "has_vxrs_ext2"
    }
};

impl Feature {
    pub(super) fn can_draw(&self, target: Target, drawn: &Settings) -> bool {
        let is_on = |name| drawn.get(name).is_some_and(|value| value == "true");
        self.target == target && !self.is_never_drawn(target) && self.needs.is_none_or(is_on)
    }

    pub(super) fn is_never_drawn(&self, target: Target) -> bool {
        // Only x86-64 hosts have AVX-512; its emulator does not.
        let available = match target == Target::HOST {
            true => self.host_has(),
            false => !self.row.name.starts_with("has_avx512") && self.row.name != "has_avx_vnni",
        };
        !available || self.row.values == NEVER
    }

    /// Names that do not start with `has_` select instructions that every CPU accepts.
    fn host_has(&self) -> bool {
        static DETECTED: LazyLock<Vec<&str>> = LazyLock::new(super::probe::host_features);
        !self.row.name.starts_with("has_") || DETECTED.contains(&self.row.name)
    }
}

/// With the features that they need.
fn enabled_features(choices: &Choices, target: Target) -> impl Iterator<Item = &'static Feature> {
    let values = &choices.values[CHOICES.len() + FLAGS.len()..];
    let enabled = FEATURES.iter().zip(values).filter(|(_, value)| **value != 0);
    let needed = |feature: &&Feature| {
        feature.needs.and_then(|name| FEATURES.iter().find(|other| other.row.name == name))
    };
    enabled
        .filter(move |(feature, _)| feature.target == target)
        .flat_map(move |(feature, _)| std::iter::successors(Some(feature), needed))
}

pub(crate) fn check_host_features(choices: &Choices) -> Result<(), SettingsError> {
    match enabled_features(choices, Target::HOST).find(|feature| !feature.host_has()) {
        Some(feature) => Err(SettingsError::MissingFeature(feature.row.name.into())),
        None => Ok(()),
    }
}

/// What the lowering relies on.
pub(super) const FIXED_FLAGS: [(&str, &str); 3] = [
    ("enable_llvm_abi_extensions", "true"),
    ("enable_multi_ret_implicit_sret", "true"),
    ("probestack_strategy", "inline"),
];

/// Flags come and go between versions of Cranelift, so one that it lacks is left out.
pub(crate) fn build_isa(choices: &Choices, target: Target, needs_frames: bool) -> OwnedTargetIsa {
    let mut flags = settings::builder();
    let chosen = FLAGS.iter().zip(&choices.values[CHOICES.len()..]);
    let chosen = chosen.map(|(row, index)| (row.name, row.values[*index].0));
    let frames = needs_frames.then_some(("preserve_frame_pointers", "true"));
    let unpinned = (target == Target::S390x).then_some(("enable_pinned_reg", "false"));
    let libcalls = choices.is(AvoidSargMemcpy::On).then_some(("libcall_call_conv", "system_v"));
    for (name, value) in chosen.chain(FIXED_FLAGS).chain(frames).chain(unpinned).chain(libcalls) {
        let _ = flags.set(name, value);
    }
    let mut isa = isa_builder(target);
    for feature in enabled_features(choices, target) {
        let _ = isa.enable(feature.row.name);
    }
    isa.finish(Flags::new(flags)).expect("the features in the table fit together")
}

pub(super) fn isa_builder(target: Target) -> isa::Builder {
    let triple = match target {
        Target::X86_64 => "x86_64-unknown-linux-gnu",
        Target::Aarch64 => "aarch64-unknown-linux-gnu",
        Target::Riscv64 => "riscv64gc-unknown-linux-gnu",
        Target::S390x => "s390x-unknown-linux-gnu",
    };
    isa::lookup_by_name(triple).expect("every back end is built in")
}
