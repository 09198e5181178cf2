//! What a running campaign knows of Cranelift's rules.

use std::sync::Arc;

use mirdiff_mir::Target;
use mirdiff_oracle::{Oracle, Rules};
use mirdiff_rules::RuleId;
use strum::VariantArray;

use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::human::counted;
use crate::rules::{Catalog, Guide, NO_SOURCE, RuleCounts};
use crate::state::State;
use crate::{Invocation, Options};

/// What is read before the folder is opened, so that a mistake in it changes nothing.
pub(super) struct Source {
    rules: Rules,
    focus: Vec<RuleId>,
    vocabulary: Vec<String>,
}

pub(super) struct Counting<'a> {
    pub rules: &'a Rules,
    pub catalog: Arc<Catalog>,
    pub guide: Option<Guide<'a>>,
    focus: &'a [RuleId],
}

/// Counts that a worker has not booked yet.
#[derive(Default)]
pub(super) struct Tally {
    /// For each rule of the book: the programs that were compared, and the others.
    programs: Vec<[u32; 2]>,
    pub emitted: Vec<String>,
}

/// `None` if the rules cannot be read.
pub(super) fn read_rules(
    options: &Options,
    invocation: &Invocation,
    oracle: &mut Oracle,
    note: &mut dyn FnMut(String),
) -> Result<Option<Source>> {
    let (targets, is_focused) = (options.targets(), !invocation.focus.is_empty());
    // A focus on another back end is to be named as that, and not as a file that does not exist.
    let Some(rules) =
        oracle.rules(if is_focused { Target::VARIANTS } else { &targets }).map_err(Error::other)?
    else {
        if is_focused {
            return Err(Error::other(format!("cannot aim at rules: {NO_SOURCE}")));
        }
        note(format!("rules are neither counted nor aimed at: {NO_SOURCE}"));
        return Ok(None);
    };
    let applies =
        |id: &RuleId| targets.iter().any(|target| rules.book.rules()[*id].applies_to(*target));
    let (focus, foreign): (Vec<_>, Vec<_>) =
        invocation.focus.select(&rules.book)?.into_iter().partition(applies);
    if let Some(first) = foreign.first() {
        let (count, first) =
            (counted(foreign.len() as u64, "rule"), rules.book.rules()[*first].location());
        let message = format!(
            "no target of this campaign uses {count} in focus, such as {first}; see --target"
        );
        if focus.is_empty() {
            return Err(Error::other(message));
        }
        note(message);
    }
    match focus.len() {
        0 if is_focused => note("no rule has changed, so the campaign aims at all of them".into()),
        0 => {}
        count => note(format!("aiming at {}", counted(count as u64, "rule"))),
    }
    Ok(Some(Source { rules, focus, vocabulary: oracle.vocabulary().map_err(Error::other)? }))
}

impl<'a> Counting<'a> {
    /// Stores the catalog in the folder.
    pub(super) fn new(
        source: &'a Source,
        options: &Options,
        invocation: &Invocation,
        folder: &Folder,
        state: &State,
        note: &mut dyn FnMut(String),
    ) -> Counting<'a> {
        let (Source { rules, focus, vocabulary }, targets) = (source, options.targets());
        let (book, all) = (&rules.book, rules.book.rules());
        let mut catalog = Catalog {
            folder: book.folder().to_owned(),
            rules: all
                .iter()
                .filter(|rule| targets.iter().any(|target| rule.applies_to(*target)))
                .cloned()
                .collect(),
            focus: focus.iter().map(|id| all[*id].digest).collect(),
            vocabulary: vocabulary.iter().cloned().collect(),
        };
        // Findings matter more, and may still fit on the disk.
        if let Err(error) = folder.update_catalog(&mut catalog) {
            note(format!("{error}; `mirdiff status` will not show this run's rules"));
        }
        let hits = |id: RuleId| {
            state
                .ledgers
                .values()
                .filter_map(|ledger| ledger.rules.compared.get(&all[id].digest))
                .sum()
        };
        let guide = (!invocation.unguided).then(|| Guide::new(book, &targets, focus, hits));
        Counting { rules, catalog: Arc::new(catalog), guide, focus }
    }

    pub(super) fn book(&self, tally: Tally, counts: &mut RuleCounts) {
        for (id, [compared, not_run]) in tally.programs.into_iter().enumerate() {
            let digest = self.rules.book.rules()[id].digest;
            if compared > 0 {
                *counts.compared.entry(digest).or_default() += u64::from(compared);
            }
            if not_run > 0 && self.focus.binary_search(&id).is_ok() {
                *counts.not_run.entry(digest).or_default() += u64::from(not_run);
            }
        }
        counts.emitted.extend(tally.emitted);
    }
}

impl Tally {
    pub(super) fn add(&mut self, fired: &[RuleId], was_compared: bool) {
        let needed = fired.iter().max().map_or(0, |last| last + 1);
        self.programs.resize(self.programs.len().max(needed), [0, 0]);
        fired.iter().for_each(|rule| self.programs[*rule][usize::from(!was_compared)] += 1);
    }
}
