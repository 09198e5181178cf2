//! One `//@ match:` line.

use std::collections::BTreeSet;
use std::str::FromStr;

use mirdiff_mir::{Case, Construct, Settings, Target};
use strum::VariantArray;

use super::{KnownIssue, cure, location, shape};
use crate::verdict::normalize;
use crate::{CraneliftInfo, Divergence, Kind, Oracle, ToolError};

/// Reduced programs are smaller than this. A larger one holds most opcodes by chance.
pub(super) const LARGEST_SHAPE: usize = 40;

#[derive(Clone, Debug)]
pub(super) enum Condition {
    /// Any of them.
    Kind(Vec<Kind>),
    /// Any of them.
    Target(Vec<Target>),
    /// Part of the message, both normalized.
    Message(String),
    /// The end of a panic's file name, with or without the line.
    Location(String),
    /// A setting has any of these values.
    Setting {
        name: String,
        values: Vec<String>,
    },
    /// The expected and the actual value differ only in that one has the first text and the other the second.
    Difference(String, String),
    /// Cranelift's debug assertions are on.
    Assertions,
    /// Cranelift's minor version is at least this.
    Since(u32),
    MaxStatements(usize),
    /// The program holds all of them.
    Construct(BTreeSet<String>),
    /// The program's CLIF holds all of these opcodes and types.
    Clif(BTreeSet<String>),
    /// The engines agree once these settings are made.
    CuredBy(Settings),
}

/// Ordered, so that several conditions hold as well as the least of them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Holds {
    No,
    /// The cured program could not be run, as when the emulator fails on it.
    Untested,
    Yes,
}

impl Condition {
    pub(super) fn parse(line: &str, target: Target) -> Result<Condition, String> {
        let (keyword, rest) =
            line.trim().split_once(char::is_whitespace).ok_or("a value is missing")?;
        let rest = rest.trim();
        let words = || rest.split_whitespace().map(str::to_owned);
        Ok(match keyword {
            "kind" if rest == "wrong-code" => Condition::Kind(
                Kind::VARIANTS.iter().copied().filter(|variant| variant.is_wrong_code()).collect(),
            ),
            "kind" => Condition::Kind(parse_words(rest)?),
            "target" if rest == "all" => Condition::Target(Target::VARIANTS.to_vec()),
            "target" => Condition::Target(parse_words(rest)?),
            "message" => Condition::Message(normalize(rest)),
            "location" => Condition::Location(rest.to_owned()),
            "setting" => {
                let (name, values) = split_setting(rest)?;
                let values: Vec<String> = values.split('|').map(str::to_owned).collect();
                for value in &values {
                    checked([(name.clone(), value.clone())].into(), target)?;
                }
                Condition::Setting { name, values }
            }
            "difference" => match &words().collect::<Vec<_>>()[..] {
                [expected, actual] => Condition::Difference(expected.clone(), actual.clone()),
                _ => return Err("expected two values, such as `-0.0 0.0`".into()),
            },
            "assertions" if rest == "on" => Condition::Assertions,
            "since" => Condition::Since(
                minor_version(rest).ok_or("expected a version of Cranelift, such as 0.137")?,
            ),
            "max-statements" => match rest.parse() {
                Ok(most @ ..=LARGEST_SHAPE) => Condition::MaxStatements(most),
                _ => return Err(format!("expected a number up to {LARGEST_SHAPE}")),
            },
            "construct" => {
                let is_construct =
                    |word: &String| Construct::all().any(|it| it.to_string() == *word);
                if let Some(word) = words().find(|word| !is_construct(word)) {
                    return Err(format!(
                        "`{word}` is no construct; `mirdiff status --json` lists them"
                    ));
                }
                Condition::Construct(words().collect())
            }
            "clif" => Condition::Clif(words().collect()),
            "cured-by" => {
                let settings =
                    rest.split_whitespace().map(split_setting).collect::<Result<_, _>>()?;
                Condition::CuredBy(checked(settings, target)?)
            }
            _ => {
                return Err("expected `kind`, `target`, `message`, `location`, `setting`, \
                            `difference`, `assertions on`, `since`, `max-statements`, `construct`, `clif` or `cured-by`"
                    .into());
            }
        })
    }

    /// Whether this cures one bug only. `opt_level=none` would cure every bug of the mid-end.
    pub(super) fn is_specific_cure(&self) -> bool {
        let is_specific = |name: &String| {
            is_workaround(name) || name.starts_with("repair_") || name == "sabotage"
        };
        matches!(self, Condition::CuredBy(settings) if settings.keys().all(is_specific))
    }

    /// False if it cannot hold in this Cranelift, whatever the program.
    pub(super) fn admits(&self, cranelift: &CraneliftInfo) -> bool {
        match self {
            Condition::Assertions => cranelift.assertions,
            Condition::Since(first) => {
                minor_version(&cranelift.version).is_some_and(|minor| minor >= *first)
            }
            _ => true,
        }
    }

    pub(super) fn cost(&self) -> u8 {
        match self {
            Condition::Kind(_)
            | Condition::Target(_)
            | Condition::Location(_)
            | Condition::Setting { .. }
            | Condition::Assertions
            | Condition::Since(_)
            | Condition::Difference(..)
            | Condition::MaxStatements(_) => 0,
            Condition::Message(_) => 1,
            Condition::Construct(_) => 2,
            Condition::Clif(_) => 3,
            Condition::CuredBy(_) => 4,
        }
    }

    /// `others` may explain what is left after a cure, since one program can hit several known bugs.
    pub(super) fn holds(
        &self,
        case: &Case,
        divergence: &Divergence,
        others: &[KnownIssue],
        oracle: &mut Oracle,
    ) -> Result<Holds, ToolError> {
        let failure = &divergence.failure;
        let holds = match self {
            Condition::Kind(kinds) => kinds.contains(&failure.kind),
            Condition::Target(targets) => targets.contains(&divergence.engine.target()),
            Condition::Message(part) => normalize(&failure.message).contains(part),
            Condition::Location(end) => {
                failure.location.as_ref().is_some_and(|it| location::matches(it, end))
            }
            Condition::Difference(a, b) => divergence.difference.as_ref().is_some_and(|it| {
                let turns_into =
                    |from: &str, to: &str| from.contains(a) && from.replace(a, b) == to;
                turns_into(&it.expected, &it.actual) || turns_into(&it.actual, &it.expected)
            }),
            Condition::Assertions | Condition::Since(_) => self.admits(oracle.cranelift()?),
            Condition::Setting { name, values } => {
                let actual = mirdiff_jit::setting_value(&case.header.settings, name);
                values.iter().any(|value| Some(value.as_str()) == actual)
            }
            Condition::MaxStatements(most) => case.program.statement_count() <= *most,
            Condition::Construct(names) => shape::constructs(case).is_superset(names),
            Condition::Clif(words) => shape::clif_words(case).is_superset(words),
            Condition::CuredBy(settings) => {
                let is_causal = self.is_specific_cure() && failure.kind.is_wrong_code();
                return cure::holds(settings, is_causal, case, divergence, others, oracle);
            }
        };
        Ok(if holds { Holds::Yes } else { Holds::No })
    }
}

fn minor_version(version: &str) -> Option<u32> {
    version.strip_prefix("0.")?.split('.').next()?.parse().ok()
}

pub(super) fn is_workaround(setting: &str) -> bool {
    setting.starts_with("avoid_")
}

fn parse_words<T: FromStr + VariantArray + ToString>(words: &str) -> Result<Vec<T>, String> {
    let unknown = |word| {
        let names: Vec<String> = T::VARIANTS.iter().map(T::to_string).collect();
        format!("`{word}` is none of {}", names.join(", "))
    };
    words.split_whitespace().map(|word| word.parse().map_err(|_| unknown(word))).collect()
}

fn split_setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn checked(settings: Settings, target: Target) -> Result<Settings, String> {
    match mirdiff_jit::check_settings(&settings, target) {
        // The issue cannot show on this machine, which is no fault of its file.
        Ok(()) | Err(mirdiff_jit::SettingsError::MissingFeature(_)) => Ok(settings),
        Err(error) => Err(error.to_string()),
    }
}
