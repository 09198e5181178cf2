//! Turning a panic in mirdiff's own code into a finding, so that it does not end a campaign.

use mirdiff_jit::panics::{self, Caught};

use crate::{Failure, Kind};

/// Runs `work`, and makes a [`Kind::OwnBug`] of a panic in it, printing nothing.
pub fn catch_own_bug<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    panics::catch(work).map_err(|Caught { message, location }| Failure {
        kind: Kind::OwnBug,
        message,
        location: Some(location).filter(|location| !location.is_empty()),
    })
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
