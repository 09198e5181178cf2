//! Passes on what `--cranelift` builds for, and where the crates are whose source it builds.

fn main() {
    let triple = std::env::var("TARGET").expect("Cargo sets it");
    println!("cargo::rustc-env=MIRDIFF_HOST_TRIPLE={triple}");
    println!("cargo::rerun-if-changed=build.rs");
    for name in ["MIR", "JIT", "CHILD"] {
        let folder = std::env::var(format!("DEP_MIRDIFF_{name}_FOLDER"));
        println!("cargo::rustc-env=MIRDIFF_{name}_FOLDER={}", folder.expect("it has `links`"));
    }
}
