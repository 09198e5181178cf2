//! Cranelift's and rustc's settings, CPU features and lowering choices: one table, drawn per program.

pub(crate) mod choices;
mod cranelift;
pub mod probe;
mod rustc;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use arbitrary::Unstructured;
use cranelift_codegen::ir::Type;
use mirdiff_mir::{Settings, Target};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use choices::{CHOICES, Choice};
use cranelift::{FEATURES, FLAGS};
pub(crate) use cranelift::{build_isa, check_host_features};
pub use rustc::{draw_rustc_build, draw_rustc_export};

/// Drives `mixed` choices and chaos mode. The only setting that is a number and not a list.
const SEED: &str = "seed";
/// Start the names of settings that are for telling causes apart, and take no part in a draw.
const DIAGNOSTIC: [&str; 2] = ["repair_", "without_"];
const MIXED: &str = "mixed";
const FILLER: &str = "filler";
/// A filler that has its size only from padding, and so costs little to compile.
const EMPTY_BLOCKS: &str = "blocks";
const PADDING: &str = "bb_padding_log2_minus_one";

/// One draw in this many keeps its filler. A weight cannot be small enough, and the largest takes as
/// long as a hundred programs or more.
fn filler_odds(size: &str, target: Target) -> u16 {
    match (size, target) {
        // Their branches and literal loads reach no further than that.
        ("1m", Target::Aarch64 | Target::Riscv64) => 11,
        ("1m", Target::X86_64 | Target::S390x) => 41,
        (EMPTY_BLOCKS, Target::X86_64 | Target::S390x) => 17,
        _ => 2,
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
pub enum SettingsError {
    #[error("there is no setting named `{0}`")]
    UnknownName(String),
    #[error("`{value}` is not a value of `{name}`; it takes {expected}")]
    BadValue { name: String, value: String, expected: String },
    #[error("`{0}=true` needs a CPU feature that this machine lacks")]
    MissingFeature(String),
}

struct Row {
    name: &'static str,
    /// Each with its weight in a draw. The first is the default.
    values: &'static [(&'static str, u32)],
}

impl Row {
    /// The value that `fraction / 256` of the way through the first `count` weights falls on.
    fn weighted(&self, count: usize, fraction: u8) -> usize {
        let weights = || self.values[..count].iter().map(|(_, weight)| *weight);
        let mut rest = weights().sum::<u32>() * u32::from(fraction) / 256;
        let reached = |weight| rest.checked_sub(weight).map(|left| rest = left).is_none();
        weights().position(reached).unwrap_or(0)
    }

    fn parse(&self, value: &str) -> Result<usize, SettingsError> {
        self.values.iter().position(|(name, _)| *name == value).ok_or_else(|| {
            let names: Vec<&str> = self.values.iter().map(|(name, _)| *name).collect();
            bad_value(self.name, value, &names.join(", "))
        })
    }
}

fn bad_value(name: &str, value: &str, expected: &str) -> SettingsError {
    SettingsError::BadValue { name: name.into(), value: value.into(), expected: expected.into() }
}

fn rows() -> impl Iterator<Item = &'static Row> {
    let features = FEATURES.iter().map(|feature| &feature.row);
    CHOICES.iter().chain(FLAGS).chain(features).chain(rustc::rows())
}

/// With its index among [`rows`].
fn find_row(name: &str) -> Option<(usize, &'static Row)> {
    static BY_NAME: LazyLock<FxHashMap<&str, (usize, &Row)>> =
        LazyLock::new(|| rows().enumerate().map(|it| (it.1.name, it)).collect());
    BY_NAME.get(name).copied()
}

/// Each hides some shapes from Cranelift's rules, and a deep shape seldom survives them all. So one
/// draw in three leaves them at their defaults.
pub(crate) const RESPELLINGS: &[&str] = &[
    "scalars",
    "literals",
    "wide_ops",
    "narrow_ops",
    "lanes",
    "shift_amounts",
    "rotates",
    "counts",
    "unary_ops",
    "compares",
    "float_signs",
    "selects",
    "vectors",
];

/// Draws every setting that is not pinned. The result has the pinned ones, and no drawn default.
///
/// It takes the same number of bytes whatever is pinned, so pinning does not change the programs.
pub fn draw_settings(u: &mut Unstructured, target: Target, pinned: &Settings) -> Settings {
    let mut settings = pinned.clone();
    let is_plain = u.arbitrary::<u8>().unwrap_or(0).is_multiple_of(3);
    let mut draw = |row: &Row, allowed: &dyn Fn(&Settings) -> bool| {
        let index = row.weighted(row.values.len(), u.arbitrary().unwrap_or(0));
        if index != 0 && !settings.contains_key(row.name) && allowed(&settings) {
            settings.insert(row.name.into(), row.values[index].0.into());
        }
    };
    // With two off, a program could meet two known bugs, and neither workaround alone would cure it.
    let is_workaround = |name: &str| name.starts_with("avoid_");
    let all_on =
        |drawn: &Settings| drawn.iter().all(|(name, on)| !is_workaround(name) || on == "true");
    let is_diagnostic = |row: &Row| DIAGNOSTIC.iter().any(|start| row.name.starts_with(start));
    for row in CHOICES.iter().chain(FLAGS).filter(|row| !is_diagnostic(row)) {
        let is_free = || !(is_plain && RESPELLINGS.contains(&row.name));
        draw(row, &|settings| is_free() && (!is_workaround(row.name) || all_on(settings)));
    }
    for feature in FEATURES {
        draw(&feature.row, &|settings| feature.can_draw(target, settings));
    }
    let seed: u16 = u.arbitrary().unwrap_or(0);
    let is_drawn = |name| !pinned.contains_key(name);
    if is_drawn(FILLER)
        && settings.get(FILLER).is_some_and(|size| !seed.is_multiple_of(filler_odds(size, target)))
    {
        settings.remove(FILLER);
    }
    if is_drawn(PADDING) && settings.get(FILLER).is_some_and(|filler| filler == EMPTY_BLOCKS) {
        settings.insert(PADDING.into(), "15".into());
    }
    if seed != 0 {
        settings.entry(SEED.into()).or_insert_with(|| seed.to_string());
    }
    settings
}

/// Any subset of valid settings is valid. Those of other targets are accepted and have no effect.
pub fn check_settings(settings: &Settings, target: Target) -> Result<(), SettingsError> {
    let choices = Choices::new(settings)?;
    if target == Target::HOST { check_host_features(&choices) } else { Ok(()) }
}

/// The value of a setting, which is its default if absent. `None` if there is no such setting.
pub fn setting_value<'a>(settings: &'a Settings, name: &str) -> Option<&'a str> {
    let default = match name {
        SEED => "0",
        _ => find_row(name)?.1.values[0].0,
    };
    Some(settings.get(name).map_or(default, String::as_str))
}

/// The values of a setting, its default first. None for `seed`, or if there is no such setting.
pub fn setting_values(name: &str) -> Vec<&'static str> {
    let values = rows().filter(|row| row.name == name).flat_map(|row| row.values);
    values.map(|(value, _)| *value).collect()
}

/// Settings that have been checked, as an index into each row's values.
#[derive(Clone)]
pub(crate) struct Choices {
    values: Vec<usize>,
    pub(crate) seed: u64,
}

impl Choices {
    pub(crate) fn new(settings: &Settings) -> Result<Choices, SettingsError> {
        let mut choices = Choices { values: vec![0; rows().count()], seed: 0 };
        for (name, value) in settings {
            if name == SEED {
                choices.seed = value.parse().map_err(|_| bad_value(name, value, "a number"))?;
                continue;
            }
            let (index, row) =
                find_row(name).ok_or_else(|| SettingsError::UnknownName(name.clone()))?;
            choices.values[index] = row.parse(value)?;
        }
        Ok(choices)
    }

    /// A choice that holds for the whole program.
    pub(crate) fn get<C: Choice>(&self) -> C {
        self.hashed(0)
    }

    pub(crate) fn is<C: Choice>(&self, value: C) -> bool {
        self.get::<C>() == value
    }

    /// A choice for one kind of site. Under `mixed` it depends on the operation and the type but
    /// not on the position, so that it survives the reduction of the program around it.
    pub(crate) fn at<C: Choice>(&self, operation: u32, ty: Type) -> C {
        let lanes = if ty.is_vector() { (ty.lane_bits() - 8) << 8 } else { 0 };
        self.hashed(
            u64::from(operation) << 16 | u64::from(lanes + ty.bits() + u32::from(ty.is_float())),
        )
    }

    fn hashed<C: Choice>(&self, site: u64) -> C {
        let row = &CHOICES[C::INDEX];
        let index = self.values[C::INDEX];
        if row.values[index].0 != MIXED {
            return C::ALL[index];
        }
        let salted =
            row.name.bytes().fold(self.seed, |hash, byte| hash.rotate_left(5) ^ u64::from(byte));
        C::ALL[row.weighted(C::ALL.len(), scramble(scramble(salted) ^ site) as u8)]
    }
}

/// The SplitMix64 step. Stored findings depend on its values, so it is not a library's hash.
pub(crate) fn scramble(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}
