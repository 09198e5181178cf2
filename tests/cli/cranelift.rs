//! `--cranelift` and `--baseline`

use std::fs;

use mirdiff_mir::Target;
use serde_json::json;

use crate::support::{BINARY, Printed, Sandbox, WIDEN_AND_MULTIPLY, expect};
use crate::tools::{are_all_required, can_emulate, other_targets, skip};

/// Its API differs from the built-in one's, it has fixed bugs that this has, and it lacks
/// cranelift-interpreter and cranelift-object in some registries.
const OTHER: &str = "0.138";

/// A copy of the binary in an empty folder, with the witness of an issue that [`OTHER`] has fixed.
struct Installed(Sandbox);

impl Installed {
    fn new() -> Installed {
        let sandbox = Sandbox::with(&["set: sabotage=sextend"], WIDEN_AND_MULTIPLY);
        expect(0, sandbox.command_of("cp".as_ref(), "").args([BINARY, "mirdiff"]));
        let witness = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/known/negative_shift_pair.mir");
        sandbox.write("witness.mir", fs::read(witness).unwrap());
        Installed(sandbox)
    }

    #[track_caller]
    fn expect(&self, code: i32, words: &str) -> Printed {
        let words = words.replace("OTHER", OTHER);
        expect(code, &mut self.0.command_of(&self.0.path("mirdiff"), &words))
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn another_published_version_is_built_and_tested() {
    if !are_all_required() {
        return skip("building another Cranelift needs the registry and some minutes");
    }
    let installed = Installed::new();
    installed.expect(1, "run witness.mir --engine jit").complains("verifier error");
    installed.expect(0, "run witness.mir --cranelift OTHER").complains("testing Cranelift 0.138.");
    installed.expect(0, "check witness.mir --cranelift OTHER").says("is fixed in this Cranelift");
    installed.expect(0, "emit clif witness.mir --cranelift OTHER").says("for Cranelift 0.138.");
    installed.expect(0, "check witness.mir --cranelift OTHER --bisect");
    installed.expect(1, "check a.mir --cranelift OTHER --bisect");

    let targets = other_targets().filter(|target| can_emulate(*target)).chain([Target::HOST]);
    let targets: Vec<String> = targets.map(|target| target.to_string()).collect();
    let words = format!(
        "fuzz --json --seed 1 --programs 40 --cranelift OTHER --target {}",
        targets.join(",")
    );
    let campaign = installed.expect(0, &words);
    campaign.complains("assertions on").complains("negative-shift-pair");
    assert_eq!(campaign.json()["engines"].as_object().unwrap().len(), targets.len());
    assert!(campaign.json()["ran"].as_u64() > Some(30), "{}", campaign.stdout);

    findings_name_their_cranelift(&installed);
    only_what_the_baseline_lacks_is_new(&installed);
}

fn findings_name_their_cranelift(installed: &Installed) {
    let words =
        "fuzz --json --out found --seed 5 --max-findings 1 --set sabotage=panic --cranelift OTHER";
    let finding = &installed.expect(1, words).json()["details"][0];
    assert_eq!(
        (&finding["cranelift"]["source"], &finding["cranelift"]["assertions"]),
        (&json!(OTHER), &json!(true))
    );
    let command = finding["command"].as_str().unwrap().replace('\'', "");
    installed
        .expect(1, command.strip_prefix("mirdiff ").unwrap())
        .complains("testing Cranelift 0.138.");

    // Where the rules are at fault, they are named.
    let witness = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/known/s390x_u8_saturation.mir");
    let reduced =
        installed.expect(1, &format!("reduce {witness} --no-builtin-known --cranelift OTHER"));
    reduced.complains("suspect cranelift/codegen/src/isa/s390x/inst.isle:");
    reduced.complains(": `(rule (uint_sat_reg $I8 ");
}

/// The built-in Cranelift plays the user's change, which has brought a fixed bug back.
fn only_what_the_baseline_lacks_is_new(installed: &Installed) {
    installed.expect(0, "check witness.mir").says("1 known");
    installed.expect(1, "check witness.mir --baseline OTHER").says("verifier error");
    installed.expect(0, "check a.mir --baseline OTHER").says("already in the baseline");
    let words = "fuzz --json --out old --seed 5 --programs 8 --no-reduce --set sabotage=panic --baseline OTHER";
    let summary = installed.expect(0, words).json();
    assert_eq!([&summary["findings"], &summary["new_findings"]], [1, 0]);
    assert_eq!(summary["details"][0]["in_baseline"], true);
}

#[test]
fn a_checkout_that_does_not_build_is_left_alone_and_skipped_by_git_bisect() {
    let sandbox = Sandbox::with(&[], WIDEN_AND_MULTIPLY);
    sandbox.write("tree/cranelift/codegen/Cargo.toml", "package.name = 'cranelift-codegen'");
    let check = |code, words: &str| {
        expect(code, sandbox.command(words).env("XDG_CACHE_HOME", sandbox.path("cache")))
    };
    check(2, "check a.mir --cranelift tree").complains("Cargo cannot get Cranelift");
    check(125, "check a.mir --cranelift tree --bisect");
    check(2, "fuzz --cranelift tree");
    assert_eq!(walkdir::WalkDir::new(sandbox.path("tree")).into_iter().count(), 4);
    assert!(!sandbox.path("mirdiff-out").exists());
    // No mistake in the command may pass for a bad commit.
    check(128, "check a.mir --cranelift nowhere --bisect").complains("neither a version");
    check(128, "check a.mir --cranelift tree --bisect --set speed=11");
}
