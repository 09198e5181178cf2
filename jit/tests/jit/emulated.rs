//! Object files and the driver that loads them, natively and under qemu.

use std::io::{ErrorKind, Write};
use std::process::{Child, Command, Stdio};

use mirdiff_jit::Jit;
use mirdiff_jit::emulated::{
    CC_FLAGS, DRIVER_SOURCE, load_request, qemu_flags, read_answer, run_request,
};
use mirdiff_mir::{CType, Case, Image, NATIVE_SHAPES, ScalarTy, Settings, Target};
use strum::VariantArray;

use crate::{MAX_OBSERVED, corpus, lines, parse, random_settings, settings};

struct Driver {
    process: Child,
    jit: Jit,
    _folder: tempfile::TempDir,
}

impl Driver {
    /// `None` if a tool is missing, and that is allowed.
    fn start(target: Target) -> Option<Driver> {
        let folder = tempfile::tempdir().unwrap();
        let (source, binary) = (folder.path().join("driver.c"), folder.path().join("driver"));
        std::fs::write(&source, DRIVER_SOURCE).unwrap();
        let (compiler, mut command) = if target == Target::HOST {
            ("cc".into(), Command::new(&binary))
        } else {
            let mut qemu = Command::new(format!("qemu-{target}"));
            qemu.args(qemu_flags(target)).arg(&binary);
            (format!("{target}-linux-gnu-gcc"), qemu)
        };
        let built =
            Command::new(compiler).arg(source).arg("-o").arg(&binary).args(CC_FLAGS).status();
        let started = built.and_then(|status| {
            assert!(status.success());
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()
        });
        match started {
            Ok(process) => Some(Driver { process, jit: Jit::new(), _folder: folder }),
            Err(error) => {
                let is_required = std::env::var("MIRDIFF_REQUIRE_TOOLS").is_ok_and(|it| it == "1");
                assert!(error.kind() == ErrorKind::NotFound && !is_required, "{target}: {error}");
                eprintln!("skipped: no qemu or no cross compiler for {target}");
                None
            }
        }
    }

    fn run(
        &mut self,
        case: &Case,
        image: &Image,
        settings: &Settings,
    ) -> std::io::Result<Vec<String>> {
        let object = self.jit.compile_object(&case.program, image, settings).unwrap();
        let (requests, answers) =
            (self.process.stdin.as_mut().unwrap(), self.process.stdout.as_mut().unwrap());
        requests.write_all(&load_request(&object))?;
        let traces = case.runs().iter().map(|args| {
            requests.write_all(&run_request(args, MAX_OBSERVED))?;
            read_answer(answers, &case.program, MAX_OBSERVED)
        });
        Ok(lines(&case.program, traces.collect::<Result<Vec<_>, _>>()?))
    }
}

#[test]
fn every_target_gives_the_corpus_traces_under_drawn_settings() {
    let mut rng = fastrand::Rng::with_seed(2);
    for &target in Target::VARIANTS {
        let Some(mut driver) = Driver::start(target) else { continue };
        for (name, case) in corpus(target) {
            let mut settings = random_settings(&mut rng, target);
            if case.header.settings.contains_key("has_zfh") {
                // Cranelift computes with `f16` on RISC-V only under these.
                settings.insert("has_zfh".into(), "true".into());
                settings.remove("enable_nan_canonicalization");
            }
            let actual = driver.run(&case, &Image::default(), &settings).ok();
            assert_eq!(actual, Some(case.header.expect), "{name} on {target} {settings:?}");
        }
        let (case, image) = crate::host::counter(target);
        assert_eq!(
            driver.run(&case, &image, &settings("")).unwrap(),
            ["returned 41_u8", "returned 42_u8"]
        );
        drop(driver.process.stdin.take());
        assert!(driver.process.wait().unwrap().success());
    }
}

#[test]
fn a_crash_ends_the_answers() {
    let text =
        "fn main() -> u8 { let mut _0: u8; bb0: { _0 = Mul(const 2_u8, const 3_u8); return; } }";
    let (case, mut driver) = (parse(text, Target::HOST), Driver::start(Target::HOST).unwrap());
    assert_eq!(driver.run(&case, &Image::default(), &settings("")).unwrap(), ["returned 6_u8"]);
    let error = driver.run(&case, &Image::default(), &settings("sabotage=crash")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
    assert_eq!(driver.process.wait().unwrap().code(), None);
}

#[test]
fn the_runtime_declares_every_native_shape() {
    let name = |ty: &CType| match ty {
        CType::Scalar(ScalarTy::Bool) => "b8".into(),
        CType::Scalar(scalar) => scalar.to_string(),
        CType::Struct(fields) => {
            fields.iter().fold("s".to_string(), |name, field| format!("{name}_{field}"))
        }
    };
    for (index, shape) in NATIVE_SHAPES.iter().enumerate() {
        let params: Vec<String> = shape.params.iter().map(name).collect();
        let (returned, count) = (shape.returned, params.len());
        let line =
            format!("X({index}, {returned}, {}, {count}, {})", params[returned], params.join(", "));
        assert!(DRIVER_SOURCE.contains(&line), "runtime/symbols.c lacks {line}");
    }
}
