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

use crate::{Culprit, parameter};

/// What is switched off. Each cures far more than one bug, so none can be a known issue's cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Remedy {
    Inlining,
    SlotPacking,
    DefaultConvention,
    LoadMerging,
    LoadForwarding,
    StoreRemoval,
}

/// The one that changes the code least comes first, as the others may cure its bugs by chance.
const OF_BACK_END: [Remedy; 3] =
    [Remedy::SlotPacking, Remedy::DefaultConvention, Remedy::LoadMerging];
/// Their fences keep loads from being merged too, so these come last.
const OF_MID_END: [Remedy; 2] = [Remedy::LoadForwarding, Remedy::StoreRemoval];

impl Remedy {
    fn setting(self) -> (&'static str, &'static str) {
        match self {
            Remedy::Inlining => ("inline", "off"),
            Remedy::SlotPacking => ("without_slot_packing", "true"),
            Remedy::DefaultConvention => ("call_conv", "foreign"),
            Remedy::LoadMerging => ("without_load_merging", "true"),
            Remedy::LoadForwarding => ("without_load_forwarding", "true"),
            Remedy::StoreRemoval => ("without_store_removal", "true"),
        }
    }

    pub fn apply(remedies: &[Remedy], case: &Case) -> Case {
        let mut remedied = case.clone();
        let settings = remedies.iter().map(|remedy| remedy.setting());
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
        let how = match self {
            Remedy::Inlining => "without the inliner",
            Remedy::SlotPacking => "with room between the stack slots",
            Remedy::DefaultConvention => "under another calling convention",
            Remedy::LoadMerging => "if no load is merged into another instruction",
            Remedy::LoadForwarding => "with a fence before each load",
            Remedy::StoreRemoval => "with a fence before each store",
        };
        let (name, value) = self.setting();
        write!(f, "it goes away {how} (`{name}={value}`)")
    }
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
    let mut cures = |remedy: Remedy| {
        // A setting that reduction has left is part of the bug, and not to be overridden.
        let is_free = !case.header.settings.contains_key(remedy.setting().0);
        let remedied = Remedy::apply(&[remedy], case);
        Ok(is_free && matches!(oracle.judge(&remedied, divergence.engine)?, Verdict::Agree))
    };
    match culprit {
        Culprit::Inliner => return Ok(vec![Remedy::Inlining]),
        Culprit::MidEnd => {}
        Culprit::BackEnd | Culprit::BackEndOrEmulator | Culprit::Undetermined => {
            for remedy in OF_BACK_END {
                if cures(remedy)? {
                    return Ok(vec![remedy]);
                }
            }
        }
        _ => return Ok(Vec::new()),
    }
    // Blame misses the mid-end if a lost store was of what the CLIF interpreter's memory holds anyway.
    let is_optimized =
        mirdiff_jit::setting_value(&case.header.settings, "opt_level") != Some("none");
    let tried = OF_MID_END.into_iter().filter(|_| is_optimized);
    tried
        .filter_map(|remedy| cures(remedy).map(|cured| cured.then_some(remedy)).transpose())
        .collect()
}
