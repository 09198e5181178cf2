//! The contents of `campaign.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::rules::RuleCounts;
use crate::stream::{Cursor, Shard, Stream};
use crate::timeline::Timeline;
use crate::totals::Totals;

/// The version of everything in a campaign folder but the `.mir` files, which carry their own.
pub(crate) const FOLDER_FORMAT: u64 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    format: u64,
    /// The name under which work done in this folder is booked.
    pub id: String,
    /// One for this folder and one for each that was merged in. Keeping them apart is what lets a
    /// second merge replace a folder's counts instead of adding them again.
    pub ledgers: BTreeMap<String, Ledger>,
    /// Those that a run resumes with. Absent in a folder of mirdiff 0.1.
    pub options: Option<Vec<String>>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Ledger {
    /// Grows with every save.
    pub revision: u64,
    /// The one that ran most recently is last.
    pub streams: Vec<(Stream, Cursor)>,
    pub totals: Totals,
    pub timeline: Timeline,
    #[serde(default)]
    pub rules: RuleCounts,
}

impl State {
    pub(crate) fn new() -> State {
        let id = format!("{:016x}", random());
        State { format: FOLDER_FORMAT, id, ledgers: BTreeMap::new(), options: None }
    }
}

impl Ledger {
    /// Takes out the stream to run and its cursor. What is not asked for stays as it was last
    /// time; the first seed is random.
    pub(crate) fn resume(&mut self, seed: Option<u64>, shard: Option<Shard>) -> (Stream, Cursor) {
        let last = self.streams.last().map(|(stream, _)| *stream);
        let stream = Stream {
            seed: seed.or(last.map(|it| it.seed)).unwrap_or_else(|| random() >> 32),
            shard: shard.or(last.map(|it| it.shard)).unwrap_or(Shard::WHOLE),
        };
        match self.streams.iter().position(|(other, _)| *other == stream) {
            Some(index) => self.streams.remove(index),
            None => (stream, Cursor::default()),
        }
    }
}

/// From the operating system's entropy, so that shards started in the same instant differ.
fn random() -> u64 {
    use std::hash::{BuildHasher, RandomState};
    RandomState::new().hash_one(0)
}
