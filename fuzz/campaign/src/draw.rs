//! From bytes or a seed to a case, the same way for campaigns, `gen` and libFuzzer.

use arbitrary::Unstructured;
use mirdiff_jit::probe;
use mirdiff_mir::{Case, FloatTy, ScalarTy, Settings, Target, Ty};
use mirdiff_oracle::{Engine, Oracle};

use crate::rules::{Aim, inputs};

const OPT_LEVEL: &str = "opt_level";
/// More than drawing settings takes.
const SETTINGS_BYTES: usize = 256;
/// Of the aimed programs, those in which no operation is respelled.
const PLAIN_PERCENT: u32 = 80;
/// Of those that aim at a back end. Without the mid-end, that sees each term as it was written.
const OPTIMIZED_PERCENT: u32 = 30;

/// The case of an input of libFuzzer, which `mirdiff gen --bytes` prints.
///
/// Some known issues crash, which libFuzzer does not survive. So no workaround is drawn off.
pub fn case_from_bytes(bytes: &[u8], target: Target, pinned: &Settings) -> Case {
    let mut case = match inputs::decode(bytes).filter(|(aim, _)| aim.target == target) {
        Some((aim, seed)) => aimed_case(&aim, seed, Engine::Cranelift(target), pinned),
        None => draw(bytes, target, pinned),
    };
    case.header.settings.retain(|name, _| !name.starts_with("avoid_") || pinned.contains_key(name));
    case
}

/// Draws settings, keeping those that are `pinned`, and then a program.
fn draw(bytes: &[u8], target: Target, pinned: &Settings) -> Case {
    let mut bytes = Unstructured::new(bytes);
    let settings = mirdiff_jit::draw_settings(&mut bytes, target, pinned);
    with_header(mirdiff_generate::generate(&mut bytes, target), settings, pinned)
}

/// A program around the terms of an aim, with settings that let their shapes reach the rules.
pub(crate) fn aimed_case(aim: &Aim, seed: u64, engine: Engine, pinned: &Settings) -> Case {
    let (target, mut random) = (engine.target(), fastrand::Rng::with_seed(aim.settings_seed));
    let mut dice = [0; SETTINGS_BYTES];
    random.fill(&mut dice);
    let mut settings = mirdiff_jit::draw_settings(&mut Unstructured::new(&dice), target, pinned);
    if random.u32(..100) < PLAIN_PERCENT {
        settings.retain(|name, _| !probe::respellings().contains(&name.as_str()));
        settings.insert("idioms".into(), "on".into());
    }
    let is_optimized = aim.is_at_mid_end || random.u32(..100) < OPTIMIZED_PERCENT;
    if is_optimized != settings.contains_key(OPT_LEVEL) {
        settings.remove(OPT_LEVEL);
        settings.extend(is_optimized.then(|| (OPT_LEVEL.into(), "speed".into())));
    }
    // Each term of a program is lost if one meets the bugs that this works around.
    if is_optimized && random.u8(..8) > 0 {
        settings.remove("avoid_narrow_vectors");
    }
    if let Engine::CompileOnly(_) = engine {
        let features = probe::unrunnable_features(target)
            .filter(|_| target != Target::HOST && random.u8(..3) == 0);
        settings.extend(features.map(|name| (name.into(), "true".into())));
        settings.extend(
            (target == Target::Riscv64).then(|| ("avoid_qemu_vector_trunc".into(), "false".into())),
        );
    }
    settings.extend(pinned.clone());
    let bytes = mirdiff_generate::seed_bytes(seed);
    with_header(
        mirdiff_generate::generate_around(&mut Unstructured::new(&bytes), target, &aim.terms),
        settings,
        pinned,
    )
}

fn with_header(mut case: Case, settings: Settings, pinned: &Settings) -> Case {
    let target = case.program.types.target();
    case.header.settings = settings;
    if target == Target::Riscv64 {
        enable_needed_features(&mut case, pinned);
    }
    if target != Target::HOST {
        case.header.target = Some(target);
    }
    case
}

/// Few RISC-V draws have `f16`, without which such a program cannot be compiled at all.
fn enable_needed_features(case: &mut Case, pinned: &Settings) {
    let mut locals = case.program.functions.iter().flat_map(|function| &function.body.locals);
    let is_f16 = |ty: &Ty| case.program.types.as_scalar(*ty) == Some(ScalarTy::Float(FloatTy::F16));
    if locals.any(is_f16) {
        case.header.settings.insert("has_zfh".into(), "true".into());
        case.header.settings.remove("enable_nan_canonicalization");
        case.header.settings.extend(pinned.clone());
    }
}

/// The case of a seed, with every set of arguments that was drawn for it.
pub fn case_from_seed(seed: u64, target: Target, pinned: &Settings) -> Case {
    draw(&mirdiff_generate::seed_bytes(seed), target, pinned)
}

/// The flags of rustc for the batch of this seed, and the settings that are pinned.
pub(crate) fn rustc_build(seed: u64, pinned: &Settings) -> Settings {
    let mut dice = [0; SETTINGS_BYTES];
    fastrand::Rng::with_seed(seed).fill(&mut dice);
    let mut settings = mirdiff_jit::draw_rustc_build(&mut Unstructured::new(&dice));
    settings.extend(pinned.clone());
    settings
}

/// The case of a seed as rustc gets it, which `mirdiff gen --rustc` prints.
#[doc(hidden)]
pub fn case_for_rustc(seed: u64, pinned: &Settings) -> Case {
    let bytes = mirdiff_generate::seed_bytes(seed);
    let mut bytes = Unstructured::new(&bytes);
    let mut settings = mirdiff_jit::draw_rustc_export(&mut bytes);
    settings.extend(pinned.clone());
    let mut case = mirdiff_generate::generate_for_rustc(&mut bytes);
    (case.header.settings, case.header.needs_rustc) = (settings, true);
    case
}

/// Of a generated case, only the first run is known to be defined. What is printed has no run that
/// the interpreter rejects, since none of those is ever compared.
pub fn drop_undefined_runs(case: &mut Case, oracle: &mut Oracle) {
    for (run, _) in oracle.interpret(case).rejections().into_iter().rev() {
        if case.header.args.len() > 1 {
            case.header.args.remove(run);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_turn_no_workaround_off_unless_it_is_pinned() {
        let workarounds = |case: Case| -> Vec<String> {
            case.header.settings.into_keys().filter(|name| name.starts_with("avoid_")).collect()
        };
        let (bytes, none) = ([0xff; 200], Settings::new());
        assert_eq!(workarounds(draw(&bytes, Target::HOST, &none)).len(), 1);
        assert!(workarounds(case_from_bytes(&bytes, Target::HOST, &none)).is_empty());
        let pinned = Settings::from([("avoid_wide_switch".into(), "false".into())]);
        assert_eq!(
            workarounds(case_from_bytes(&bytes, Target::HOST, &pinned)),
            ["avoid_wide_switch"]
        );
    }
}
