//! What a campaign is asked to do.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use mirdiff_mir::{Settings, Target};
use mirdiff_oracle::{Config, Engine, KnownIssues, RustcLevel};

use crate::Shard;

/// Generating many programs and then compiling them all is faster than taking turns.
const BLOCK: usize = 64;
/// Of rustc's batches, one in this many is also built without optimization. That is one build among
/// the dozens that are drawn, and the one with the fewest bugs.
const UNOPTIMIZED_EVERY: u64 = 8;

/// The flags of `mirdiff fuzz`.
pub struct Options {
    pub out: PathBuf,
    pub seed: Option<u64>,
    pub shard: Option<Shard>,
    pub jobs: NonZeroUsize,
    pub time: Option<Duration>,
    pub programs: Option<u64>,
    pub max_findings: Option<NonZeroUsize>,
    /// Whether the three limits count earlier runs in the folder too.
    pub total: bool,
    pub reduce: bool,
    /// Programs go to these in turn. None means the host.
    pub targets: Vec<Target>,
    pub compile_only: bool,
    /// If rustc is an engine, it gets one batch of programs in this many.
    pub rustc_every: Option<NonZeroU64>,
    /// The arguments of `mirdiff check` that choose the same rustc as `oracle` does.
    pub rustc_arguments: Vec<String>,
    pub pinned: Settings,
    pub known: KnownIssues,
    pub oracle: Config,
}

impl Options {
    /// Cranelift's first.
    pub(crate) fn engines(&self) -> Vec<Engine> {
        let mut engines: Vec<_> = (0..self.turns()).map(|turn| self.cranelift(turn)).collect();
        engines.extend(self.rustc_every.iter().flat_map(|_| Engine::RUSTC));
        engines
    }

    pub(crate) fn targets(&self) -> Vec<Target> {
        (0..self.turns()).map(|turn| self.cranelift(turn).target()).collect()
    }

    /// Depends on nothing but the position, so that the number of workers changes no program.
    pub(crate) fn sends(&self, position: u64, engine: Engine) -> bool {
        match engine {
            Engine::Cranelift(_) | Engine::CompileOnly(_) => engine == self.cranelift(position),
            Engine::Rustc(level) => {
                let batch = position / engine.batch_size() as u64;
                let odds = if level == RustcLevel::Unoptimized { UNOPTIMIZED_EVERY } else { 1 };
                self.rustc_every
                    .is_some_and(|every| batch.is_multiple_of(every.get().saturating_mul(odds)))
            }
        }
    }

    /// How many positions a worker takes at once, which is one batch if an engine asks for batches.
    pub(crate) fn block(&self) -> u64 {
        let sizes = self.engines().into_iter().map(Engine::batch_size);
        sizes.filter(|size| *size > 1).max().unwrap_or(BLOCK) as u64
    }

    fn turns(&self) -> u64 {
        self.targets.len().max(1) as u64
    }

    fn cranelift(&self, position: u64) -> Engine {
        let target = self.targets.get((position % self.turns()) as usize).unwrap_or(&Target::HOST);
        if self.compile_only { Engine::CompileOnly(*target) } else { Engine::Cranelift(*target) }
    }
}
