//! The endless sequence of programs that a seed stands for, and how far a campaign has got in it.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// One of `count` disjoint parts of a seed's programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    pub(crate) const WHOLE: Shard = Shard { index: 0, count: 1 };

    pub(crate) fn is_whole(self) -> bool {
        self == Shard::WHOLE
    }
}

/// `I/N`. Schedulers count from zero or from one, so `N/N` is another name for `0/N`.
impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(i, n)| Some((i.parse::<u32>().ok()?, n.parse::<u32>().ok()?)));
        match numbers {
            None => Err("expected I/N, such as 3/8".into()),
            Some((_, 0)) => Err("there must be at least one shard".into()),
            Some((index, count)) if index > count => {
                Err(format!("there is no shard {index} among {count}"))
            }
            Some((index, count)) => Ok(Shard { index: index % count, count }),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Shard, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        shard.to_string()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stream {
    pub seed: u64,
    pub shard: Shard,
}

impl Stream {
    /// Its place among the programs of all shards.
    pub(crate) fn program_number(self, position: u64) -> u64 {
        position.wrapping_mul(self.shard.count.into()).wrapping_add(self.shard.index.into())
    }

    /// What `gen --seed` takes. Mixing is one-to-one, so no two positions or shards share a seed.
    pub(crate) fn program_seed(self, position: u64) -> u64 {
        mix(mix(self.seed).wrapping_add(self.program_number(position)))
    }
}

/// The output function of SplitMix64.
pub(crate) fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// Which positions are done. It is saved together with the counters, so after a crash exactly the
/// programs that were not counted run again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Cursor {
    next: u64,
    /// Starts and ends of the ranges below `next` that are not done.
    unfinished: BTreeMap<u64, u64>,
    /// Starts of those that a worker of this process has.
    #[serde(skip)]
    claimed: Vec<u64>,
}

impl Cursor {
    /// The earliest free positions: at most `limit`, and all within one aligned `block`.
    pub(crate) fn claim(&mut self, block: u64, limit: u64) -> Range<u64> {
        let abandoned = self.unfinished.iter().find(|(start, _)| !self.claimed.contains(start));
        let abandoned = abandoned.map(|(&start, &end)| start..end);
        let free = abandoned.clone().unwrap_or(self.next..u64::MAX);
        let length = limit.min(block - free.start % block);
        let claim = free.start..free.end.min(free.start.saturating_add(length));
        match abandoned {
            Some(rest) if claim.end < rest.end => drop(self.unfinished.insert(claim.end, rest.end)),
            Some(_) => {}
            None => self.next = claim.end,
        }
        self.unfinished.insert(claim.start, claim.end);
        self.claimed.push(claim.start);
        claim
    }

    /// `done` is a claim, or its first part.
    pub(crate) fn finish(&mut self, done: &Range<u64>) {
        if let Some(end) = self.unfinished.remove(&done.start).filter(|&end| end > done.end) {
            self.unfinished.insert(done.end, end);
        }
        self.claimed.retain(|&start| start != done.start);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn seeds(seed: u64, shard: &str, programs: u64) -> BTreeSet<u64> {
        let stream = Stream { seed, shard: shard.parse().unwrap() };
        (0..programs).map(|position| stream.program_seed(position)).collect()
    }

    #[test]
    fn shards_partition_the_whole_counted_from_zero_or_one() {
        let whole = seeds(7, "0/1", 300);
        assert_eq!(whole.len(), 300);
        for shards in [["0/3", "1/3", "2/3"], ["1/3", "2/3", "3/3"]] {
            let joined: BTreeSet<_> =
                shards.iter().flat_map(|shard| seeds(7, shard, 100)).collect();
            assert_eq!(joined, whole);
        }
    }

    #[test]
    fn neighbouring_seeds_share_no_program() {
        let all: BTreeSet<_> = (0..20).flat_map(|seed| seeds(seed, "0/1", 500)).collect();
        assert_eq!(all.len(), 20 * 500);
    }

    #[test]
    fn bad_shards_are_refused() {
        for text in ["", "3", "4/3", "0/0", "-1/2", "a/b", "1/2/3"] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }

    #[test]
    fn every_position_is_done_once_however_often_the_process_dies() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut cursor, mut done) = (Cursor::default(), Vec::new());
        for _ in 0..200 {
            let block = random.u64(1..20);
            let claims: Vec<_> = (0..4).map(|_| cursor.claim(block, random.u64(1..30))).collect();
            for claim in claims {
                assert_eq!(claim.start / block, (claim.end - 1) / block);
                let part = claim.start..claim.end.min(claim.start + random.u64(0..10));
                if !part.is_empty() {
                    cursor.finish(&part);
                    done.extend(part);
                }
            }
            cursor = serde_json::from_str(&serde_json::to_string(&cursor).unwrap()).unwrap();
        }
        done.extend(cursor.unfinished.iter().flat_map(|(&start, &end)| start..end));
        done.sort_unstable();
        assert_eq!(done, Vec::from_iter(0..cursor.next));
    }
}
