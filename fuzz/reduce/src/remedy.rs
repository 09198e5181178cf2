//! Finding the mechanism of Cranelift that wrong code needs, by switching each off in turn.
//!
//! A bug outside the rules shows in whatever code happens to meet it. A register that is not saved
//! spoils any value, and a load that is merged past a store spoils any instruction. So two reduced
//! programs of one such bug may have no instruction and no rule in common. But the same remedy
//! cures both, and that is what a campaign knows them by.

use std::fmt;

use mirdiff_mir::{Abi, Case};
use mirdiff_oracle::{Divergence, Engine, Oracle, ToolError, Verdict};
use serde::{Deserialize, Serialize};

use crate::search::SMALL_ENOUGH;
use crate::{Culprit, parameter};

/// What is switched off. Each cures far more than one bug, so none can be a known issue's cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Remedy {
    Inlining,
    SlotPacking,
    /// One under which a callee saves more registers than under the default.
    SavingConvention,
    /// Reduction has stuck at a program with many values, as it does for a bug in spilling.
    RegisterPressure,
    DefaultConvention,
    /// The register allocator that the case has, for the other one.
    Allocator,
    LoadMerging,
    LoadForwarding,
    StoreRemoval,
}

/// Groups are tried in turn until one has a cure, since a later one may cure an earlier one's bugs by
/// chance. Any change to the code moves values to other registers, and a fence keeps loads from being
/// merged too.
const OF_BACK_END: [&[Remedy]; 5] = [
    &[Remedy::SlotPacking],
    &[Remedy::SavingConvention],
    &[Remedy::RegisterPressure],
    &[Remedy::DefaultConvention, Remedy::Allocator],
    &[Remedy::LoadMerging],
];
const OF_MID_END: &[Remedy] = &[Remedy::LoadForwarding, Remedy::StoreRemoval];
const ALLOCATOR: &str = "regalloc_algorithm";
const CALL_CONV: &str = "call_conv";
const INTERRUPTIONS: &str = "interruptions";

impl Remedy {
    fn settings(self, case: &Case) -> &'static [(&'static str, &'static str)] {
        match self {
            Remedy::Inlining => &[("inline", "off")],
            Remedy::SlotPacking => &[("without_slot_packing", "true")],
            Remedy::SavingConvention => &[(CALL_CONV, "system_v"), (INTERRUPTIONS, "off")],
            // It shares spill slots, where the other gives one to each value.
            Remedy::RegisterPressure => &[(ALLOCATOR, "backtracking")],
            Remedy::DefaultConvention => &[(CALL_CONV, "foreign")],
            Remedy::Allocator if value(case, ALLOCATOR) == "single_pass" => {
                &[(ALLOCATOR, "backtracking")]
            }
            Remedy::Allocator => &[(ALLOCATOR, "single_pass")],
            Remedy::LoadMerging => &[("without_load_merging", "true")],
            Remedy::LoadForwarding => &[("without_load_forwarding", "true")],
            Remedy::StoreRemoval => &[("without_store_removal", "true")],
        }
    }

    /// Whether the case uses what this switches off.
    fn applies_to(self, case: &Case) -> bool {
        let convention = value(case, CALL_CONV);
        match self {
            Remedy::SavingConvention => {
                ["foreign", "preserve_all"].contains(&convention)
                    || value(case, INTERRUPTIONS) == "on"
            }
            Remedy::RegisterPressure => {
                case.program.statement_count().max(case.program.entry_body().arg_count)
                    > SMALL_ENOUGH
            }
            Remedy::DefaultConvention => convention == "system_v",
            Remedy::LoadForwarding | Remedy::StoreRemoval => value(case, "opt_level") != "none",
            Remedy::Inlining | Remedy::SlotPacking | Remedy::Allocator | Remedy::LoadMerging => {
                true
            }
        }
    }

    /// Whether two lists of remedies point to one mechanism. A register that is not saved needs the
    /// allocator to pick it, but needs the default convention only in a program that can have another.
    pub fn agree(ours: &[Remedy], theirs: &[Remedy]) -> bool {
        ours == theirs || [ours, theirs].iter().all(|list| list.contains(&Remedy::Allocator))
    }

    pub fn apply(remedies: &[Remedy], case: &Case) -> Case {
        let mut remedied = case.clone();
        let settings = remedies.iter().flat_map(|remedy| remedy.settings(case)).copied();
        remedied.header.settings.extend(settings.map(|(name, value)| (name.into(), value.into())));
        if remedies.contains(&Remedy::DefaultConvention) {
            // The setting leaves `extern "C"` functions as they are.
            let changeable = parameter::changeable(&case.program);
            let functions = remedied.program.functions.iter_mut().zip(changeable);
            functions
                .filter(|(_, is_changeable)| *is_changeable)
                .for_each(|(function, _)| function.abi = Abi::Rust);
        }
        remedied
    }
}

/// As a line of evidence.
impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "it goes away {}",
            match self {
                Remedy::Inlining => "without the inliner",
                Remedy::SlotPacking => "with room between the stack slots",
                Remedy::SavingConvention => "under the default calling convention",
                Remedy::RegisterPressure => "with fewer values",
                Remedy::DefaultConvention => "under another calling convention",
                Remedy::Allocator => "with the other register allocator",
                Remedy::LoadMerging => "if no load is merged into another instruction",
                Remedy::LoadForwarding => "with a fence before each load",
                Remedy::StoreRemoval => "with a fence before each store",
            }
        )
    }
}

fn value<'a>(case: &'a Case, setting: &str) -> &'a str {
    mirdiff_jit::setting_value(&case.header.settings, setting).unwrap_or_default()
}

/// Those that each cure a reduced case. There are none but for Cranelift's wrong code.
pub fn remedies(
    case: &Case,
    divergence: &Divergence,
    culprit: Culprit,
    oracle: &mut Oracle,
) -> Result<Vec<Remedy>, ToolError> {
    if !matches!(divergence.engine, Engine::Cranelift(_)) || !divergence.kind().is_wrong_code() {
        return Ok(Vec::new());
    }
    let of_back_end = match culprit {
        Culprit::Inliner => return Ok(vec![Remedy::Inlining]),
        Culprit::MidEnd => &[][..],
        Culprit::BackEnd | Culprit::BackEndOrEmulator | Culprit::Undetermined => &OF_BACK_END,
        _ => return Ok(Vec::new()),
    };
    let mut cures = Vec::new();
    // Blame misses the mid-end if a lost store was of what the CLIF interpreter's memory holds anyway.
    for group in of_back_end.iter().chain([&OF_MID_END]) {
        for &remedy in group.iter().filter(|remedy| remedy.applies_to(case)) {
            // Reduction has tried to do with fewer values already.
            let is_cure = remedy == Remedy::RegisterPressure
                || matches!(
                    oracle.judge(&Remedy::apply(&[remedy], case), divergence.engine)?,
                    Verdict::Agree
                );
            cures.extend(is_cure.then_some(remedy));
        }
        if !cures.is_empty() {
            break;
        }
    }
    Ok(cures)
}
