//! The known issues are built into the binary, and Cargo cannot see that a file was added.

fn main() {
    println!("cargo::rerun-if-changed=corpus/known");
}
