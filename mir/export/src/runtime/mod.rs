//! The module `rt` of ordinary Rust that exported code calls, and the crate's attributes.

mod helpers;
pub(crate) mod spelled_out;

use std::collections::BTreeSet;

use mirdiff_mir::Intrinsic;

pub(crate) use self::helpers::Helper;
use crate::{Dialect, indent, list, literal};

/// What the standard `mir!` needs beyond one level for each block or statement.
const RECURSION_MARGIN: usize = 16;
const DEFAULT_RECURSION_LIMIT: usize = 128;

/// How a run reports.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Output {
    /// As `mirdiff run` does.
    Text,
    /// As `Text`, for a program that prints.
    Printed,
    /// For [`crate::batch::traces`].
    Wire,
}

/// Collects what the code written so far depends on.
pub(crate) struct Runtime {
    pub(crate) output: Output,
    pub(crate) dialect: Dialect,
    helpers: BTreeSet<Helper>,
    features: BTreeSet<&'static str>,
    /// The parameters and the `format!` arguments of each function that raises a panic.
    panics: Vec<(String, String)>,
    /// Each with its source, from the generic parameters on.
    spelled_out: Vec<(Intrinsic, String)>,
    longest_sequence: usize,
}

impl Runtime {
    pub(crate) fn new(output: Output, dialect: Dialect) -> Runtime {
        Runtime {
            output,
            dialect,
            helpers: BTreeSet::new(),
            features: ["core_intrinsics", "custom_mir", "never_type"].into(),
            panics: Vec::new(),
            spelled_out: Vec::new(),
            longest_sequence: 0,
        }
    }

    /// Includes a helper, and gives the path to it.
    pub(crate) fn path(&mut self, helper: Helper) -> String {
        if self.helpers.insert(helper) {
            for needed in helper.needs() {
                self.path(*needed);
            }
        }
        if helper == Helper::ConstAllocate {
            self.enable("const_heap");
        }
        format!("rt::{helper}")
    }

    /// Only where needed, as an export without them must stay what earlier releases wrote.
    pub(crate) fn enable_rare_floats(&mut self) {
        self.features.extend(["f16", "f128"]);
    }

    pub(crate) fn enable(&mut self, feature: &'static str) {
        self.features.insert(feature);
    }

    /// The path to a function that panics with this message.
    pub(crate) fn panic(&mut self, template: &str, args: &[&str]) -> String {
        let params = list(args.iter().zip(1..).map(|(ty, i)| format!("_{i}: {ty}")));
        let panic = (params, literal::format_arguments(template, args.len()));
        let index = self.panics.iter().position(|known| *known == panic).unwrap_or_else(|| {
            self.panics.push(panic);
            self.panics.len() - 1
        });
        self.path(Helper::Raise);
        format!("rt::panic{index}")
    }

    /// The path to a function of [`spelled_out`].
    pub(crate) fn define(&mut self, intrinsic: Intrinsic, source: String) -> String {
        if intrinsic.can_trap() {
            self.path(Helper::Panicked);
        }
        let function = (intrinsic, source);
        let index = self.spelled_out.iter().position(|known| *known == function);
        let index = index.unwrap_or_else(|| {
            self.spelled_out.push(function);
            self.spelled_out.len() - 1
        });
        format!("rt::{intrinsic}{index}")
    }

    /// The path of the module that has the intrinsics.
    pub(crate) fn intrinsics(&self) -> &'static str {
        if self.dialect.has_stand_ins() { "crate::rt::intrinsics" } else { "std::intrinsics" }
    }

    pub(crate) fn can_panic(&self) -> bool {
        self.helpers.contains(&Helper::ReportPanics)
    }

    /// The macro for a body whose longest list of blocks or statements has this length.
    pub(crate) fn body_macro(&mut self, longest_sequence: usize) -> &'static str {
        match self.output {
            Output::Text | Output::Printed => {
                self.longest_sequence = self.longest_sequence.max(longest_sequence);
                "mir"
            }
            Output::Wire => "flat_mir",
        }
    }

    pub(crate) fn crate_attributes(&self) -> String {
        let mut features = self.features.clone();
        self.dialect.adapt_features(&mut features);
        let features = list(features.iter().map(|feature| feature.to_string()));
        let mut text = format!("#![feature({features})]\n#![allow(warnings)]\n");
        let depth = self.longest_sequence + RECURSION_MARGIN;
        if depth > DEFAULT_RECURSION_LIMIT {
            text += &format!("#![recursion_limit = \"{depth}\"]\n");
        }
        if self.output == Output::Printed {
            text += helpers::ON_A_NEW_LINE;
        }
        text
    }

    pub(crate) fn module(&self) -> String {
        let helpers = self.helpers.iter().map(|helper| helper.source(self.output) + "\n");
        let has_rare_floats = self.features.contains("f16");
        let helpers =
            helpers.map(
                |source| if has_rare_floats { helpers::with_rare_floats(&source) } else { source },
            );
        let panics = self.panics.iter().enumerate().map(|(index, (params, message))| {
            format!("#[cold]\npub fn panic{index}({params}) -> ! {{\n    raise(format_args!({message}))\n}}\n")
        });
        let spelled_out = (self.spelled_out.iter().enumerate())
            .map(|(index, (intrinsic, source))| format!("pub fn {intrinsic}{index}{source}"));
        let adapt = |source: String| source.replace("std::intrinsics", self.intrinsics());
        let stand_ins = self.dialect.has_stand_ins().then(|| self.dialect.intrinsics_module());
        let items = helpers.map(adapt).chain(panics).chain(spelled_out.map(adapt)).chain(stand_ins);
        let items = items.collect::<Vec<_>>().join("\n");
        if items.is_empty() { items } else { format!("mod rt {{\n{}}}\n", indent(&items)) }
    }
}
