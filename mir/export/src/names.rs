//! Rust identifiers for names that may be any text.
//!
//! No item's name starts with `_` or looks like a block's, which leaves those free for locals.

use std::collections::HashSet;

const KEYWORDS: &str = "Self abstract as async await become box break const continue crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut override \
    priv pub ref return self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield";

/// What the exported code refers to without a path.
const IN_SCOPE: &str = "bool char str f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize \
    core std rt main intrinsics RET Assume Call CastPtrToPtr CastTransmute CastUnsize Checked \
    Discriminant Drop Field Goto Move Offset PtrMetadata ReasonAbi ReasonInCleanup Return ReturnTo \
    SetDiscriminant Static StaticMut StorageDead StorageLive TailCall Unreachable UnwindCleanup \
    UnwindContinue UnwindResume UnwindTerminate UnwindUnreachable Variant";

/// A set of distinct identifiers.
pub(crate) struct Scope {
    reserved: &'static str,
    taken: HashSet<String>,
}

impl Scope {
    pub(crate) fn of_items() -> Scope {
        Scope { reserved: IN_SCOPE, taken: HashSet::new() }
    }

    /// For the fields, variants or methods of one item.
    pub(crate) fn of_members() -> Scope {
        Scope { reserved: "", taken: HashSet::new() }
    }

    /// A new identifier, as like `wanted` as may be.
    pub(crate) fn claim(&mut self, wanted: &str) -> String {
        let words = wanted.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
        let mut stem = words.collect::<Vec<_>>().join("_");
        let is_block = stem.strip_prefix("bb").is_some_and(|it| it.starts_with(char::is_numeric));
        if is_block || !stem.starts_with(char::is_alphabetic) {
            stem.insert(0, 'x');
        }
        let (mut name, mut number) = (stem.clone(), 0);
        while self.is_reserved(&name) || !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        name
    }

    fn is_reserved(&self, name: &str) -> bool {
        KEYWORDS.split(' ').chain(self.reserved.split(' ')).any(|word| word == name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_gives_a_distinct_identifier() {
        let mut scope = Scope::of_items();
        let wanted = ["f::promoted[0]", "f_promoted_0", "main", "fn", "_1", "bb2", "", "größe"];
        let names = ["f_promoted_0", "f_promoted_0_1", "main_1", "fn_1", "x1", "xbb2", "x", "gr_e"];
        assert_eq!(wanted.map(|name| scope.claim(name)), names);
    }
}
