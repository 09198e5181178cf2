//! Writing for an older or newer rustc, which lacks some of what Rust 1.95 has.
//!
//! Custom MIR and the intrinsics are unstable, and change from release to release. A version number
//! would not tell what a nightly or another back end has, so each gap has a probe: a few lines that
//! compile only if the gap is not there.

use std::collections::BTreeSet;

use crate::{indent, list};

/// What the export uses without saying so. They are stable in Rust 1.95.
const ONCE_UNSTABLE: &[&str] = &[
    "arbitrary_self_types",
    "const_float_bits_conv",
    "const_intrinsic_copy",
    "const_maybe_uninit_as_mut_ptr",
    "const_mut_refs",
    "const_ptr_write",
    "const_refs_to_cell",
    "const_refs_to_static",
    "panic_payload_as_str",
    "repr128",
    "strict_provenance",
];
/// What the stand-ins use.
const FOR_STAND_INS: &[&str] = &["coerce_unsized", "float_minimum_maximum"];
/// What the export asks for, and an older rustc does not know.
const RECENT: &[&str] = &["arbitrary_self_types_pointers"];

const ATOMIC_UPDATES: [&str; 6] = ["xadd", "xsub", "and", "nand", "or", "xor"];
const ATOMIC_SWAPS: [&str; 5] = ["xchg", "max", "min", "umax", "umin"];

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display, strum::VariantArray,
)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum Gap {
    AlignOfVal,
    AtomicOrdering,
    AtomicOperandType,
    CastUnsize,
    ConstMakeGlobal,
    FloatMinimum,
    PayloadAsStr,
    SimdFmin,
    SimdRoundTiesEven,
    SimdSplat,
    TailCalls,
}

impl Gap {
    fn probe(self) -> &'static str {
        match self {
            Gap::AlignOfVal => "use std::intrinsics::align_of_val;",
            Gap::AtomicOrdering => "use std::intrinsics::{AtomicOrdering, atomic_fence};",
            Gap::AtomicOperandType => {
                "use std::intrinsics::*;
                unsafe fn f(p: *mut u8) { atomic_xadd::<_, _, { AtomicOrdering::SeqCst }>(p, 1u8); }"
            }
            Gap::CastUnsize => "use std::intrinsics::mir::CastUnsize;",
            Gap::ConstMakeGlobal => "use std::intrinsics::const_make_global;",
            Gap::FloatMinimum => "use std::intrinsics::minimumf32;",
            Gap::PayloadAsStr => "fn f(info: &std::panic::PanicHookInfo) { info.payload_as_str(); }",
            Gap::SimdFmin => "use std::intrinsics::simd::{simd_fmax, simd_fmin};",
            Gap::SimdRoundTiesEven => "use std::intrinsics::simd::simd_round_ties_even;",
            Gap::SimdSplat => "use std::intrinsics::simd::simd_splat;",
            Gap::TailCalls => {
                r#"use std::intrinsics::mir::*;
                #[no_mangle]
                #[custom_mir(dialect = "runtime", phase = "initial")]
                pub fn again(large: [u64; 8]) { mir! {{ TailCall(again(large)) }} }"#
            }
        }
    }

    /// An export for Rust 1.95 meets the gap only if it has one of these.
    fn signs(self) -> &'static [&'static str] {
        match self {
            Gap::AlignOfVal => &["align_of_val"],
            Gap::AtomicOrdering | Gap::AtomicOperandType => &["atomic_"],
            Gap::CastUnsize => &["CastUnsize"],
            Gap::ConstMakeGlobal => &["const fn"],
            Gap::FloatMinimum => &["minimum", "maximum"],
            // This gap has no stand-in. It brings the features that have become stable since.
            Gap::PayloadAsStr => &["payload_as_str", "from_bits", "with_addr", "128)]", "self: *"],
            Gap::SimdFmin | Gap::SimdRoundTiesEven | Gap::SimdSplat => &["simd_"],
            Gap::TailCalls => &["TailCall"],
        }
    }

    /// What takes its place in the crate's own module `intrinsics`.
    fn stand_in(self, dialect: &Dialect) -> String {
        let function = |name: &str, generics: &str, signature: &str, call: &str| {
            format!("pub unsafe fn {name}<{generics}>{signature} {{ std::intrinsics::{call} }}\n")
        };
        let update = |name: &str, generics: &str, callee: &str| {
            let (name, call) = (format!("atomic_{name}"), format!("atomic_{name}{callee}(p, v)"));
            function(&name, generics, "(p: *mut T, v: T) -> T", &call)
        };
        match self {
            Gap::AlignOfVal => {
                "pub use std::intrinsics::min_align_of_val as align_of_val;\n".into()
            }
            Gap::AtomicOrdering => {
                let one = "T: Copy, const O: u8";
                let mut items = vec![
                    "pub struct AtomicOrdering;\nimpl AtomicOrdering { pub const SeqCst: u8 = 0; }\n".into(),
                    function("atomic_fence", "const O: u8", "()", "atomic_fence_seqcst()"),
                    function("atomic_load", one, "(p: *const T) -> T", "atomic_load_seqcst(p)"),
                    function("atomic_store", one, "(p: *mut T, v: T)", "atomic_store_seqcst(p, v)"),
                    function(
                        "atomic_cxchg",
                        "T: Copy, const O: u8, const F: u8",
                        "(p: *mut T, old: T, new: T) -> (T, bool)",
                        "atomic_cxchg_seqcst_seqcst(p, old, new)",
                    ),
                ];
                items.extend(ATOMIC_SWAPS.map(|name| update(name, one, "_seqcst")));
                items.concat()
            }
            Gap::AtomicOperandType => {
                let (ordering, callee) = match dialect.lacks(Gap::AtomicOrdering) {
                    true => ("u8", "_seqcst"),
                    false => ("AtomicOrdering", "::<T, O>"),
                };
                // The bound lets the caller leave `U` to be inferred.
                let generics =
                    format!("T: Copy + std::ops::Add<T, Output = U>, U, const O: {ordering}");
                ATOMIC_UPDATES.map(|name| update(name, &generics, callee)).concat()
            }
            Gap::CastUnsize => {
                "pub const fn unsize<A: std::ops::CoerceUnsized<B>, B>(thin: A) -> B { thin }\n"
                    .into()
            }
            Gap::ConstMakeGlobal => "pub const unsafe fn const_make_global(_: *mut u8) {}\n".into(),
            Gap::FloatMinimum => {
                let floats = ["f16", "f32", "f64", "f128"].into_iter();
                let pairs = floats.flat_map(|ty| ["minimum", "maximum"].map(|name| (name, ty)));
                let function = |(name, ty)| {
                    format!("pub fn {name}{ty}(a: {ty}, b: {ty}) -> {ty} {{ a.{name}(b) }}\n")
                };
                pairs.map(function).collect()
            }
            Gap::SimdSplat => SPLAT.into(),
            Gap::PayloadAsStr | Gap::SimdFmin | Gap::SimdRoundTiesEven | Gap::TailCalls => {
                String::new()
            }
        }
    }
}

const SPLAT: &str = "pub unsafe fn simd_splat<V, T: Copy>(lane: T) -> V {
    std::mem::transmute_copy(&[lane; 16])
}
";

/// What a rustc lacks. The default is Rust 1.95, which lacks nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dialect {
    gaps: BTreeSet<Gap>,
    unknown_features: BTreeSet<&'static str>,
}

impl Dialect {
    /// Asks a rustc, through `compiles`, which makes an object file of a library's source.
    pub fn probe<E>(mut compiles: impl FnMut(&str) -> Result<bool, E>) -> Result<Dialect, E> {
        let mut dialect = Dialect::default();
        let library = |features: &[&str], gaps: &[Gap]| {
            let modules = gaps.iter().map(|gap| format!("pub mod {gap} {{ {} }}\n", gap.probe()));
            format!(
                "#![crate_type = \"lib\"]\n#![allow(warnings)]\n\
                 #![feature(core_intrinsics, custom_mir, {})]\n{}",
                features.join(", "),
                modules.collect::<String>()
            )
        };
        let all = <Gap as strum::VariantArray>::VARIANTS;
        // A rustc that compiles nothing has no gaps to speak of.
        if compiles(&library(RECENT, all))? || !compiles(&library(&[], &[]))? {
            return Ok(dialect);
        }
        for &gap in all {
            if !compiles(&library(&[], &[gap]))? {
                dialect.gaps.insert(gap);
            }
        }
        for features in [ONCE_UNSTABLE, FOR_STAND_INS, RECENT] {
            if !compiles(&library(features, &[]))? {
                for &feature in features {
                    if !compiles(&library(&[feature], &[]))? {
                        dialect.unknown_features.insert(feature);
                    }
                }
            }
        }
        Ok(dialect)
    }

    /// The names of what it lacks.
    pub fn gaps(&self) -> Option<String> {
        (!self.gaps.is_empty()).then(|| list(self.gaps.iter().map(Gap::to_string)))
    }

    /// Without the gaps that this export does not meet, so that it stays short and suits more releases.
    pub(crate) fn narrowed_to(&self, export: &str) -> Dialect {
        let mut narrowed = self.clone();
        narrowed.gaps.retain(|gap| gap.signs().iter().any(|sign| export.contains(sign)));
        narrowed
    }

    pub(crate) fn lacks(&self, gap: Gap) -> bool {
        self.gaps.contains(&gap)
    }

    /// Whether the crate needs a module `intrinsics` of its own, as only an older rustc does.
    pub fn has_stand_ins(&self) -> bool {
        self.gaps
            .iter()
            .any(|gap| !matches!(gap, Gap::SimdFmin | Gap::SimdRoundTiesEven | Gap::TailCalls))
    }

    pub(crate) fn adapt_features(&self, features: &mut BTreeSet<&'static str>) {
        if self.has_stand_ins() {
            features.extend([ONCE_UNSTABLE, FOR_STAND_INS, &["f16", "f128"]].concat());
        }
        if self.lacks(Gap::AtomicOperandType) && !self.lacks(Gap::AtomicOrdering) {
            features.insert("adt_const_params");
        }
        features.retain(|feature| !self.unknown_features.contains(feature));
    }

    /// `std::intrinsics`, with a stand-in for each that is missing.
    pub(crate) fn intrinsics_module(&self) -> String {
        let is_simd = |gap: &&Gap| **gap == Gap::SimdSplat;
        let (simd, others): (Vec<_>, Vec<_>) = self.gaps.iter().partition(is_simd);
        let module = |name: &str, path: &str, gaps: Vec<&Gap>, inner: &str| {
            let items: String = gaps.into_iter().map(|gap| gap.stand_in(self)).collect();
            format!(
                "pub mod {name} {{\n{}}}\n",
                indent(&format!("pub use {path}::*;\n{items}{inner}"))
            )
        };
        let simd = module("simd", "std::intrinsics::simd", simd, "");
        module("intrinsics", "std::intrinsics", others, &simd)
    }
}
