//! Showing a person what a run did, and why it stopped.

use std::fmt::{self, Write};
use std::ops::Range;

use mirdiff_mir::{Program, Scalar, Span, StatementKind, print};

use crate::eval::{Frame, State};
use crate::mark::{Base, BaseKind, Mark, Provenance};
use crate::memory::{Allocation, Kind};
use crate::run::{run_guessing, run_with};
use crate::{Options, Peek, Run, Stop};

/// Of a longer backtrace, this many frames are shown at either end.
const FRAMES_SHOWN: usize = 10;
const ROW: usize = 16;
const ROWS_SHOWN: usize = 8;

/// Why a run stopped. Its `Display` gives the backtrace and a picture of the memory concerned.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub stop: Stop,
    /// Of the statement or terminator that could not be executed, or of the program's call that led to it.
    pub span: Span,
    text: String,
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text.trim_end())
    }
}

/// Runs the program as [`run`](crate::run) does. `None` if that gives a verdict.
pub fn explain(program: &Program, args: &[Scalar], options: &Options) -> Option<Explanation> {
    let (stop, start) = settled(program, args, options);
    let (stop, mut state) = (stop?, start.clone());
    run_with(&mut state, program, args, |state, program| {
        state.memory.touched = None;
        state.step(program)
    });
    let span = own_span(program, &state.frames);
    let mut text = String::new();
    write_backtrace(&mut text, program, &state.frames).ok()?;
    if let (Stop::Undefined(_), Some((base, range))) = (stop, &state.memory.touched) {
        write_memory(&mut text, program, &state, *base, range).ok()?;
        write_history(&mut text, program, args, start, *base).ok()?;
    }
    Some(Explanation { stop, span, text })
}

/// As [`run`](crate::run), with a line of text for each step of the entry function and its callees.
pub fn run_traced(
    program: &Program,
    args: &[Scalar],
    options: &Options,
    on_step: &mut dyn FnMut(&str),
) -> Run {
    let (stop, mut start) = settled(program, args, options);
    let mut run = run_with(&mut start, program, args, |state, program| {
        let (frame, indent) = (state.top(), 2 * (state.frames.len() - 1).min(32));
        let block = &frame.code.body(program).blocks[frame.block];
        let statement = block.statements.get(frame.statement).map(|statement| &statement.kind);
        let mut line = format!("{:indent$}{}", "", describe(program, frame));
        let flow = state.step(program);
        if let (Ok(_), Some(StatementKind::Assign(place, _))) = (&flow, statement)
            && !place.is_indirect()
            && let Peek::Scalar(value) = state.peek(program, place)
        {
            line = format!("{line}  // {value}");
        }
        on_step(&line);
        flow
    });
    run.result = stop.map_or(run.result, Err);
    run
}

/// Why the run that counts stops, if it does, and the state from which to repeat it.
fn settled(program: &Program, args: &[Scalar], options: &Options) -> (Option<Stop>, State) {
    let mut start = State::new(program, options);
    let (run, guesses) = run_guessing(|| start.clone(), program, args);
    start.memory.guesses = guesses;
    (run.result.err(), start)
}

/// The innermost place that has a line, which those in the standard library have not.
fn own_span(program: &Program, frames: &[Frame]) -> Span {
    let spans = frames.iter().rev().filter(|frame| frame.dropped_ty().is_none()).map(|frame| {
        let block = &frame.code.body(program).blocks[frame.block];
        block.statements.get(frame.statement).map_or(block.terminator.span, |it| it.span)
    });
    spans.into_iter().find(|span| span.line != 0).unwrap_or(program.entry_body().span)
}

/// Repeats the run to see where the allocation begins and ends.
fn write_history(
    out: &mut String,
    program: &Program,
    args: &[Scalar],
    mut start: State,
    base: Base,
) -> fmt::Result {
    let mut events = Vec::new();
    run_with(&mut start, program, args, |state, program| {
        let kind = |state: &State| state.memory.get(base).map(|it| it.kind);
        let (before, line) = (kind(state), own_span(program, &state.frames).line);
        let flow = state.step(program);
        match (before, kind(state)) {
            (None, Some(Kind::Heap)) => events.push(("it was allocated", line)),
            (Some(Kind::Heap), None) => events.push(("it was freed", line)),
            (Some(Kind::Stack), None) => events.push(("it was a local whose life ended", line)),
            _ => {}
        }
        flow
    });
    events
        .iter()
        .filter(|event| event.1 != 0)
        .try_for_each(|(what, line)| writeln!(out, "{what} at line {line}"))
}

/// The statement or terminator at which a frame stands.
fn current(program: &Program, frame: &Frame) -> (Span, String) {
    let body = frame.code.body(program);
    let block = &body.blocks[frame.block];
    match block.statements.get(frame.statement) {
        Some(it) => (it.span, print::statement(program, body, &it.kind).to_string()),
        None => {
            let it = &block.terminator;
            (it.span, print::terminator(program, body, &it.kind).to_string())
        }
    }
}

fn describe(program: &Program, frame: &Frame) -> String {
    if let Some(ty) = frame.dropped_ty() {
        return format!("drop glue of {}", print::ty(program, ty));
    }
    let name = frame.code.name(program);
    let (span, text) = current(program, frame);
    let line = if span.line == 0 { String::new() } else { format!(", line {}", span.line) };
    format!("{name}, {}[{}]{line}: {text}", frame.block, frame.statement)
}

fn write_backtrace(out: &mut String, program: &Program, frames: &[Frame]) -> fmt::Result {
    let hidden = FRAMES_SHOWN..frames.len().saturating_sub(FRAMES_SHOWN);
    for (index, frame) in frames.iter().rev().enumerate() {
        if !hidden.contains(&index) {
            let relation = if index == 0 { "in" } else { "from" };
            writeln!(out, "{relation:>6} {}", describe(program, frame))?;
        } else if index == hidden.start {
            writeln!(out, "       ({} more frames)", hidden.len())?;
        }
    }
    Ok(())
}

fn name(program: &Program, state: &State, base: Base) -> String {
    let index = base.index as usize;
    match base.kind {
        BaseKind::Function => format!("fn {}", program.functions.raw[index].name),
        BaseKind::Vtable => {
            format!("vtable of {}", print::ty(program, program.impls[index].self_ty))
        }
        BaseKind::Unique | BaseKind::Constant if state.memory.get(base).is_none() => {
            "a freed allocation".into()
        }
        BaseKind::Unique | BaseKind::Constant => match state.owner(program, base) {
            Some(owner) => format!("alloc{index} ({owner})"),
            None => format!("alloc{index}"),
        },
    }
}

fn write_memory(
    out: &mut String,
    program: &Program,
    state: &State,
    base: Base,
    range: &Range<u64>,
) -> fmt::Result {
    let (start, end) = (range.start as i64, range.end as i64);
    write!(
        out,
        "the step last reached for bytes {start}..{end} of {}",
        name(program, state, base)
    )?;
    let Some(allocation) = state.memory.get(base) else { return writeln!(out) };
    let kind = match allocation.kind {
        Kind::Stack => "stack",
        Kind::Heap => "heap",
        Kind::Static { writable: true } => "static",
        Kind::Static { writable: false } | Kind::Constant => "read-only",
        Kind::Pending | Kind::Freed => "not yet initialized",
    };
    let len = allocation.bytes.len();
    writeln!(out, ": {kind}, size {len}, align {}", allocation.align)?;
    let rows = len.div_ceil(ROW);
    let wanted = (start.max(0) as usize / ROW).saturating_sub(2);
    let first = wanted.min(rows.saturating_sub(ROWS_SHOWN));
    for row in (first..rows).take(ROWS_SHOWN) {
        write_row(out, program, state, allocation, row * ROW..len.min((row + 1) * ROW))?;
    }
    Ok(())
}

/// Uninitialized bytes are `__`, those of an address `pp`, and those that Rust leaves open `??`.
fn write_row(
    out: &mut String,
    program: &Program,
    state: &State,
    allocation: &Allocation,
    row: Range<usize>,
) -> fmt::Result {
    write!(out, "{:#8x} |", row.start)?;
    for at in row.clone() {
        let mark = allocation.bytes.pieces(at..at + 1).next().map(|(_, piece)| piece.mark.get());
        match (allocation.bytes.byte(at), mark) {
            (None, _) => out.write_str(" __")?,
            (Some(_), Some(Mark::Address(_))) => out.write_str(" pp")?,
            (Some(_), Some(Mark::Open(_) | Mark::Nan)) => out.write_str(" ??")?,
            (Some(byte), Some(Mark::Plain) | None) => write!(out, " {byte:02x}")?,
        }
    }
    for (at, piece) in allocation.bytes.pieces(row) {
        if let Some(address) = piece.mark.address() {
            let what = if address.provenance == Provenance::None { "address of" } else { "->" };
            let target = name(program, state, address.base);
            write!(out, "  [{at:#x}: {what} {target} {:+}]", piece.offset as i64)?;
        }
    }
    writeln!(out)
}
