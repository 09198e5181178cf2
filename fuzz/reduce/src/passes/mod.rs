//! The ways in which a program can be made smaller, and the order in which they are tried.
//!
//! An edit need not keep the program's meaning, nor even keep it well-typed: the validator and the
//! judge decide. It only has to keep every index in range.

mod blocks;
mod branches;
mod calls;
mod constants;
mod cut;
mod fields;
mod flatten;
mod forward;
mod header;
mod inline;
mod integers;
mod items;
mod lanes;
mod observe;
mod operands;
mod operators;
mod pointers;
mod propagate;
mod restart;
mod signatures;
mod statements;
#[cfg(test)]
mod tests;
mod unroll;

use std::cell::OnceCell;

use mirdiff_mir::{CType, Callee, Case, Intrinsic, NativeKind, Program, TerminatorKind};
use mirdiff_oracle::Divergence;

use crate::profile::Profile;
use crate::site::Site;

/// Changes a copy of the subject's case.
pub(crate) type Edit<'a> = Box<dyn Fn(&mut Case) + 'a>;
pub(crate) type Pass = for<'a> fn(&'a Subject) -> Vec<Edit<'a>>;

/// With several runs, the values of one say little.
pub(crate) const FIRST: Pass = header::keep_one_run;

/// Few edits, each of which may remove most of the program.
pub(crate) const LEAPS: &[Pass] = &[
    observe::end_at_difference,
    observe::halfway,
    restart::start_later,
    header::default_all_settings,
];

/// Any run of these edits can be applied together, in order.
pub(crate) const IN_GROUPS: &[Pass] = &[
    statements::remove_observations,
    branches::fold_to_path_taken,
    statements::remove_effects,
    cut::to_parameter,
    cut::to_literal,
    statements::remove,
    branches::remove_cases,
    branches::remove_cleanup,
    blocks::empty_unexecuted,
    header::default_setting,
    operands::copy_instead_of_move,
    fields::remove_variant,
    fields::remove_declared_field,
];

pub(crate) const STRUCTURE: &[Pass] = &[
    header::plainer_setting,
    observe::earlier,
    branches::redirect,
    blocks::end_early,
    blocks::merge,
    propagate::copies,
    forward::stored_values,
    operands::to_parameter,
    pointers::see_through,
    flatten::split_local,
    calls::call_directly,
    signatures::remove_parameter,
    signatures::discard_result,
    items::remove,
    operators::bypass,
];

/// These make a small program plainer, and are wasted on a large one.
pub(crate) const POLISH: &[Pass] = &[
    operands::to_literal,
    operands::fix_index,
    operands::to_other_local,
    fields::remove_tuple_field,
    fields::shorten_array,
    fields::unwrap,
    fields::default_repr,
    signatures::use_rust_abi,
    operators::simplify,
    lanes::keep_one,
    integers::change_type,
    constants::shrink,
];

/// These make a program larger, in the hope that it then gets smaller than it was.
pub(crate) const DETOURS: &[Pass] = &[
    calls::spell_out,
    inline::call,
    unroll::path_taken,
    flatten::split_local,
    observe::everything,
    header::pad_blocks,
    header::pad_frames,
];

/// Each edit changes one thing, so that few rules fire in the one program and not in the other.
pub(crate) const NEIGHBOURS: &[Pass] = &[
    operators::simplify,
    operators::bypass,
    integers::change_type,
    constants::shrink,
    operands::to_parameter,
    operands::to_other_local,
    cut::to_parameter,
    observe::earlier,
    header::default_setting,
];

/// The smallest failing case so far.
pub(crate) struct Subject<'a> {
    case: &'a Case,
    program: &'a Program,
    divergence: &'a Divergence,
    profile: OnceCell<Profile>,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(case: &'a Case, divergence: &'a Divergence) -> Subject<'a> {
        Subject { case, program: &case.program, divergence, profile: OnceCell::new() }
    }

    /// The run that fails. For a failure to compile any will do.
    fn run(&self) -> usize {
        self.divergence.run.unwrap_or(0)
    }

    fn profile(&self) -> &Profile {
        self.profile.get_or_init(|| Profile::new(self.case, self.run()))
    }

    /// The first observation that differs: its index in the profile's path, and its site.
    fn difference(&self) -> Option<(usize, Site)> {
        let mut before = self.divergence.difference.as_ref()?.observation;
        self.profile().path.iter().enumerate().find_map(|(position, visit)| {
            let body = visit.function.index();
            let block = &self.program.functions[visit.function].body.blocks[visit.block];
            match before.checked_sub(observations(&block.terminator.kind)) {
                Some(rest) => {
                    before = rest;
                    None
                }
                None => Some((
                    position,
                    Site { body, block: visit.block, index: block.statements.len() },
                )),
            }
        })
    }
}

/// How many values a terminator adds to the trace by itself.
fn observations(terminator: &TerminatorKind) -> usize {
    let scalars = |param: &CType| match param {
        CType::Scalar(_) => 1,
        CType::Struct(fields) => fields.len(),
    };
    match terminator {
        TerminatorKind::Call { callee: Callee::Intrinsic(Intrinsic::Observe), .. } => 1,
        TerminatorKind::Call { callee: Callee::Native(it), .. } if it.kind == NativeKind::Echo => {
            it.shape().params.iter().map(scalars).sum()
        }
        _ => 0,
    }
}

fn edit<'a>(change: impl Fn(&mut Case) + 'a) -> Edit<'a> {
    Box::new(change)
}
