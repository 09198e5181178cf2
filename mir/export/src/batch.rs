//! Many programs in one crate, so that rustc starts and links once for all of them.
//!
//! A process makes the runs on its command line in order, until one exits or panics. They share
//! their statics. For each it writes a line `TYPE BITS` per observed scalar, and then one of these:
//!
//! - `returned`, a line for each scalar of the result, and `end`;
//! - `exited CODE`;
//! - `panicked`, followed on that line by the code of each character of the message.

use mirdiff_mir::{Ending, Program, Scalar, ScalarTy, Settings, Trace};

use crate::module::Module;
use crate::runtime::{Helper, Output, Runtime};
use crate::{Dialect, list};

/// The source of a binary crate.
pub fn source<'a>(programs: impl IntoIterator<Item = &'a Program>) -> String {
    static DEFAULTS: Settings = Settings::new();
    source_for(programs.into_iter().map(|program| (program, &DEFAULTS)), &Dialect::default())
}

/// As [`source`], with each program's settings, and for one rustc.
#[doc(hidden)]
pub fn source_for<'a>(
    programs: impl IntoIterator<Item = (&'a Program, &'a Settings)>,
    dialect: &Dialect,
) -> String {
    let mut runtime = Runtime::new(Output::Wire, dialect.clone());
    runtime.enable_rare_floats();
    let (mut modules, mut arms) = (String::new(), String::new());
    for (index, (program, settings)) in programs.into_iter().enumerate() {
        let Module { text, start } = Module::write(program, settings, &mut runtime);
        modules += &format!("mod program{index} {{\nuse crate::rt;\n{text}}}\n\n");
        let args = (0..program.entry_body().arg_count).map(|i| format!("rt::argument(args[{i}])"));
        arms += &format!("        {index} => program{index}::{start}({}),\n", list(args));
    }
    let serve = runtime.path(Helper::Serve);
    format!(
        "{}\n{FLAT_MACRO}\n{modules}fn main() {{\n    {serve}(|program, args| match program {{\n\
         {arms}        _ => {{}}\n    }})\n}}\n\n{}",
        runtime.crate_attributes(),
        runtime.module()
    )
}

/// Expands to what the standard `mir!` does, whose time is quadratic in the length of a block.
const FLAT_MACRO: &str = r"macro_rules! flat_mir {
    (@kind) => { std::intrinsics::mir::BasicBlock::Normal };
    (@kind cleanup) => { std::intrinsics::mir::BasicBlock::Cleanup };
    (type $ret:ident = $ret_ty:ty; $(let $local:ident: $ty:ty;)* { $($entry:tt)* }
     $($name:ident $(($kind:ident))? = $block:tt)*) => {{
        $(let $name = flat_mir!(@kind $($kind)?);)*
        { let $ret: $ret_ty; $(let $local: $ty;)* { { { $($entry)* }; $($block;)* $ret } } }
    }};
}
";

/// The command-line argument that runs the program of this index, and records at most `observations`.
pub fn argument(index: usize, observations: usize, args: &[Scalar]) -> String {
    let numbers = [index as u128, observations as u128].into_iter();
    let numbers = numbers.chain(args.iter().map(|arg| arg.bits));
    numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(",")
}

/// `None` unless `output` is that of one or more runs which all reached their end.
pub fn traces(output: &str) -> Option<Vec<Trace>> {
    output
        .split_inclusive("\nend\n")
        .map(trace)
        .collect::<Option<Vec<_>>>()
        .filter(|it| !it.is_empty())
}

fn trace(output: &str) -> Option<Trace> {
    let mut lines = output.strip_suffix('\n')?.lines().peekable();
    let mut scalars_until_word = || {
        let mut scalars = Vec::new();
        while let Some(line) = lines.next_if(|line| line.starts_with(|c: char| c.is_ascii_digit()))
        {
            scalars.push(scalar(line)?);
        }
        Some((scalars, lines.next()?))
    };
    let (observed, last) = scalars_until_word()?;
    let mut words = last.split(' ');
    let ending = match words.next()? {
        "returned" => Ending::Returned(scalars_until_word().filter(|(_, end)| *end == "end")?.0),
        "exited" => Ending::Exited(words.next()?.parse().ok()?),
        "panicked" => Ending::Panicked(
            words.map(|code| char::from_u32(code.parse().ok()?)).collect::<Option<_>>()?,
        ),
        _ => return None,
    };
    Some(Trace { observed, ending })
}

fn scalar(line: &str) -> Option<Scalar> {
    let (ty, bits) = line.split_once(' ')?;
    let ty = ScalarTy::all().nth(ty.parse().ok()?)?;
    Some(Scalar::new(ty, bits.parse().ok()?).as_observed())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn output_that_stops_short_is_no_trace() {
        let whole = "14 1\nreturned\n15 120\nend\n";
        let ending = Ending::Returned(vec!['x'.into()]);
        let expected = Trace { observed: vec![true.into()], ending };
        assert_eq!(traces(&whole.repeat(2)), Some(vec![expected; 2]));
        for end in 0..whole.len() {
            assert_eq!(traces(&whole[..end]), None);
        }
        assert_eq!(traces(&format!("{whole}14 1\n")), None);
    }
}
