//! Catching a panic with its message and location, and without a word on standard error.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

#[derive(Default)]
pub struct Caught {
    pub message: String,
    /// `FILE:LINE`, with no trace of the machine that built the file.
    pub location: String,
}

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static LAST: RefCell<Option<Caught>> = const { RefCell::new(None) };
}

/// Whatever `work` was changing when it panicked must be thrown away.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Caught> {
    static HOOK: Once = Once::new();
    HOOK.call_once(install_hook);
    let outer = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    result.map_err(|payload| {
        // A hook that was installed later may have kept ours from running.
        LAST.take().unwrap_or_else(|| {
            let text = payload.downcast_ref::<&str>().copied();
            let text = text.or(payload.downcast_ref::<String>().map(String::as_str));
            Caught { message: text.unwrap_or_default().into(), ..Caught::default() }
        })
    })
}

fn install_hook() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !CATCHING.get() {
            return previous(info);
        }
        let location = info.location().map(|at| format!("{}:{}", portable(at.file()), at.line()));
        let message = info.payload_as_str().unwrap_or_default().into();
        LAST.set(Some(Caught { message, location: location.unwrap_or_default() }));
    }));
}

/// A file of a Cranelift checkout from the checkout's root, one of a published crate from the
/// crate's folder, and a generated one by its name. mirdiff's own paths are relative already.
fn portable(file: &str) -> &str {
    if !file.starts_with('/') {
        return file;
    }
    if let Some((_, name)) = file.rsplit_once("/out/").filter(|(_, name)| !name.contains('/')) {
        return name;
    }
    let Some(slash) = file.rfind("/src/").and_then(|src| file[..src].rfind('/')) else {
        return file;
    };
    let start = file[..slash].strip_suffix("/cranelift").map_or(slash, str::len);
    &file[start + 1..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_comes_with_its_message_and_place() {
        let caught = catch(|| panic!("number {}", 7)).err().unwrap();
        assert_eq!(caught.message, "number 7");
        assert!(caught.location.contains("src/panics.rs:"), "{}", caught.location);
    }

    #[test]
    fn paths_lose_what_depends_on_the_machine() {
        for (machine, kept) in [
            ("/home/x/.cargo/registry/src/index/", "cranelift-codegen-0.1.0/src/isa/abi.rs"),
            ("/t/build/cranelift-codegen-12ab/out/", "isle_opt.rs"),
            ("/home/x/src/wasmtime/", "cranelift/jit/src/compiled_blob.rs"),
            ("/home/out/cranelift/", "cranelift/codegen/src/isa/x64/abi.rs"),
            ("", "fuzz/generate/src/lib.rs"),
        ] {
            assert_eq!(portable(&format!("{machine}{kept}")), kept);
        }
    }
}
