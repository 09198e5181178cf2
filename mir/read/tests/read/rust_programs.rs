//! Each file in `tests/programs` gives in the interpreter what rustc's own binary of it prints.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

use mirdiff_mir::{Case, ScalarTy, print};
use mirdiff_read::Options;

use crate::parse;

const REPORT: &str = r#"
fn report<T: std::fmt::Debug>(case: fn() -> T) {
    match std::panic::catch_unwind(case) {
        Ok(value) => println!("returned {value:?}"),
        Err(payload) => {
            let owned = payload.downcast_ref::<String>().map(String::as_str);
            let message = owned.or(payload.downcast_ref::<&str>().copied()).unwrap();
            println!("panicked: {}", message.replace('\n', "\\n"));
        }
    }
    print!("\0");
}
"#;

fn programs() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs");
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
}

/// What each program prints and how it ends, up to a NUL, from one binary that has them all as modules.
fn native_outcomes(programs: &[PathBuf]) -> String {
    let (mut source, mut calls) = (REPORT.to_owned(), String::new());
    for (index, path) in programs.iter().enumerate() {
        writeln!(source, "#[path = {path:?}] mod p{index};").unwrap();
        writeln!(calls, "report(p{index}::case);").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let (main, binary) = (folder.path().join("main.rs"), folder.path().join("main"));
    fs::write(&main, format!("{source} fn main() {{ {calls} }}")).unwrap();
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    let compiled =
        rustc.args(["--edition=2024", "-Awarnings", "-o"]).args([&binary, &main]).output().unwrap();
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    String::from_utf8(Command::new(binary).env("RUST_BACKTRACE", "0").output().unwrap().stdout)
        .unwrap()
}

/// As the native binary prints it, where numbers have no suffix.
fn output(case: &Case) -> String {
    let run = mirdiff_interp::run(&case.program, &[], &Default::default());
    let closing = run.result.map_or_else(|stop| stop.to_string(), |it| it.describe(&case.program));
    let closing = ScalarTy::all().fold(closing, |line, ty| line.replace(&format!("_{ty}"), ""));
    let lines = case.program.output_lines(&run.observed).into_iter().chain([closing]);
    lines.map(|line| line + "\n").collect()
}

#[test]
fn the_interpreter_agrees_with_rustc() {
    let programs = programs();
    let expected = native_outcomes(&programs);
    assert_eq!(expected.split_terminator('\0').count(), programs.len());
    let cases: Vec<_> = programs.iter().zip(expected.split('\0')).collect();
    let workers = thread::available_parallelism().map_or(1, usize::from);
    let differences: String = thread::scope(|scope| {
        let share = |first| cases.iter().skip(first).step_by(workers);
        let compare =
            move |first| share(first).filter_map(|it| difference(it.0, it.1)).collect::<String>();
        let threads: Vec<_> =
            (0..workers).map(|first| scope.spawn(move || compare(first))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    assert!(differences.is_empty(), "{differences}");
}

fn difference(path: &Path, expected: &str) -> Option<String> {
    let options = Options { entry: Some("case".into()), target: None };
    let actual = match mirdiff_read::load(path, &options) {
        // Through text, as the reducer and the corpus would take it.
        Ok(loaded) => output(&parse(&print::case(&loaded.case)).unwrap()),
        Err(error) => error.to_string(),
    };
    (actual != expected).then(|| format!("{path:?}\n  rustc:   {expected}\n  mirdiff: {actual}\n"))
}
