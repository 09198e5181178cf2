//! What a `.mir` file says beside the program: how to run it, and what should happen.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Program, Scalar, Target};

/// The newest version of the text format, which is the one that is written.
pub const FORMAT_VERSION: u32 = 1;

/// Cranelift settings, CPU features and lowering choices by name. What is absent has its default.
pub type Settings = BTreeMap<String, String>;

/// Everything in one `.mir` file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub header: Header,
    pub program: Program,
}

/// The `//@` lines, but for `format` and `entry`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Header {
    /// `//@ args: 1_u8, true`, a line for each run. No line means one run without arguments.
    pub args: Vec<Vec<Scalar>>,
    /// `//@ target: s390x`; otherwise whichever target is asked for. The program's types are laid
    /// out for it.
    pub target: Option<Target>,
    /// `//@ set: opt_level=speed`
    pub settings: Settings,
    /// `//@ engine: rustc`: the case is about rustc, so checking it needs rustc.
    pub needs_rustc: bool,
    /// `//@ aliasing: off`
    pub ignore_aliasing: bool,
    /// `//@ expect: LINE`: when present, every line that the runs print, in order.
    pub expect: Vec<String>,
    /// `//@ known-issue: NAME`: the engines are expected to diverge.
    pub known_issue: Option<String>,
    /// `//@ cause: TEXT`, in as many lines as it takes.
    pub cause: Vec<String>,
    /// `//@ match: TEXT`: conditions under which another divergence is this known issue.
    pub matches: Vec<String>,
}

impl Case {
    /// The arguments of each run.
    pub fn runs(&self) -> &[Vec<Scalar>] {
        const NO_ARGUMENTS: &[Vec<Scalar>] = &[Vec::new()];
        if self.header.args.is_empty() { NO_ARGUMENTS } else { &self.header.args }
    }
}
