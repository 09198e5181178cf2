//! Proposing smaller file tests. Whether one still fails is for the caller to find out.
//!
//! An edit may change what a test computes, so each candidate gets its expected value afresh from
//! cranelift-interpreter, on the CLIF as it is written. That value counts only if it is the same in
//! several worlds, which differ in all that CLIF leaves open: the contents of fresh memory,
//! addresses, and the bits of a NaN. And nothing is edited unless that interpreter first gives what
//! the test expects, which at the start is the value of mirdiff's own interpreter.

use std::fmt::Write;

use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::UserFuncName;

use super::edits::{self, Facts};
use super::{FileTest, cleanup, runner, tidy};
use crate::panics;
use crate::repro::interpret::{self, World};
use crate::repro::references::instructions;

/// The first candidate among the edits from number `first` on, and the number of its edit.
pub fn shrink(text: &str, first: usize) -> Option<(usize, String)> {
    let test = FileTest::parse(text).ok()?;
    let facts = match &test.runs[..] {
        [] => Some(Facts::default()),
        [run] => evaluate(&test).filter(|(results, _)| *results == run.expected).map(|it| it.1),
        _ => None,
    };
    let (size, edits) = (size(&test), edits::all(&test, facts.as_ref()));
    let candidate = |(number, edit): (usize, edits::Edit)| {
        // An edit need not keep the CLIF well-formed, and Cranelift's API asserts that it is.
        let candidate =
            panics::catch(|| complete(edit.apply(test.clone(), facts.as_ref())?, facts.is_some()));
        let candidate =
            candidate.ok().flatten().filter(|candidate| self::size(candidate) < size)?;
        Some((number, print(&candidate)))
    };
    edits.into_iter().enumerate().skip(first).find_map(candidate)
}

/// Every step goes down in this order, so the search ends.
fn size(test: &FileTest) -> (usize, usize, usize) {
    let all = || {
        test.functions
            .iter()
            .flat_map(|function| instructions(function).map(move |inst| (function, inst)))
    };
    let operands = all().map(|(function, inst)| function.dfg.inst_values(inst).count()).sum();
    (all().count(), operands, print(test).len())
}

/// Clears away what an edit has left, reads the result back, and gives it its expected value.
fn complete(mut test: FileTest, is_understood: bool) -> Option<FileTest> {
    if is_understood {
        cleanup::test(&mut test)?;
    }
    if let [only] = &mut test.functions[..]
        && instructions(only).all(|inst| cleanup::callee(only, inst).is_none())
    {
        only.name = UserFuncName::testcase("f");
    }
    let runs = std::mem::take(&mut test.runs);
    let mut test = FileTest { runs, ..FileTest::parse(&print(&test)).ok()? };
    if is_understood && !test.runs.is_empty() {
        test.runs[0].expected = evaluate(&test)?.0;
    }
    Some(test)
}

/// The results of the test's one run, if they are defined, and what happened on the way.
fn evaluate(test: &FileTest) -> Option<(Vec<DataValue>, Facts)> {
    let (lowered, run) = (runner::linked(test).ok()?, &test.runs[0]);
    let mut outcomes =
        World::ALL.iter().map(|world| interpret::record(&lowered, run.function, &run.args, *world));
    let (results, mut record) = outcomes.next()??;
    for other in outcomes {
        let (other_results, other_record) = other?;
        // A NaN is unequal to itself here, and a `run` line would compare its bits.
        (other_results == results).then_some(())?;
        record.keep_common(&other_record);
    }
    let is_scalar = |value: &DataValue| !value.is_vector();
    (!results.is_empty() && results.iter().chain(&run.args).all(is_scalar))
        .then_some((results, record))
}

fn print(test: &FileTest) -> String {
    let mut text = test.head.join("\n") + "\n";
    for (index, function) in test.functions.iter().enumerate() {
        let _ = write!(text, "\n{}", tidy::function(function));
        for run in test.runs.iter().filter(|run| run.function == index) {
            let list = |values: &[DataValue]| {
                values.iter().map(DataValue::to_string).collect::<Vec<_>>().join(", ")
            };
            let expected = match &run.expected[..] {
                [only] => only.to_string(),
                several => format!("[{}]", list(several)),
            };
            let _ = writeln!(text, "; run: {}({}) == {expected}", function.name, list(&run.args));
        }
    }
    text
}
