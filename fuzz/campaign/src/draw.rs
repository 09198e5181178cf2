//! From bytes or a seed to a case, the same way for campaigns, `gen` and libFuzzer.

use arbitrary::Unstructured;
use mirdiff_mir::{Case, Settings, Target};
use mirdiff_oracle::Oracle;

/// The case of an input of libFuzzer, which `mirdiff gen --bytes` prints.
///
/// Some known issues crash, which libFuzzer does not survive. So no workaround is drawn off.
pub fn case_from_bytes(bytes: &[u8], target: Target, pinned: &Settings) -> Case {
    let mut case = draw(bytes, target, pinned);
    case.header.settings.retain(|name, _| !name.starts_with("avoid_") || pinned.contains_key(name));
    case
}

/// Draws settings, keeping those that are `pinned`, and then a program.
fn draw(bytes: &[u8], target: Target, pinned: &Settings) -> Case {
    let mut bytes = Unstructured::new(bytes);
    let settings = mirdiff_jit::draw_settings(&mut bytes, target, pinned);
    let mut case = mirdiff_generate::generate(&mut bytes, target);
    case.header.settings = settings;
    if target != Target::HOST {
        case.header.target = Some(target);
    }
    case
}

/// The case of a seed, with every set of arguments that was drawn for it.
pub fn case_from_seed(seed: u64, target: Target, pinned: &Settings) -> Case {
    draw(&mirdiff_generate::seed_bytes(seed), target, pinned)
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
