//! Aimed programs as inputs of libFuzzer.
//!
//! Such an input holds its terms, so it is mutated as a program and read back without any rules. It
//! starts with a checksum. Bytes that lack it, as after libFuzzer has changed one, are dice for an
//! ordinary program.

use mirdiff_mir::Target;
use mirdiff_rules::{Book, RuleId};

use super::{Aim, Guide};
use crate::stream::mix;

/// Gives libFuzzer the guidance of a campaign on the host.
pub struct AimedInputs<'b> {
    guide: Guide<'b>,
    programs: u64,
    /// The last input that this made. One from an earlier run may count other rules.
    pending: Option<(Vec<u8>, Aim)>,
}

impl<'b> AimedInputs<'b> {
    pub fn new(book: &'b Book) -> AimedInputs<'b> {
        let guide = Guide::new(book, &[Target::HOST], &[], |_| 0);
        AimedInputs { guide, programs: 0, pending: None }
    }

    /// `None` as often as a campaign would make an ordinary program.
    pub fn fresh(&mut self, seed: u64) -> Option<&[u8]> {
        let aim = self.guide.aim(self.programs, seed, Target::HOST)?;
        self.offer(aim, seed)
    }

    /// `None` if the input is not an aimed one.
    pub fn mutant(&mut self, input: &[u8], seed: u64) -> Option<&[u8]> {
        let aim = self.guide.mutant(decode(input)?.0, seed)?;
        self.offer(aim, seed)
    }

    /// Takes note of the rules that the program of any input fired.
    pub fn learn(&mut self, input: &[u8], fired: &[RuleId]) {
        let pending = self.pending.take().filter(|(bytes, _)| bytes == input);
        self.guide.learn(pending.as_ref().map(|(_, aim)| aim), fired);
        self.programs += 1;
    }

    fn offer(&mut self, aim: Aim, seed: u64) -> Option<&[u8]> {
        let body = postcard::to_stdvec(&(&aim, seed)).ok()?;
        let input = [&checksum(&body)[..], &body].concat();
        Some(&self.pending.insert((input, aim)).0)
    }
}

/// The aim, and the seed of the program around it.
pub(crate) fn decode(input: &[u8]) -> Option<(Aim, u64)> {
    let (_, body) = input.split_first_chunk().filter(|(sum, body)| **sum == checksum(body))?;
    postcard::from_bytes(body).ok()
}

/// Covers the version too, as another may number the instructions otherwise.
fn checksum(body: &[u8]) -> [u8; 8] {
    let bytes = env!("CARGO_PKG_VERSION").as_bytes().iter().chain(body);
    bytes.fold(0, |sum, byte| mix(sum ^ u64::from(*byte))).to_le_bytes()
}
