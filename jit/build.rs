//! Builds the C runtime for the host, and probes the Cranelift that this crate is built against.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// The folder of cranelift-codegen, if it is not the built-in one.
const CODEGEN_FOLDER: &str = "MIRDIFF_CODEGEN_FOLDER";

fn main() -> io::Result<()> {
    // For mirdiff-oracle, which embeds this crate's source.
    println!("cargo::metadata=folder={}", env::var("CARGO_MANIFEST_DIR").expect("Cargo sets it"));
    build_runtime()?;
    probe()
}

/// Other targets get the same source, with a driver after it.
fn build_runtime() -> io::Result<()> {
    println!("cargo::rerun-if-changed=runtime");
    let source =
        fs::read_to_string("runtime/runtime.c")? + &fs::read_to_string("runtime/symbols.c")?;
    let file = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it")).join("runtime.c");
    fs::write(&file, source)?;
    cc::Build::new().file(file).opt_level(2).compile("mirdiff_runtime");
    println!("cargo::rustc-link-lib=m");
    Ok(())
}

/// Turns on each `cranelift_has = "TEXT"` of `compat.rs` whose text is in Cranelift's source.
fn probe() -> io::Result<()> {
    println!("cargo::rustc-check-cfg=cfg(cranelift_has, values(any()))");
    println!("cargo::rerun-if-env-changed={CODEGEN_FOLDER}");
    let Some(folder) = env::var_os(CODEGEN_FOLDER) else { return Ok(()) };
    let folder = Path::new(&folder).join("src");
    println!("cargo::rerun-if-changed={}", folder.display());
    println!("cargo::rerun-if-changed=src/compat.rs");
    let (compat, source) = (fs::read_to_string("src/compat.rs")?, rust_source(&folder)?);
    let probes = compat.split("cranelift_has = \"").skip(1).filter_map(|it| it.split('"').next());
    for text in probes.filter(|text| source.contains(text)) {
        println!("cargo::rustc-cfg=cranelift_has={text:?}");
    }
    Ok(())
}

fn rust_source(folder: &Path) -> io::Result<String> {
    let mut source = String::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            source += &rust_source(&path)?;
        } else if path.is_file() && path.extension().is_some_and(|extension| extension == "rs") {
            source += &fs::read_to_string(path)?;
        }
    }
    Ok(source)
}
