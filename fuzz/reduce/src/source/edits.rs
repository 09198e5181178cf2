//! The ways in which Rust text can be made shorter. What an edit leaves keeps its layout.

use std::cmp::Reverse;
use std::ops::Range;

use proc_macro2::{TokenStream, TokenTree};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Stmt, Token};

/// Replacements of ranges that do not overlap.
pub(super) struct Edit(Vec<(Range<usize>, String)>);

impl Edit {
    pub(super) fn apply(&self, text: &str) -> String {
        let mut parts: Vec<_> = self.0.iter().collect();
        parts.sort_by_key(|(range, _)| Reverse(range.start));
        let (mut text, mut untouched) = (text.to_owned(), text.len());
        for (range, replacement) in parts {
            let range =
                if replacement.is_empty() { with_blanks(&text, range) } else { range.clone() };
            // A call within an argument of a call to the same function is dropped with it.
            if range.end <= untouched {
                untouched = range.start;
                text.replace_range(range, replacement);
            }
        }
        tidy(&text)
    }

    fn gain(&self) -> isize {
        self.0
            .iter()
            .map(|(range, replacement)| range.len() as isize - replacement.len() as isize)
            .sum()
    }
}

/// The range with the blanks after it, or with its whole lines if nothing else is on them.
fn with_blanks(text: &str, range: &Range<usize>) -> Range<usize> {
    let start = text[..range.start].trim_end_matches([' ', '\t']).len();
    let end = text.len() - text[range.end..].trim_start_matches([' ', '\t', '\r']).len();
    match (start == 0 || text[..start].ends_with('\n')) && text[end..].starts_with('\n') {
        true => start..end + 1,
        false => range.start..end,
    }
}

fn tidy(text: &str) -> String {
    let mut text = format!("{}\n", text.trim());
    while text.contains("\n\n\n") {
        text = text.replace("\n\n\n", "\n\n");
    }
    text
}

/// Header lines stay, but for what they expect: that is of the program as it was.
pub(super) fn without_comments(text: &str) -> String {
    let stays = |line: &&str| match line.trim_start().strip_prefix("//") {
        Some(comment) => {
            comment.strip_prefix('@').is_some_and(|it| !it.trim_start().starts_with("expect"))
        }
        None => true,
    };
    tidy(&text.lines().filter(stays).flat_map(|line| [line, "\n"]).collect::<String>())
}

/// Each makes the text shorter, and those that take most come first.
pub(super) fn of(text: &str) -> Vec<Edit> {
    let Ok(file) = syn::parse_str::<syn::File>(text) else { return Vec::new() };
    let mut finder = Finder { text, file: &file, edits: Vec::new(), enclosing: Vec::new() };
    finder.visit_file(&file);
    let mut edits = finder.edits;
    edits.retain(|edit| edit.gain() > 0);
    edits.sort_by_key(|edit| Reverse(edit.gain()));
    edits
}

fn range(node: &impl Spanned) -> Range<usize> {
    node.span().byte_range()
}

/// Each element with its comma.
fn elements<T: Spanned>(list: &Punctuated<T, Token![,]>) -> Vec<Range<usize>> {
    let with_comma = |pair: syn::punctuated::Pair<&T, &Token![,]>| {
        let element = range(*pair.value());
        element.start..pair.punct().map_or(element.end, |comma| range(*comma).end)
    };
    list.pairs().map(with_comma).collect()
}

struct Finder<'a> {
    text: &'a str,
    file: &'a syn::File,
    edits: Vec<Edit>,
    /// The expressions around the one being visited.
    enclosing: Vec<Range<usize>>,
}

impl Finder<'_> {
    fn replace(&mut self, range: Range<usize>, with: &str) {
        self.edits.push(Edit(vec![(range, with.into())]));
    }

    /// Each of a sequence, and its halves, quarters and so on.
    fn remove_any(&mut self, sequence: impl IntoIterator<Item = Range<usize>>) {
        let sequence: Vec<_> = sequence.into_iter().collect();
        let sizes = std::iter::successors(Some(sequence.len()), |size| {
            (*size > 1).then(|| size.div_ceil(2))
        });
        for group in sizes.filter(|size| *size > 0).flat_map(|size| sequence.chunks(size)) {
            self.replace(group[0].start..group[group.len() - 1].end, "");
        }
    }

    /// What a macro's tokens mean is its own affair, but they mostly end in `;` or `,`.
    fn remove_from_tokens(&mut self, tokens: TokenStream) {
        let (mut runs, mut start) = (Vec::new(), None);
        for token in tokens {
            let span = token.span().byte_range();
            let first = *start.get_or_insert(span.start);
            match token {
                TokenTree::Punct(punct) if [';', ','].contains(&punct.as_char()) => {
                    runs.push(first..span.end);
                    start = None;
                }
                TokenTree::Group(group) => self.remove_from_tokens(group.stream()),
                _ => {}
            }
        }
        self.remove_any(runs);
    }

    /// `let x = e;` goes, and `e` takes the place of each later `x` in the block.
    fn inline_variable(&mut self, statements: &[Stmt]) {
        let [Stmt::Local(local), rest @ ..] = statements else { return };
        let pattern = if let syn::Pat::Type(typed) = &local.pat { &*typed.pat } else { &local.pat };
        let (syn::Pat::Ident(name), Some(init)) = (pattern, &local.init) else { return };
        let value = &self.text[range(&init.expr)];
        let needs_parentheses = matches!(
            *init.expr,
            Expr::Binary(_) | Expr::Cast(_) | Expr::Unary(_) | Expr::Reference(_)
        );
        let value = if needs_parentheses { format!("({value})") } else { value.into() };
        let mut uses = Mentions { name: &name.ident, paths: Vec::new(), calls: Vec::new() };
        rest.iter().for_each(|statement| uses.visit_stmt(statement));
        let uses = uses.paths.into_iter().map(|path| (path, value.clone()));
        self.edits.push(Edit(uses.chain([(range(local), String::new())]).collect()));
    }
}

impl<'ast> Visit<'ast> for Finder<'_> {
    fn visit_file(&mut self, file: &'ast syn::File) {
        self.remove_any(file.items.iter().map(range));
        visit::visit_file(self, file);
    }

    fn visit_item(&mut self, item: &'ast syn::Item) {
        match item {
            syn::Item::Mod(module) => {
                self.remove_any(module.content.iter().flat_map(|it| &it.1).map(range))
            }
            syn::Item::Impl(block) => self.remove_any(block.items.iter().map(range)),
            syn::Item::Trait(block) => self.remove_any(block.items.iter().map(range)),
            syn::Item::Enum(declared) => self.remove_any(elements(&declared.variants)),
            syn::Item::Struct(syn::ItemStruct { fields: syn::Fields::Named(fields), .. }) => {
                self.remove_any(elements(&fields.named))
            }
            _ => {}
        }
        visit::visit_item(self, item);
    }

    /// A parameter goes together with its argument in every call.
    fn visit_signature(&mut self, signature: &'ast syn::Signature) {
        let mut mentions =
            Mentions { name: &signature.ident, paths: Vec::new(), calls: Vec::new() };
        mentions.visit_file(self.file);
        for (index, parameter) in elements(&signature.inputs).into_iter().enumerate() {
            let arguments =
                mentions.calls.iter().filter_map(|arguments| arguments.get(index).cloned());
            self.edits.push(Edit(
                arguments.chain([parameter]).map(|range| (range, String::new())).collect(),
            ));
        }
        visit::visit_signature(self, signature);
    }

    fn visit_attribute(&mut self, attribute: &'ast syn::Attribute) {
        self.replace(range(attribute), "");
    }

    fn visit_visibility(&mut self, visibility: &'ast syn::Visibility) {
        if !matches!(visibility, syn::Visibility::Inherited) {
            self.replace(range(visibility), "");
        }
    }

    fn visit_macro(&mut self, invocation: &'ast syn::Macro) {
        self.remove_from_tokens(invocation.tokens.clone());
    }

    fn visit_block(&mut self, block: &'ast syn::Block) {
        self.remove_any(block.stmts.iter().map(range));
        (0..block.stmts.len()).for_each(|first| self.inline_variable(&block.stmts[first..]));
        // The statements of a loop or a branch take its place.
        if let (Some(outer), Some(first), Some(last)) =
            (self.enclosing.last(), block.stmts.first(), block.stmts.last())
        {
            self.replace(outer.clone(), &self.text[range(first).start..range(last).end]);
        }
        visit::visit_block(self, block);
    }

    fn visit_expr(&mut self, expression: &'ast Expr) {
        let own = range(expression);
        if let Some(outer) = self.enclosing.last() {
            self.replace(outer.clone(), &self.text[own.clone()]);
        }
        match expression {
            Expr::Match(matched) => self.remove_any(matched.arms.iter().map(range)),
            Expr::If(syn::ExprIf { cond, then_branch, else_branch, .. }) => {
                ["true", "false"].into_iter().for_each(|value| self.replace(range(cond), value));
                if else_branch.is_some() {
                    self.replace(range(then_branch).end..own.end, "");
                }
            }
            _ => {}
        }
        self.replace(own.clone(), "0");
        self.enclosing.push(own);
        visit::visit_expr(self, expression);
        self.enclosing.pop();
    }
}

/// Where a name is used, whatever it stands for there.
struct Mentions<'a> {
    name: &'a syn::Ident,
    paths: Vec<Range<usize>>,
    /// The arguments of each call.
    calls: Vec<Vec<Range<usize>>>,
}

impl<'ast> Visit<'ast> for Mentions<'_> {
    fn visit_expr(&mut self, expression: &'ast Expr) {
        let is_name = |it: &Expr| matches!(it, Expr::Path(it) if it.path.segments.last().is_some_and(|segment| segment.ident == *self.name));
        match expression {
            Expr::Call(call) if is_name(&call.func) => self.calls.push(elements(&call.args)),
            _ if is_name(expression) => self.paths.push(range(expression)),
            _ => {}
        }
        visit::visit_expr(self, expression);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_kind_of_edit_is_offered_and_keeps_the_layout() {
        let text = "#[inline]\nfn f(a: u8, é: u8) -> u8 {\n    let b = a + 1;\n    m! { x; y; }\n    if é > 0 { b } else { f(f(1, 2), 3) }\n}\n";
        let offered: Vec<String> = super::of(text).iter().map(|edit| edit.apply(text)).collect();
        for wanted in [
            text.replace("#[inline]\n", ""),
            text.replace("    let b = a + 1;\n", ""),
            text.replace("    let b = a + 1;\n", "").replace("{ b }", "{ (a + 1) }"),
            text.replace("x; ", ""),
            text.replace("a + 1", "a"),
            text.replace("if é > 0 { b } else { f(f(1, 2), 3) }", "b"),
            text.replace("é: u8", "").replace("f(f(1, 2), 3)", "f(f(1, ), )"),
        ] {
            assert!(offered.contains(&wanted), "no edit gives\n{wanted}");
        }
        assert!(offered.iter().all(|candidate| candidate.len() < text.len()));
    }
}
