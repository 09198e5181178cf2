//! Turning a panic in mirdiff's own code into a finding, so that it does not end a campaign.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::{Failure, Kind};

thread_local! {
    /// Present while [`catch_own_bug`] runs, and then filled in by a panic.
    static CAUGHT: RefCell<Option<Failure>> = const { RefCell::new(None) };
}

/// Runs `work`, and makes a [`Kind::OwnBug`] of a panic in it, printing nothing.
pub fn catch_own_bug<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    static HOOK: Once = Once::new();
    HOOK.call_once(install_hook);
    let outer = CAUGHT.replace(Some(Failure::new(Kind::OwnBug, String::new())));
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    let caught = CAUGHT.replace(outer);
    result.map_err(|_| caught.expect("set above"))
}

fn install_hook() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let catching = CAUGHT.with_borrow_mut(|caught| {
            let Some(failure) = caught else { return false };
            failure.message = info.payload_as_str().unwrap_or("a panic").to_owned();
            failure.location = info.location().map(|at| format!("{}:{}", at.file(), at.line()));
            true
        });
        if !catching {
            previous(info);
        }
    }));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_our_own_bug_with_its_place() {
        let failure = catch_own_bug::<()>(|| panic!("lost {}", 1)).unwrap_err();
        assert_eq!((failure.kind, failure.message.as_str()), (Kind::OwnBug, "lost 1"));
        assert!(failure.location.unwrap().contains("panics.rs:"));
        assert_eq!(catch_own_bug(|| 7), Ok(7));
    }
}
