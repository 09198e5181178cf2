//! Cranelift's settings, as a file test spells them.

use cranelift_codegen::isa::{self, TargetIsa};
use cranelift_codegen::settings::{self, Flags, Value};

/// The shared settings that are not at Cranelift's default, as `name=value`.
pub(super) fn shared(isa: &dyn TargetIsa) -> Vec<String> {
    changed(isa.flags().iter(), default_flags().iter())
}

/// Likewise for the settings of the target.
pub(super) fn of_target(isa: &dyn TargetIsa) -> Vec<String> {
    let plain =
        isa::lookup(isa.triple().clone()).ok().and_then(|it| it.finish(default_flags()).ok());
    changed(isa.isa_flags().into_iter(), plain.iter().flat_map(|isa| isa.isa_flags()))
}

fn default_flags() -> Flags {
    Flags::new(settings::builder())
}

fn changed(
    values: impl Iterator<Item = Value>,
    defaults: impl Iterator<Item = Value>,
) -> Vec<String> {
    let spell = |value: Value| format!("{}={}", value.name, value.value_string().trim_matches('"'));
    let defaults: Vec<String> = defaults.map(spell).collect();
    values.map(spell).filter(|setting| !defaults.contains(setting)).collect()
}
