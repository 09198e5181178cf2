use std::collections::BTreeSet;

use strum::VariantArray;

use super::choices::Overflow;
use super::cranelift::Feature;
use super::*;

fn settings(pairs: &[(&str, &str)]) -> Settings {
    pairs.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect()
}

fn draw(seed: u64, target: Target, pinned: &Settings) -> (Settings, usize) {
    let bytes: Vec<u8> = (0..300).map(|index| scramble(scramble(seed) ^ index) as u8).collect();
    let mut u = Unstructured::new(&bytes);
    (draw_settings(&mut u, target, pinned), u.len())
}

#[test]
fn no_bytes_give_the_defaults() {
    let drawn = draw_settings(&mut Unstructured::new(&[]), Target::HOST, &Settings::new());
    assert_eq!(drawn, Settings::new());
}

#[test]
fn drawn_settings_are_valid_and_reach_every_value_that_has_a_weight() {
    let mut seen = BTreeSet::new();
    for (seed, &target) in (0..3000).zip(Target::VARIANTS.iter().cycle()) {
        let (drawn, _) = draw(seed, target, &Settings::new());
        check_settings(&drawn, target).unwrap();
        build_isa(&Choices::new(&drawn).unwrap(), target, false);
        assert!(drawn.keys().filter(|name| name.starts_with("avoid_")).count() <= 1);
        seen.extend(drawn);
    }
    // The largest filler comes once in ten thousand draws.
    let rare = (3000..60_000).map(|seed| draw(seed, Target::HOST, &Settings::new()).0);
    seen.extend(rare.flatten().find(|(name, value)| (&name[..], &value[..]) == ("filler", "1m")));
    for row in CHOICES.iter().chain(FLAGS) {
        for (index, (value, weight)) in row.values.iter().enumerate() {
            let was_drawn = seen.contains(&(row.name.to_string(), value.to_string()));
            assert_eq!(was_drawn, index > 0 && *weight > 0, "{}={value}", row.name);
        }
    }
}

#[test]
fn about_a_third_of_draws_respell_nothing() {
    assert!(RESPELLINGS.iter().all(|name| find_row(name).is_some()));
    let is_plain = |seed: &u64| {
        let (drawn, _) = draw(*seed, Target::HOST, &Settings::new());
        RESPELLINGS.iter().all(|name| !drawn.contains_key(*name))
    };
    assert!((300..400).contains(&(0..1000).filter(is_plain).count()));
}

#[test]
fn pinning_changes_nothing_else() {
    let pinned = settings(&[("opt_level", "none"), ("overflow", "widen")]);
    for seed in 0..20 {
        let (mut expected, left) = draw(seed, Target::Riscv64, &Settings::new());
        expected.extend(pinned.clone());
        assert_eq!(draw(seed, Target::Riscv64, &pinned), (expected, left));
    }
}

#[test]
fn errors_name_the_setting_and_its_values() {
    let message = |name, value| {
        check_settings(&settings(&[(name, value)]), Target::HOST).unwrap_err().to_string()
    };
    assert_eq!(message("opt", "3"), "there is no setting named `opt`");
    assert_eq!(
        message("opt_level", "3"),
        "`3` is not a value of `opt_level`; it takes none, speed, speed_and_size"
    );
    assert_eq!(message("seed", "-1"), "`-1` is not a value of `seed`; it takes a number");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_feature_is_refused_exactly_if_the_host_lacks_it() {
    let features = [
        ("has_lzcnt", is_x86_feature_detected!("lzcnt")),
        ("has_avx512f", is_x86_feature_detected!("avx512f")),
    ];
    for (name, present) in features {
        let expected =
            if present { Ok(()) } else { Err(SettingsError::MissingFeature(name.into())) };
        assert_eq!(check_settings(&settings(&[(name, "true")]), Target::HOST), expected);
    }
}

#[test]
fn a_feature_brings_those_that_it_needs_and_only_on_its_target() {
    let choices = Choices::new(&settings(&[("has_sse41", "true"), ("has_lse", "true")])).unwrap();
    let flags = build_isa(&choices, Target::X86_64, false).isa_flags();
    let enabled: Vec<_> =
        flags.iter().filter(|flag| flag.as_bool() == Some(true)).map(|flag| flag.name).collect();
    assert_eq!(enabled, ["has_sse3", "has_ssse3", "has_sse41"]);
}

#[test]
fn mixed_picks_by_site_and_by_seed() {
    let picks = |seed| {
        let choices = Choices::new(&settings(&[("overflow", MIXED), (SEED, seed)])).unwrap();
        (0..64)
            .map(|site| choices.at(site, cranelift_codegen::ir::types::I32))
            .collect::<Vec<Overflow>>()
    };
    assert!(Overflow::ALL.iter().all(|choice| picks("1").contains(choice)));
    assert_ne!(picks("1"), picks("2"));
}

/// The first output of SplitMix64 from the seed zero, as its reference implementation gives it.
#[test]
fn the_hash_that_stored_findings_depend_on_stays_the_same() {
    assert_eq!(scramble(0), 0xe220_a839_7b1d_cdaf);
}

#[test]
fn the_manual_lists_every_setting_with_its_values() {
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/settings.md"))
            .unwrap();
    let quoted =
        |row: &Row| row.values.iter().map(|(value, _)| format!("`{value}`")).collect::<Vec<_>>();
    for row in CHOICES.iter().chain(FLAGS).chain(rustc::rows()) {
        let start = format!("| `{}` | {} |", row.name, quoted(row).join(", "));
        assert!(
            manual.lines().any(|line| line.starts_with(&start)),
            "docs/settings.md lacks: {start}"
        );
    }
    for Feature { row, target, .. } in FEATURES {
        let lists_it = |line: &str| {
            line.starts_with(&format!("| {target} |")) && line.contains(&format!("`{}`", row.name))
        };
        assert!(manual.lines().any(lists_it), "docs/settings.md lacks {}", row.name);
    }
    let named = manual.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    for name in named {
        assert!(setting_value(&Settings::new(), name).is_some(), "docs/settings.md invents {name}");
    }
}
