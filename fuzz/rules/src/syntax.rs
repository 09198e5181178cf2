//! The forms of an ISLE file, and the syntax of those that matter here.

use cranelift_isle::ast::{Def, Expr, Pattern};
use cranelift_isle::lexer::Lexer;

/// A pattern or an expression.
#[derive(Clone, Debug, PartialEq)]
pub enum Syntax {
    Variable(String),
    /// `true` and `false` are one and zero.
    Integer(i128),
    Boolean(bool),
    /// Without its `$`.
    Constant(String),
    Term(String, Vec<Syntax>),
    /// A pattern that matches what all of these do, and so anything if there are none.
    All(Vec<Syntax>),
    Let(Vec<(String, Syntax)>, Box<Syntax>),
}

/// What a rule says.
#[derive(Clone, Debug)]
pub struct Clause {
    /// The term that it rewrites, such as `simplify` or `lower`.
    pub term: String,
    pub params: Vec<Syntax>,
    /// Each a pattern, and the expression that has to match it.
    pub guards: Vec<(Syntax, Syntax)>,
    pub result: Syntax,
}

/// An extractor that stands for a pattern.
#[derive(Clone, Debug)]
pub struct Macro {
    pub params: Vec<String>,
    pub pattern: Syntax,
}

/// One parenthesized form at the top of a file.
pub(crate) struct Form {
    /// Counted from one. ISLE puts a rule on the line of what follows the word `rule`.
    pub(crate) line: u32,
    pub(crate) first_line: u32,
    pub(crate) last_line: u32,
    /// On one line, without comments.
    pub(crate) text: String,
}

pub(crate) fn forms(file: &str) -> Vec<Form> {
    let (mut forms, mut depth, mut words) = (Vec::<Form>::new(), 0_i32, 0);
    let mut is_in_comment = false;
    for (number, line) in (1..).zip(file.lines()) {
        for word in code_of(line, &mut is_in_comment).split_whitespace() {
            if depth <= 0 {
                forms.push(Form {
                    line: number,
                    first_line: number,
                    last_line: number,
                    text: String::new(),
                });
                (depth, words) = (0, 0);
            }
            let form = forms.last_mut().expect("one has been started");
            form.text.extend([if words == 0 { "" } else { " " }, word]);
            form.last_line = number;
            words += 1;
            if words == 2 {
                form.line = number;
            }
            depth += word
                .bytes()
                .map(|byte| i32::from(byte == b'(') - i32::from(byte == b')'))
                .sum::<i32>();
        }
    }
    forms
}

/// A comment runs from `;` to the end of the line, or from `(;` to `;)`.
fn code_of<'a>(mut line: &'a str, is_in_comment: &mut bool) -> &'a str {
    if *is_in_comment {
        let Some((_, rest)) = line.split_once(";)") else { return "" };
        (line, *is_in_comment) = (rest, false);
    }
    let Some((code, comment)) = line.split_once(';') else { return line };
    match code.strip_suffix('(') {
        Some(code) => {
            *is_in_comment = !comment.contains(";)");
            code
        }
        None => code,
    }
}

impl Form {
    pub(crate) fn is(&self, keyword: &str) -> bool {
        let rest = self.text.strip_prefix('(').and_then(|text| text.strip_prefix(keyword));
        rest.is_some_and(|rest| rest.starts_with([' ', '(']))
    }

    /// Each form is parsed alone, so that syntax which is newer than our parser costs only itself.
    fn parse(&self) -> Option<Def> {
        cranelift_isle::parser::parse(Lexer::new(0, &self.text).ok()?).ok()?.pop()
    }

    pub(crate) fn clause(&self) -> Option<Clause> {
        let Def::Rule(rule) = self.parse()? else { return None };
        let Syntax::Term(term, params) = pattern(rule.pattern) else { return None };
        let guards =
            rule.iflets.into_iter().map(|iflet| (pattern(iflet.pattern), expression(iflet.expr)));
        Some(Clause { term, params, guards: guards.collect(), result: expression(rule.expr) })
    }

    pub(crate) fn extractor(&self) -> Option<(String, Macro)> {
        let Def::Extractor(extractor) = self.parse()? else { return None };
        let params = extractor.args.into_iter().map(|param| param.0).collect();
        Some((extractor.term.0, Macro { params, pattern: pattern(extractor.template) }))
    }
}

fn pattern(of: Pattern) -> Syntax {
    let all = |patterns: Vec<Pattern>| patterns.into_iter().map(pattern).collect();
    match of {
        Pattern::Var { var, .. } => Syntax::Variable(var.0),
        Pattern::BindPattern { var, subpat, .. } => {
            Syntax::All(vec![Syntax::Variable(var.0), pattern(*subpat)])
        }
        Pattern::ConstBool { val, .. } => Syntax::Boolean(val),
        Pattern::ConstInt { val, .. } => Syntax::Integer(val),
        Pattern::ConstPrim { val, .. } => Syntax::Constant(val.0),
        Pattern::Term { sym, args, .. } => Syntax::Term(sym.0, all(args)),
        Pattern::And { subpats, .. } => Syntax::All(all(subpats)),
        Pattern::Wildcard { .. } | Pattern::MacroArg { .. } => Syntax::All(Vec::new()),
    }
}

fn expression(of: Expr) -> Syntax {
    match of {
        Expr::Var { name, .. } => Syntax::Variable(name.0),
        Expr::ConstBool { val, .. } => Syntax::Boolean(val),
        Expr::ConstInt { val, .. } => Syntax::Integer(val),
        Expr::ConstPrim { val, .. } => Syntax::Constant(val.0),
        Expr::Term { sym, args, .. } => {
            Syntax::Term(sym.0, args.into_iter().map(expression).collect())
        }
        Expr::Let { defs, body, .. } => {
            let bindings = defs.into_iter().map(|def| (def.var.0, expression(*def.val)));
            Syntax::Let(bindings.collect(), Box::new(expression(*body)))
        }
    }
}

impl Syntax {
    /// The name of every term in it.
    pub fn visit_terms<'a>(&'a self, visit: &mut impl FnMut(&'a str)) {
        match self {
            Syntax::Term(name, args) => {
                visit(name);
                args.iter().for_each(|arg| arg.visit_terms(visit));
            }
            Syntax::All(parts) => parts.iter().for_each(|part| part.visit_terms(visit)),
            Syntax::Let(bindings, body) => {
                bindings.iter().for_each(|(_, value)| value.visit_terms(visit));
                body.visit_terms(visit);
            }
            Syntax::Variable(_) | Syntax::Integer(_) | Syntax::Boolean(_) | Syntax::Constant(_) => {
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_form_ends_at_its_closing_parenthesis_whatever_comments_say() {
        let file = "(decl a)\n(rule ;; (why\n  (f x)\n  (g x))\n(; (rule\n (c) ;) (rule (c) d)\n(rule (open";
        let forms: Vec<_> = forms(file)
            .into_iter()
            .map(|form| (form.first_line, form.line, form.last_line, form.text))
            .collect();
        let expected = [
            (1, 1, 1, "(decl a)"),
            (2, 3, 4, "(rule (f x) (g x))"),
            (6, 6, 6, "(rule (c) d)"),
            (7, 7, 7, "(rule (open"),
        ];
        assert_eq!(
            forms,
            expected.map(|(first, line, last, text)| (first, line, last, text.to_owned()))
        );
    }
}
