//! Which settings the Cranelift that this crate was built against has.

use std::collections::BTreeSet;

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::settings::{self, Configurable};
use mirdiff_mir::{Settings, Target};
use strum::VariantArray;

use super::cranelift::{FEATURES, FLAGS, isa_builder};

/// The name of every flag, shared or of a back end.
pub fn flags() -> Vec<String> {
    let mut names: BTreeSet<_> = settings::builder().iter().map(|flag| flag.name).collect();
    for target in Target::VARIANTS {
        let builder = isa_builder(*target);
        let flags = builder.iter().filter(|flag| flag.kind != settings::SettingKind::Preset);
        names.extend(flags.map(|flag| flag.name));
    }
    names.into_iter().map(str::to_owned).collect()
}

/// The names and values in mirdiff's tables that it does not take. Compiling ignores those.
pub fn missing_settings() -> Vec<(String, String)> {
    let flags = FLAGS.iter().flat_map(|row| row.values.iter().map(|(value, _)| (row.name, *value)));
    let flags = flags.filter(|(name, value)| settings::builder().set(name, value).is_err());
    let features = FEATURES
        .iter()
        .filter(|feature| isa_builder(feature.target).enable(feature.row.name).is_err());
    let missing = flags.chain(features.map(|feature| (feature.row.name, "true")));
    missing.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
}

/// The features of this machine's CPU that Cranelift can use.
pub fn host_features() -> Vec<&'static str> {
    let shared = settings::Flags::new(settings::builder());
    let isa = cranelift_native::builder().ok().and_then(|builder| builder.finish(shared).ok());
    let flags = isa.iter().flat_map(|isa| isa.isa_flags());
    flags.filter(|flag| flag.as_bool() == Some(true)).map(|flag| flag.name).collect()
}

/// The target that a setting is for, if it is a CPU feature.
pub fn target_of(name: &str) -> Option<Target> {
    FEATURES.iter().find(|feature| feature.row.name == name).map(|feature| feature.target)
}

/// The features that are on, and that are never drawn because an emulator may well lack them.
pub fn undrawn_features(settings: &Settings, target: Target) -> Vec<&'static str> {
    unrunnable_features(target)
        .filter(|name| settings.get(*name).is_some_and(|value| value == "true"))
        .collect()
}

/// The features of a target that are never drawn, as nothing here could run them.
pub fn unrunnable_features(target: Target) -> impl Iterator<Item = &'static str> {
    let undrawn =
        FEATURES.iter().filter(move |it| it.target == target && it.is_never_drawn(target));
    undrawn.map(|feature| feature.row.name)
}

/// The settings that can hide a shape from Cranelift's rules.
pub fn respellings() -> &'static [&'static str] {
    super::RESPELLINGS
}

/// Has Cranelift do a moment's work, which makes it log from its own source files.
pub fn optimize_nothing() {
    let mut context = Context::new();
    let block = context.func.dfg.make_block();
    context.func.layout.append_block(block);
    FuncCursor::new(&mut context.func).at_bottom(block).ins().return_(&[]);
    if let Ok(isa) = isa_builder(Target::HOST).finish(settings::Flags::new(settings::builder())) {
        let _ = context.optimize(&*isa, &mut Default::default());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::cranelift::FIXED_FLAGS;

    /// A misspelt name would otherwise pass for one that another version has.
    #[test]
    fn the_built_in_cranelift_has_every_setting() {
        assert_eq!(missing_settings(), []);
        for (name, value) in FIXED_FLAGS {
            settings::builder().set(name, value).unwrap();
        }
        assert!(
            ["opt_level", "has_avx", "has_mie3"].iter().all(|it| flags().contains(&(*it).into()))
        );
    }
}
