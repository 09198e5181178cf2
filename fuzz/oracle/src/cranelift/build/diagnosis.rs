//! Saying why a build failed, and what to do about it.

use super::cargo::Diagnostic;

/// One change of Cranelift's API can break many calls.
const ERRORS_SHOWN: usize = 5;

pub(super) fn explain(
    errors: &[Diagnostic],
    version: &str,
    wanted_rust: Option<&str>,
    installed_rust: &str,
) -> String {
    let is_ours = |error: &Diagnostic| error.krate.starts_with("mirdiff");
    let mut text = if !errors.is_empty() && errors.iter().all(is_ours) {
        format!(
            "Cranelift {version} builds, but mirdiff does not build against it. The calls below \
             broke; jit/src/compat.rs in mirdiff's source is the place to adapt them.\n"
        )
    } else {
        format!("Cranelift {version} does not build.\n")
    };
    if errors.is_empty() {
        return text + "Cargo's messages are above.";
    }
    if let Some(wanted) = wanted_rust.filter(|wanted| release(wanted) > release(installed_rust)) {
        text += &format!(
            "It asks for Rust {wanted}, and this is Rust {installed_rust}. If that is the cause, \
             run `rustup update`, or choose a toolchain with RUSTUP_TOOLCHAIN.\n"
        );
    }
    text.extend(errors.iter().take(ERRORS_SHOWN).map(|error| format!("\n{}", error.rendered)));
    text
}

/// The major and minor numbers of a version of Rust.
fn release(version: &str) -> Vec<u32> {
    version.split('.').take(2).filter_map(|number| number.parse().ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error_in(krate: &str) -> [Diagnostic; 1] {
        [Diagnostic { krate: krate.into(), rendered: "error: no field `alignment`".into() }]
    }

    #[test]
    fn a_changed_api_is_told_from_a_broken_cranelift_and_from_an_old_rust() {
        let ours = explain(&error_in("mirdiff_jit_ab"), "0.150.0", Some("1.95"), "1.100.0");
        assert!(ours.contains("jit/src/compat.rs") && ours.contains("no field `alignment`"));
        assert!(!ours.contains("asks for Rust"), "{ours}");
        let theirs = explain(&error_in("regalloc2"), "0.150.0", Some("1.100"), "1.95.0");
        assert!(theirs.starts_with("Cranelift 0.150.0 does not build"), "{theirs}");
        assert!(theirs.contains("asks for Rust 1.100, and this is Rust 1.95.0"), "{theirs}");
    }
}
