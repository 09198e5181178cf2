//! Recognising a bug in the default calling convention.
//!
//! A register that is not saved spoils whatever happened to be in it. The reduced programs of such a
//! bug have no instruction and no rule in common, but another convention cures them all.

use mirdiff_mir::Case;
use mirdiff_oracle::{Divergence, Engine, Oracle, ToolError, Verdict};

const CALL_CONV: &str = "call_conv";

/// Whether wrong code comes right under the target's other platform convention, if it has one.
pub fn needs_default_convention(
    case: &Case,
    divergence: &Divergence,
    oracle: &mut Oracle,
) -> Result<bool, ToolError> {
    let applies = matches!(divergence.engine, Engine::Cranelift(_))
        && divergence.kind().is_wrong_code()
        && !case.header.settings.contains_key(CALL_CONV);
    let mut foreign = case.clone();
    foreign.header.settings.insert(CALL_CONV.into(), "foreign".into());
    Ok(applies && matches!(oracle.judge(&foreign, divergence.engine)?, Verdict::Agree))
}
