//! The options that say what a campaign tests. Its folder keeps them, and a run resumes with them.

use std::collections::BTreeSet;
use std::num::NonZeroU64;
use std::path::Path;

use anyhow::{Result, anyhow};
use clap::Parser;

use crate::options::{Baseline, Cranelift, Engines, Known, Pins};
use crate::output;

#[derive(Parser)]
#[command(no_binary_name = true, about = None, long_about = None)]
pub(super) struct Remembered {
    #[command(flatten)]
    pub(super) pins: Pins,
    #[command(flatten)]
    pub(super) known: Known,
    #[command(flatten)]
    pub(super) engines: Engines,
    /// Give rustc one batch of programs in N, as it is far slower than Cranelift [default: 8, or 1 with
    /// --toolchain or --rustc-flag]
    #[arg(long, value_name = "N")]
    pub(super) rustc_every: Option<NonZeroU64>,
    #[command(flatten)]
    pub(super) cranelift: Cranelift,
    #[command(flatten)]
    pub(super) baseline: Baseline,
    /// Spend the campaign on the ISLE rules of a file, such as opts/icmp.isle, or on the one at a line
    #[arg(long, value_name = "FILE[:LINE]", num_args = 1..)]
    pub(super) focus: Vec<String>,
    /// Spend it on the rules that this revision of the checkout under --cranelift lacks
    #[arg(long, value_name = "REV")]
    pub(super) changed_since: Option<String>,
    /// Aim at no rule, so that the seed alone decides every program
    #[arg(long, conflicts_with_all = ["focus", "changed_since"])]
    pub(super) no_guidance: bool,
}

impl Remembered {
    /// Each option as one word, with absolute paths, since a run may resume from anywhere.
    pub(super) fn words(&self) -> Result<Vec<String>> {
        let mut words =
            [self.cranelift.words(), self.engines.words()?, self.pins.words(), self.known.words()?]
                .concat();
        words.extend(self.baseline.baseline.iter().map(|source| format!("--baseline={source}")));
        words.extend(self.rustc_every.map(|every| format!("--rustc-every={every}")));
        words.extend(self.focus.iter().map(|place| format!("--focus={place}")));
        words.extend(
            self.changed_since.iter().map(|revision| format!("--changed-since={revision}")),
        );
        words.extend(self.no_guidance.then(|| "--no-guidance".into()));
        Ok(words)
    }

    /// Adds the folder's options to these, but for those that are given anew, and says what differs.
    pub(super) fn resume(&self, folder: &Path, forget: bool) -> Result<Remembered> {
        let (stored, given) = (mirdiff_campaign::remembered_options(folder)?, self.words()?);
        let of = |words: &[String], name: &str| -> Vec<String> {
            words.iter().filter(|word| flag(word) == name).cloned().collect()
        };
        let is_kept = |word: &&String| !forget && of(&given, flag(word)).is_empty();
        let kept: Vec<String> = stored.iter().filter(is_kept).cloned().collect();
        let words = [&kept[..], &given].concat();
        if !kept.is_empty() {
            output::note(format_args!("resuming with the folder's options: {}", shown(&kept)));
        }
        let is_resumed = folder.join("campaign.json").exists();
        let flags: BTreeSet<&str> = stored.iter().chain(&given).map(|word| flag(word)).collect();
        for name in flags.into_iter().filter(|_| is_resumed) {
            let (before, now) = (of(&stored, name), of(&words, name));
            if before != now {
                output::note(format_args!(
                    "option changed: {} (before: {})",
                    shown(&now),
                    shown(&before)
                ));
            }
        }
        Remembered::try_parse_from(words).map_err(|error| {
            let cause = error.to_string().lines().next().unwrap_or_default().replace("error: ", "");
            anyhow!("in the options that the folder remembers: {cause}; give that option anew, or pass --forget-options")
        })
    }
}

fn flag(word: &str) -> &str {
    word.split_once('=').map_or(word, |(flag, _)| flag)
}

fn shown(words: &[String]) -> String {
    if words.is_empty() { "none".into() } else { output::printable(&words.join(" ")) }
}
