//! Reads a file of `mirdiff emit rust` as the program that it was made from.

use std::path::Path;

use mirdiff_export::origin::{self, Origin};

use crate::{Error, Options, decode};

/// The `.mir` text that `rust` stands for, or `None` if it is ordinary Rust.
pub(crate) fn mir_text(path: &Path, name: &str, rust: &str) -> Result<Option<String>, Error> {
    let refuse = |why: &str| {
        let advice = "build it with rustc, or make the change in the `.mir` file";
        Err(Error::about(name, format!("mirdiff exported it, but {why}; {advice}")))
    };
    match origin::of(rust) {
        Origin::Foreign => Ok(None),
        Origin::Carried(text) => Ok(Some(text)),
        Origin::Edited => refuse("its Rust has been edited since"),
        Origin::Bare => {
            let beside = path.with_extension("mir");
            let beside_name = beside.to_string_lossy();
            if !beside.exists() {
                return refuse(&format!("{beside_name}, which it was made from, is missing"));
            }
            let text = decode::read(&beside, &beside_name)?;
            let case = crate::parse(&beside_name, &text, &Options::default())?;
            let is_runnable = mirdiff_mir::validate::case(&case).is_ok();
            if !is_runnable || !origin::is_export_of(rust, &case) {
                return refuse(&format!("it or {beside_name} has been edited since"));
            }
            Ok(Some(text))
        }
    }
}
