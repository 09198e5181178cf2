//! The rules of one Cranelift.

use std::path::{Path, PathBuf};
use std::{fs, io};

use mirdiff_mir::Target;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::syntax::{self, Clause, Form, Macro};

/// Where cranelift-codegen is in Wasmtime's repository.
pub const CODEGEN_FOLDER: &str = "cranelift/codegen";
pub const MID_END: &str = "opt";
/// The set of the helpers that several others share.
const PRELUDE: &str = "prelude";
/// The terms that Cranelift itself calls. Every other is a helper of those.
const ENTRY_POINTS: [&str; 4] = ["simplify", "simplify_skeleton", "lower", "lower_branch"];

/// An index into [`Book::rules`].
pub type RuleId = usize;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    /// From the folder of cranelift-codegen.
    pub file: String,
    /// Counted from one.
    pub line: u32,
    /// On one line, without comments.
    pub text: String,
    /// Stays the same when other edits move the rule, and changes with its own text.
    pub digest: u64,
}

/// The rules of the mid-end and of some back ends, in the order of their files.
pub struct Book {
    pub(crate) folder: PathBuf,
    rules: Vec<Rule>,
    pub(crate) forms: Vec<Form>,
    /// `None` for a rule whose syntax is newer than our parser.
    clauses: Vec<Option<Clause>>,
    /// Each with its set.
    macros: Vec<(String, String, Macro)>,
}

pub fn set_of_target(target: Target) -> &'static str {
    match target {
        Target::X86_64 => "x64",
        Target::Aarch64 => "aarch64",
        Target::Riscv64 => "riscv64",
        Target::S390x => "s390x",
    }
}

fn set_of_file(file: &str) -> &str {
    match file.strip_prefix("src/isa/").and_then(|rest| rest.split('/').next()) {
        Some(back_end) => back_end,
        None if file.starts_with("src/opts/") || file == "src/prelude_opt.isle" => MID_END,
        None => PRELUDE,
    }
}

impl Rule {
    /// The mid-end, a back end or the prelude, by the name of its folder.
    pub fn set(&self) -> &str {
        set_of_file(&self.file)
    }

    /// `FILE:LINE`, from the root of Wasmtime's repository.
    pub fn location(&self) -> String {
        format!("{CODEGEN_FOLDER}/{}:{}", self.file, self.line)
    }

    /// Whether compiling for this target can fire it.
    pub fn applies_to(&self, target: Target) -> bool {
        [MID_END, PRELUDE, set_of_target(target)].contains(&self.set())
    }
}

impl Clause {
    pub fn is_entry_point(&self) -> bool {
        ENTRY_POINTS.contains(&self.term.as_str())
    }
}

impl Book {
    /// Reads what these targets use, from the folder of cranelift-codegen.
    pub fn read(folder: &Path, targets: &[Target]) -> io::Result<Book> {
        let (rules, forms, clauses, macros) = Default::default();
        let mut book = Book { folder: folder.to_owned(), rules, forms, clauses, macros };
        for entry in walkdir::WalkDir::new(folder.join("src")).sort_by_file_name() {
            let path = entry?.into_path();
            let file = path.strip_prefix(folder).ok().and_then(Path::to_str).unwrap_or_default();
            let set = set_of_file(file);
            let is_used = [MID_END, PRELUDE].contains(&set)
                || targets.iter().any(|target| set_of_target(*target) == set);
            if file.ends_with(".isle") && is_used {
                book.add_file(file, &fs::read_to_string(&path)?);
            }
        }
        Ok(book)
    }

    fn add_file(&mut self, file: &str, source: &str) {
        let mut repeats = FxHashMap::<u64, u64>::default();
        for form in syntax::forms(source) {
            if form.is("rule") {
                let digest = digest(file.bytes().chain(form.text.bytes()));
                let digest =
                    digest + *repeats.entry(digest).and_modify(|count| *count += 1).or_default();
                self.rules.push(Rule {
                    file: file.into(),
                    line: form.line,
                    text: form.text.clone(),
                    digest,
                });
                self.clauses.push(form.clause());
                self.forms.push(form);
            } else if let Some((name, pattern)) =
                form.is("extractor").then(|| form.extractor()).flatten()
            {
                self.macros.push((set_of_file(file).into(), name, pattern));
            }
        }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    pub fn clause(&self, rule: RuleId) -> Option<&Clause> {
        self.clauses[rule].as_ref()
    }

    /// The rules that are compiled together with those of a set.
    pub fn clauses_beside(&self, set: &str) -> impl Iterator<Item = (RuleId, &Clause)> {
        let beside =
            (0..self.rules.len()).filter(move |id| [set, PRELUDE].contains(&self.rules[*id].set()));
        beside.filter_map(|id| Some((id, self.clause(id)?)))
    }

    /// Likewise the extractors, by name.
    pub fn macros_beside(&self, set: &str) -> impl Iterator<Item = (&str, &Macro)> {
        let beside = self.macros.iter().filter(move |(own, ..)| own == set || own == PRELUDE);
        beside.map(|(_, name, pattern)| (name.as_str(), pattern))
    }
}

/// FNV-1a, cut to what JSON holds exactly. Campaign folders store it, so it is not a library's.
fn digest(bytes: impl Iterator<Item = u8>) -> u64 {
    let hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    });
    hash >> 16
}
