//! Which programs a campaign runs, and how it counts them.

use serde_json::json;

use super::work;
use crate::support::Sandbox;

#[test]
fn the_seed_alone_decides_the_programs() {
    let dir = Sandbox::new();
    let one = dir.fuzz(0, "--out one --seed 1 --programs 12 --jobs 1");
    assert_eq!((&one["programs"], &one["findings"]), (&json!(12), &json!(0)));
    for key in ["compared", "mir_statements", "clif_instructions", "compile_cpu_seconds"] {
        assert!(one[key].as_f64().unwrap() > 0.0, "{key}");
    }
    assert!(one["cpu_seconds"].as_f64() > one["compile_cpu_seconds"].as_f64());
    assert!(one["known"].is_u64());
    for table in ["generated", "executed"] {
        assert!(!one["constructs"][table].as_object().unwrap().is_empty(), "{table}");
    }
    assert_eq!(dir.status("one")["constructs"], one["constructs"]);

    let three = dir.fuzz(0, "--out three --seed 1 --programs 12 --jobs 3");
    assert_eq!(work(&three), work(&one));
    assert_eq!(three["clif_instructions"], one["clif_instructions"]);
    assert_ne!(work(&dir.fuzz(0, "--out other --seed 2 --programs 12")), work(&one));

    dir.fuzz(0, "--out resumed --seed 1 --programs 4");
    assert_eq!(dir.fuzz(0, "--out resumed --programs 3")["programs"], 7);
    assert_eq!(work(&dir.fuzz(0, "--out resumed --programs 12 --total")), work(&one));
}

#[test]
fn work_done_before_an_exec_is_not_the_campaigns() {
    let burn = "(ulimit -c 0; ulimit -t 2; while :; do :; done)";
    let script = format!("{burn}; exec mirdiff fuzz --programs 0 --json");
    let summary = Sandbox::new().shell(0, &script).json();
    assert!(summary["cpu_seconds"].as_f64().unwrap() < 1.9, "{summary}");
}

#[test]
fn merged_shards_equal_the_whole_however_often_they_are_merged() {
    let dir = Sandbox::new();
    let fuzz = |arguments: &str| {
        dir.fuzz(1, &format!("--seed 5 --no-reduce --total --set sabotage=panic {arguments}"))
    };
    let whole = fuzz("--out whole --programs 24");
    assert_eq!(whole["details"][0]["kind"], "compiler-panic");
    assert!(whole["details"][0]["count"].as_u64() > Some(1));
    fuzz("--out a --shard 1/2 --programs 12");
    fuzz("--out b --shard 2/2 --programs 9");
    dir.expect(0, "merge all a b");
    assert_eq!(dir.status("all")["programs"], 21);
    fuzz("--out b --programs 12");
    dir.expect(0, "merge other b");
    for inputs in ["a b", "b a a", "all other"] {
        dir.expect(0, &format!("merge all {inputs}"));
        let all = dir.status("all");
        assert_eq!(work(&all), work(&whole));
        assert_eq!(all["findings"], 1);
        for key in ["count", "statements"] {
            assert_eq!(all["details"][0][key], whole["details"][0][key], "{key}");
        }
    }
    dir.shell(1, "mirdiff check all/findings/*/program.mir");
    dir.expect(2, "merge new a missing").complains("missing is not a campaign folder");
    assert!(!dir.path("new").exists());
}

#[test]
fn targets_take_turns() {
    let summary = Sandbox::new().fuzz(0, "--seed 1 --programs 8 --target all --compile-only");
    assert_eq!(summary["engines"].as_object().unwrap().len(), 4);
    assert_eq!(summary["programs"], 8);
}

#[test]
fn rustc_sees_the_same_programs_at_both_levels() {
    let summary = Sandbox::new().fuzz(0, "--seed 1 --programs 2 --rustc");
    assert_eq!(summary["programs"], 2);
    for engine in ["rustc unoptimized", "rustc optimized"] {
        assert!(summary["engines"][engine].as_u64() > Some(0), "{summary}");
    }
}

#[test]
fn a_time_limit_ends_it_with_a_summary() {
    let ran = Sandbox::new().expect(0, "fuzz --seed 1 --time 200ms --jobs 1");
    assert!(ran.stdout.contains("mirdiff-out (stopped)"), "{}", ran.stdout);
    assert!(ran.stdout.ends_with("findings        none\n"), "{}", ran.stdout);
}

#[test]
fn bad_options_are_refused_before_anything_is_written() {
    let dir = Sandbox::new();
    for (arguments, message) in [
        ("--shard 3/2", "no shard 3 among 2"),
        ("--time soon", "90s, 45m or 8h"),
        ("--jobs 0", "--jobs"),
        ("--set speed=11", "no setting named `speed`"),
        ("--known missing", "missing"),
    ] {
        dir.expect(2, &format!("fuzz {arguments}")).complains(message);
    }
    assert!(!dir.path("mirdiff-out").exists());
}
