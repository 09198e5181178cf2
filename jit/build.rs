//! Builds the C runtime for the host. Other targets get the same source, with a driver after it.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=runtime");
    let source =
        fs::read_to_string("runtime/runtime.c")? + &fs::read_to_string("runtime/symbols.c")?;
    let file = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it")).join("runtime.c");
    fs::write(&file, source)?;
    cc::Build::new().file(file).opt_level(2).compile("mirdiff_runtime");
    println!("cargo::rustc-link-lib=m");
    Ok(())
}
