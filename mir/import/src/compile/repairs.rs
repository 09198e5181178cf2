//! Two places where a dump says too little.

use syn::spanned::Spanned;
use syn::visit::{self, Visit};

/// A dump names an `impl Trait` parameter by its text, so two with the same bounds look like one.
/// This adds redundant bounds until they differ, on the same lines. `None` if none are alike.
pub(super) fn tell_impl_parameters_apart(text: &str) -> Option<String> {
    let mut repeats = Repeats { text, seen: None, found: Vec::new() };
    repeats.visit_file(&syn::parse_file(text).ok()?);
    let mut insertions: Vec<(usize, String)> = Vec::new();
    for (range, count) in repeats.found {
        insertions.push((range.start, "(".into()));
        insertions.push((range.start + "impl".len(), " Sized +".repeat(count)));
        insertions.push((range.end, ")".into()));
    }
    insertions.sort_by_key(|(offset, _)| std::cmp::Reverse(*offset));
    let mut repaired = text.to_owned();
    for (offset, insertion) in &insertions {
        text.is_char_boundary(*offset).then(|| repaired.insert_str(*offset, insertion))?;
    }
    (!insertions.is_empty()).then_some(repaired)
}

struct Repeats<'a> {
    text: &'a str,
    /// The spellings so far, while within a list of parameters.
    seen: Option<Vec<String>>,
    /// Each repeat, and how many like it came before.
    found: Vec<(std::ops::Range<usize>, usize)>,
}

impl Visit<'_> for Repeats<'_> {
    fn visit_signature(&mut self, signature: &syn::Signature) {
        self.seen = Some(Vec::new());
        signature.inputs.iter().for_each(|input| self.visit_fn_arg(input));
        self.seen = None;
    }

    fn visit_type_impl_trait(&mut self, ty: &syn::TypeImplTrait) {
        let range = ty.span().byte_range();
        if let (Some(seen), Some(text)) = (&mut self.seen, self.text.get(range.clone())) {
            let spelling: String = text.split_whitespace().collect();
            let count = seen.iter().filter(|earlier| **earlier == spelling).count();
            self.found.extend((count > 0).then_some((range, count)));
            seen.push(spelling);
        }
        visit::visit_type_impl_trait(self, ty);
    }
}

/// A dump prints one operand of a closure for each variable, although the closure may capture
/// several of a variable's fields. Such captures are named `variable__field`.
pub(super) fn may_lack_captures(mir: &str) -> bool {
    let mut names =
        mir.lines().filter_map(|line| line.strip_prefix("    debug ")?.split(' ').next());
    names.any(|name| name.contains("__"))
}

/// Takes the operands from `-Zunpretty=stable-mir`, which lists the same bodies in the same order.
pub(super) fn restore_captures(mir: &str, complete: &str) -> Option<String> {
    let mut closures = complete.lines().filter_map(|line| {
        let (destination, rest) = line.split_once(" = {closure@")?;
        let operands = &rest[rest.find("}(")? + 1..];
        (operands != "();").then_some((destination, operands))
    });
    let (mut restored, mut in_copy) = (String::new(), false);
    for line in mir.lines() {
        in_copy = line == mirdiff_parse::parser::CTFE_NOTICE || in_copy && line != "}";
        let is_closure =
            !in_copy && line.split_once(" = ").is_some_and(|it| it.1.starts_with("{closure@"));
        match line.split_once("} { ").filter(|_| is_closure) {
            Some((head, rest)) => {
                let (_, operands) = closures.next().filter(|it| head.starts_with(it.0))?;
                restored.extend([head, "}", operands, rest.rsplit_once(" };")?.1]);
            }
            None => restored.push_str(line),
        }
        restored.push('\n');
    }
    Some(restored)
}
