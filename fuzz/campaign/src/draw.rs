//! From bytes or a seed to a case, the same way for campaigns, `gen` and libFuzzer.

use arbitrary::Unstructured;
use mirdiff_mir::{Case, Settings, Target};

/// Draws settings, keeping those that are `pinned`, and then a program.
pub fn case_from_bytes(bytes: &[u8], target: Target, pinned: &Settings) -> Case {
    let mut bytes = Unstructured::new(bytes);
    let settings = mirdiff_jit::draw_settings(&mut bytes, target, pinned);
    let mut case = mirdiff_generate::generate(&mut bytes, target);
    case.header.settings = settings;
    if target != Target::HOST {
        case.header.target = Some(target);
    }
    case
}

/// The case that `mirdiff gen --seed` prints.
pub fn case_from_seed(seed: u64, target: Target, pinned: &Settings) -> Case {
    case_from_bytes(&mirdiff_generate::seed_bytes(seed), target, pinned)
}
