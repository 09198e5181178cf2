//! The rules of the Cranelift under test, and which of them a program fired.

use std::fs;

use mirdiff_child::RuleKey;
use mirdiff_mir::Target;
use mirdiff_rules::{Book, RuleId};
use rustc_hash::FxHashMap;

use crate::{CraneliftInfo, Exercised, Oracle, ToolError};

pub struct Rules {
    pub book: Book,
    by_key: FxHashMap<RuleKey, RuleId>,
}

impl Rules {
    pub fn fired<'a>(&'a self, exercised: &'a Exercised) -> impl Iterator<Item = RuleId> + 'a {
        exercised.rules.iter().filter_map(|key| self.by_key.get(key).copied())
    }
}

#[doc(hidden)]
impl Oracle {
    /// Those of the mid-end and of these targets. `None` if Cranelift's source is not on this machine.
    pub fn rules(&mut self, targets: &[Target]) -> Result<Option<Rules>, ToolError> {
        let folder = self.cranelift()?.codegen_folder.0.as_ref();
        let Some(folder) = folder.filter(|folder| folder.join("src/prelude.isle").is_file()) else {
            return Ok(None);
        };
        let book = Book::read(folder, targets).map_err(ToolError::io("read Cranelift's rules"))?;
        let keys = book.rules().iter().map(|rule| RuleKey::new(&rule.file, rule.line));
        Ok(Some(Rules { by_key: keys.zip(0..).collect(), book }))
    }

    /// Those that the baseline lacks, or without one, the commit that the checkout branched from.
    pub fn changed_rules(&mut self, book: &Book) -> Result<Vec<RuleId>, ToolError> {
        let baseline = self.baseline().map(Oracle::cranelift).transpose()?;
        Ok(match baseline.and_then(|info| info.codegen_folder.0.as_ref()) {
            Some(folder) => {
                book.changed_from(|file| fs::read_to_string(folder.join(file)).unwrap_or_default())
            }
            None => book
                .branch_point()
                .and_then(|commit| book.changed_since(&commit).ok())
                .unwrap_or_default(),
        })
    }

    /// The names of Cranelift's opcodes and types.
    pub fn vocabulary(&mut self) -> Result<Vec<String>, ToolError> {
        CraneliftInfo::vocabulary(&self.config().isolation)
    }
}
