//! Telling whether two divergences have one cause.
//!
//! A failure to compile is known by its message and location. Wrong code is known by the shape of
//! its reduced program: the operations that are left, and the compiler's settings that are still
//! needed. Exact types, literals and the way in which the error shows are left out, since they vary
//! from one hit of a bug to the next.

use std::collections::BTreeSet;

use mirdiff_interp::Options;
use mirdiff_mir::{Case, Census, Form};
use mirdiff_oracle::{Divergence, Engine, Kind};

/// Stands between the exact part of a signature and its shape.
const SHAPE: &str = " with shape: ";

/// In the exact part of the signatures of rustc.
const RUSTC: &str = " in rustc ";

/// MIR that builds and reaches whichever value a bug happened to be found with.
const SCAFFOLDING: &[&str] = &[
    "Aggregate",
    "ConstantIndex",
    "Deref",
    "Discriminant",
    "Downcast",
    "IntToInt",
    "PtrToPtr",
    "RawPtr",
    "SetDiscriminant",
    "SwitchInt",
    "black_box",
];

/// What a bug may need around it, the most telling first.
const CONTEXTS: [&str; 4] = ["inline", "call", "atomic", "memory"];

/// Mechanisms with bugs of their own within a context.
const MECHANISMS: &[&str] =
    &["atomic_cas", "atomic_rmw", "enable_probestack=true", "native", "sarg", "symbol", "try_call"];

/// The signature of a divergence that shows its cause without being reduced.
pub fn early_signature(divergence: &Divergence) -> Option<String> {
    let (failure, compiler) = (&divergence.failure, compiler(divergence.engine));
    let message = failure.normalized_message();
    match failure.kind {
        Kind::WrongValue | Kind::WrongEnding | Kind::Crash | Kind::Hang => None,
        Kind::CompilerCrash | Kind::CompilerHang => None,
        Kind::CompilerPanic | Kind::OwnBug if let Some(location) = &failure.location => {
            // The location tells the back ends apart, and joins them in the code that they share.
            Some(format!("{} at {location}: {}", failure.kind, without_types(&message)))
        }
        Kind::CompilerPanic
        | Kind::OwnBug
        | Kind::VerifierError
        | Kind::CheckerError
        | Kind::CompileError => {
            Some(format!("{} in {compiler}: {}", failure.kind, without_types(&message)))
        }
    }
}

/// The signature of a reduced case. Compare signatures with [`same_cause`].
pub fn signature(case: &Case, divergence: &Divergence) -> String {
    early_signature(divergence).unwrap_or_else(|| {
        let kind = divergence.kind();
        let symptom = if kind.is_wrong_code() { "wrong-code".into() } else { kind.to_string() };
        let shape = match divergence.engine {
            Engine::Cranelift(_) | Engine::CompileOnly(_) => clif_shape(case),
            Engine::Rustc(_) => None,
        };
        let shape: Vec<String> = shape.unwrap_or_else(|| mir_shape(case)).into_iter().collect();
        format!("{symptom} in {}{SHAPE}{}", compiler(divergence.engine), shape.join(" "))
    })
}

/// Whether two signatures are equal, or are of shapes that differ only in what surrounds the bug.
pub fn same_cause(a: &str, b: &str) -> bool {
    match (a.split_once(SHAPE), b.split_once(SHAPE)) {
        // MIR has few constructs, and two bugs of rustc often differ in one.
        (Some((a_rest, a)), Some((b_rest, b))) if !a_rest.contains(RUSTC) => {
            let (a, b) = (Vocabulary::new(a), Vocabulary::new(b));
            a_rest == b_rest && (a.is_variant_of(&b) || a.shares_context_with(&b))
        }
        _ => a == b,
    }
}

/// Whether two shapes have an instruction in common in the same compiler, or for rustc a
/// construct. That is too little for one cause, unless the same rule or pass is suspected of both.
pub fn shapes_overlap(a: &str, b: &str) -> bool {
    let Some(((a_rest, a), (b_rest, b))) = a.split_once(SHAPE).zip(b.split_once(SHAPE)) else {
        return false;
    };
    if a_rest.contains(RUSTC) {
        return a_rest == b_rest && Vocabulary::new(a).shares_construct_with(&Vocabulary::new(b));
    }
    let is_instruction = |word: &str| !word.contains('=') && !["narrow", "i128"].contains(&word);
    a_rest == b_rest
        && Vocabulary::new(a).0.intersection(&Vocabulary::new(b).0).any(|it| is_instruction(it))
}

/// Whether two shapes are of one compiler, and neither has only mechanisms that the other lacks.
/// That is too little for one cause, unless the same remedy cures both.
pub fn mechanisms_agree(a: &str, b: &str) -> bool {
    a.split_once(SHAPE).zip(b.split_once(SHAPE)).is_some_and(|((a_rest, a), (b_rest, b))| {
        a_rest == b_rest && Vocabulary::new(a).may_share_mechanism_with(&Vocabulary::new(b))
    })
}

/// The words of a shape, but for conversions, which come and go with the type of the result.
struct Vocabulary<'a>(BTreeSet<&'a str>);

impl<'a> Vocabulary<'a> {
    fn new(text: &'a str) -> Vocabulary<'a> {
        Vocabulary(text.split(' ').filter(|word| !["uextend", "ireduce"].contains(word)).collect())
    }

    /// One is the other and a little more.
    fn is_variant_of(&self, other: &Vocabulary) -> bool {
        let (fewer, more) = (self.0.len().min(other.0.len()), self.0.len().max(other.0.len()));
        let agree_on = |word| self.0.contains(word) == other.0.contains(word);
        self.0.intersection(&other.0).count() == fewer
            && 3 * fewer >= 2 * more
            && ["inline", "narrow"].into_iter().all(agree_on)
    }

    /// For MIR. The reducer tries a copy for each move, so a move that is left is part of the bug.
    fn shares_construct_with(&self, other: &Vocabulary) -> bool {
        let [ours, theirs] = [self, other].map(|words| {
            BTreeSet::from_iter(words.0.iter().filter(|word| !SCAFFOLDING.contains(word)))
        });
        (ours.is_empty() || theirs.is_empty() || !ours.is_disjoint(&theirs))
            && self.0.contains("Move") == other.0.contains("Move")
    }

    /// A bug in calls or memory keeps whatever code happens to fill the registers or to use a
    /// load, so two such shapes are told apart only if each has mechanisms of its own.
    fn shares_context_with(&self, other: &Vocabulary) -> bool {
        self.context().is_some_and(|context| other.context() == Some(context))
            && self.may_share_mechanism_with(other)
    }

    fn may_share_mechanism_with(&self, other: &Vocabulary) -> bool {
        let (own, others) = (self.mechanisms(), other.mechanisms());
        own.is_empty() || others.is_empty() || !own.is_disjoint(&others)
    }

    /// What the bug needs around it, and whether it needs optimization.
    fn context(&self) -> Option<(&'static str, bool)> {
        let context = CONTEXTS.into_iter().find(|context| self.0.contains(context))?;
        let is_optimized = self.0.iter().any(|word| word.starts_with("opt_level"));
        Some((context, is_optimized))
    }

    fn mechanisms(&self) -> BTreeSet<&'a str> {
        self.0.iter().copied().filter(|word| MECHANISMS.contains(word)).collect()
    }
}

fn compiler(engine: Engine) -> String {
    match engine {
        Engine::Cranelift(target) | Engine::CompileOnly(target) => format!("cranelift {target}"),
        Engine::Rustc(_) => engine.to_string(),
    }
}

/// One missing rule gives a message for each width.
fn without_types(message: &str) -> String {
    let widths = ["8", "16", "32", "64"];
    let pieces = message.split_inclusive(|c: char| !c.is_ascii_alphanumeric()).map(|piece| {
        let word = piece.trim_end_matches(|c: char| !c.is_ascii_alphanumeric());
        match word.strip_prefix(['i', 'u', 'f', 'I', 'F']) {
            Some(bits) if widths.contains(&bits) => piece.replacen(bits, "N", 1),
            _ => piece.into(),
        }
    });
    pieces.collect()
}

/// In CLIF, two programs that reach one bug by different MIR or lowering choices look alike.
fn clif_shape(case: &Case) -> Option<BTreeSet<String>> {
    let image = mirdiff_oracle::catch_own_bug(|| {
        mirdiff_interp::image(&case.program, &Options { aliasing: false, ..Options::default() })
    });
    mirdiff_jit::repro::shape(&case.program, &image.ok()?.ok()?, &case.header.settings).ok()
}

fn mir_shape(case: &Case) -> BTreeSet<String> {
    let glue = [Form::Use, Form::Goto, Form::Return, Form::Unreachable, Form::Field];
    let glue: Vec<String> = glue.iter().map(Form::to_string).chain(["observe".into()]).collect();
    let mut census = Census::default();
    census.add_program(&case.program);
    let constructs = census.by_name().into_keys().filter(|construct| !glue.contains(construct));
    // A branch on either is the same with its targets swapped.
    constructs.map(|construct| if construct == "Ne" { "Eq".into() } else { construct }).collect()
}

#[cfg(test)]
mod tests {
    use mirdiff_mir::Target;
    use mirdiff_oracle::Failure;

    use super::*;

    fn same_shape(a: &str, b: &str) -> bool {
        let [a, b] = [a, b].map(|shape| format!("wrong-code in cranelift x86_64{SHAPE}{shape}"));
        assert_eq!(same_cause(&a, &b), same_cause(&b, &a));
        same_cause(&a, &b)
    }

    /// Each row holds shapes of one fault.
    #[test]
    fn hits_of_one_fault_are_joined_and_faults_stay_apart() {
        let faults: &[&[&str]] = &[
            &["clz", "clz ireduce"],
            &["clz narrow uextend", "clz ireduce narrow uextend"],
            &["opt_level=speed sextend uextend"],
            &["i128 iadd sextend uextend"],
            &["i128 ishl uextend"],
            &["iadd ishl uextend", "iadd ishl memory uextend"],
            &["narrow opt_level=speed sshr"],
            &["bor ishl opt_level=speed sshr"],
            &["ishl opt_level=speed ushr"],
            &["call inline memory sarg", "brif call inline sarg umul_overflow"],
            &["call inline memory symbol"],
            &["call memory opt_level=speed", "call iadd memory opt_level=speed"],
            &["call", "call i128 memory", "brif call return_call select"],
            &["atomic atomic_rmw memory narrow"],
            &["atomic atomic_cas icmp-eq memory"],
        ];
        let all = || faults.iter().enumerate().flat_map(|(i, it)| it.iter().map(move |it| (i, it)));
        for ((i, a), (j, b)) in all().flat_map(|a| all().map(move |b| (a, b))) {
            assert_eq!(same_shape(a, b), i == j, "`{a}` and `{b}`");
        }
    }

    #[test]
    fn settings_widths_and_conversions_are_no_overlap() {
        let overlap =
            |a: &str, b: &str| shapes_overlap(&format!("x{SHAPE}{a}"), &format!("x{SHAPE}{b}"));
        assert!(overlap("brif opt_level=speed", "brif icmp-eq udiv"));
        assert!(!overlap(
            "clz narrow opt_level=speed uextend",
            "narrow opt_level=speed sshr uextend"
        ));
    }

    /// Each row holds the shapes that campaigns gave for one bug. The first two are in the same pass.
    #[test]
    fn hits_of_one_bug_of_rustc_may_be_joined_and_bugs_stay_apart() {
        let bugs: &[&[&str]] = &[
            &["Eq SwitchInt", "Aggregate Deref Downcast Eq RawPtr SwitchInt"],
            &[
                "Eq IntToInt Move SwitchInt",
                "Aggregate Discriminant Downcast Eq Move Not RawPtr SwitchInt",
            ],
            &[
                "Aggregate DirectCall Discriminant black_box",
                "Add Aggregate DirectCall Discriminant Downcast",
                "Aggregate ConstantIndex DirectCall",
                "Aggregate Deref DirectCall Discriminant Downcast PtrToPtr RawPtr",
            ],
            &["Aggregate Deref PtrToPtr RawPtr SharedRef"],
        ];
        let all = || {
            bugs.iter()
                .enumerate()
                .flat_map(|(bug, shapes)| shapes.iter().map(move |shape| (bug, shape)))
        };
        for ((i, a), (j, b)) in all().flat_map(|a| all().map(move |b| (a, b))) {
            let [first, second] =
                [a, b].map(|shape| format!("wrong-code in rustc optimized{SHAPE}{shape}"));
            assert_eq!(same_cause(&first, &second), a == b);
            assert_eq!(shapes_overlap(&first, &second), i == j, "`{a}` and `{b}`");
        }
    }

    #[test]
    fn a_failure_to_compile_is_known_by_its_message_and_place() {
        let signature = |message: &str, line: u32| {
            let location = Some(format!("cranelift-codegen/src/lower.rs:{line}"));
            let failure = Failure { kind: Kind::CompilerPanic, message: message.into(), location };
            let engine = Engine::Cranelift(Target::S390x);
            let divergence =
                Divergence { engine, failure, run: None, difference: None, flaky: false };
            early_signature(&divergence).unwrap()
        };
        let first = signature("no rule for v3 = clz.i8 v1", 10);
        assert!(same_cause(&first, &signature("no rule for v70 = clz.i16 v2", 10)));
        assert!(!same_cause(&first, &signature("no rule for v3 = ctz.i8 v1", 10)));
        assert!(!same_cause(&first, &signature("no rule for v3 = clz.i128 v1", 10)));
        assert!(!same_cause(&first, &signature("no rule for v3 = clz.i8 v1", 11)));
    }
}
