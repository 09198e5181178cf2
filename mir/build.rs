//! Tells mirdiff-oracle where this crate's source is, so that it can embed it.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let folder = std::env::var("CARGO_MANIFEST_DIR").expect("Cargo sets it");
    println!("cargo::metadata=folder={folder}");
}
