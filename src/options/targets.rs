//! Targets, by the names that people and other tools give them.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use mirdiff_mir::Target;
use strum::VariantArray;

const ALL: &str = "all";

/// An architecture as Rust, Debian, Cranelift or Apple spells it, or a Linux triple.
fn parse_one(text: &str) -> Result<Target, String> {
    let name = text.trim().to_ascii_lowercase().replace("x86-64", "x86_64");
    let (architecture, system) = name.split_once('-').unwrap_or((&name, "linux"));
    let target = match architecture {
        "x86_64" | "x64" | "amd64" => Target::X86_64,
        "aarch64" | "arm64" => Target::Aarch64,
        "s390x" => Target::S390x,
        "rv64" => Target::Riscv64,
        _ if architecture.starts_with("riscv64") => Target::Riscv64,
        "host" | "native" => Target::HOST,
        _ => return Err("the targets are x86_64, aarch64, riscv64 and s390x".into()),
    };
    let only_linux =
        || format!("mirdiff compiles for Linux only; for this architecture, write {target}");
    system.contains("linux").then_some(target).ok_or_else(only_linux)
}

fn parse_list(text: &str) -> Result<Vec<Target>, String> {
    let targets = |name: &str| match name.trim() {
        ALL => Ok(Target::VARIANTS.to_vec()),
        _ => parse_one(name).map(|target| vec![target]),
    };
    Ok(text.split(',').map(targets).collect::<Result<Vec<_>, _>>()?.concat())
}

/// Lists the usual names in help and completions, and accepts more.
#[derive(Clone)]
pub(crate) struct Parser<T> {
    parse: fn(&str) -> Result<T, String>,
    takes_all: bool,
}

pub(crate) const ONE: Parser<Target> = Parser { parse: parse_one, takes_all: false };
pub(crate) const LIST: Parser<Vec<Target>> = Parser { parse: parse_list, takes_all: true };

impl<T: Clone + Send + Sync + 'static> TypedValueParser for Parser<T> {
    type Value = T;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<T, clap::Error> {
        let parse = self.parse;
        StringValueParser::new().try_map(move |text| parse(&text)).parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let names = ["x86_64", "aarch64", "riscv64", "s390x"].into_iter();
        Some(Box::new(names.chain(self.takes_all.then_some(ALL)).map(PossibleValue::new)))
    }
}
