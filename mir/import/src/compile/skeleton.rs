//! Reduces expanded source to its declarations.
//!
//! Only the items within a function's body matter here. Dropping its statements saves most of the
//! parsing, and spares syn the syntax that only rustc's own macros may use.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

pub(super) fn of(source: &str) -> syn::Result<TokenStream> {
    Ok(declarations(source.parse()?))
}

/// rustc prints a macro's `&$t` as `&dyn A + B`, which needs parentheses to be read.
pub(super) fn with_objects_bracketed(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let (mut kept, mut at) = (TokenStream::new(), 0);
    while at < tokens.len() {
        let is_pointee = at > 0
            && (is_punct(&tokens[at - 1], '&') || is_word(&tokens[at - 1], &["mut", "const"]))
            || at > 1 && is_punct(&tokens[at - 2], '\'');
        let length = if is_pointee && is_word(&tokens[at], &["dyn"]) {
            type_length(&tokens[at..])
        } else {
            1
        };
        let token = match &tokens[at..at + length] {
            [TokenTree::Group(group)] => refilled(group, with_objects_bracketed(group.stream())),
            [other] => other.clone(),
            object => Group::new(Delimiter::Parenthesis, object.iter().cloned().collect()).into(),
        };
        kept.extend([token]);
        at += length;
    }
    kept
}

fn type_length(tokens: &[TokenTree]) -> usize {
    let mut depth = 0;
    let end = (1..tokens.len()).find(|&at| {
        let token = &tokens[at];
        depth += i32::from(is_punct(token, '<'));
        depth -= i32::from(is_punct(token, '>') && !is_punct(&tokens[at - 1], '-'));
        let is_follower = [',', ';', '='].iter().any(|c| is_punct(token, *c))
            || is_word(token, &["where", "as"])
            || braces(token).is_some();
        depth < 0 || depth == 0 && is_follower
    });
    end.unwrap_or(tokens.len())
}

/// A list of items, as in a file, module, trait or impl.
fn declarations(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let (mut kept, mut rest) = (TokenStream::new(), &tokens[..]);
    while !rest.is_empty() {
        let (length, reduced) = item(rest).unwrap_or_else(|| (1, rest[..1].to_vec()));
        kept.extend(reduced);
        rest = &rest[length..];
    }
    kept
}

/// The items among statements, each within as many blocks as it had around it.
fn nested_items(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let (mut kept, mut at) = (TokenStream::new(), 0);
    while at < tokens.len() {
        let starts_statement =
            at == 0 || is_punct(&tokens[at - 1], ';') || braces(&tokens[at - 1]).is_some();
        if starts_statement && let Some((length, reduced)) = item(&tokens[at..]) {
            kept.extend(reduced);
            at += length;
            continue;
        }
        if let TokenTree::Group(group) = &tokens[at] {
            kept.extend(Some(nested_items(group.stream())).filter(|it| !it.is_empty()).map(block));
        }
        at += 1;
    }
    kept
}

/// How many tokens the item at the start takes, and what is left of them.
fn item(tokens: &[TokenTree]) -> Option<(usize, Vec<TokenTree>)> {
    let keyword = keyword(tokens)?;
    let ends_in_semicolon = matches!(keyword.as_str(), "const" | "static" | "type" | "use");
    let mut depth = 0_usize;
    let end = (0..tokens.len()).find(|&at| {
        let is_arrow = at > 0 && is_punct(&tokens[at - 1], '-');
        depth += usize::from(is_punct(&tokens[at], '<'));
        depth = depth.saturating_sub(usize::from(is_punct(&tokens[at], '>') && !is_arrow));
        is_punct(&tokens[at], ';')
            || !ends_in_semicolon && depth == 0 && braces(&tokens[at]).is_some()
    })?;
    let mut kept = without_modifiers(&tokens[..end]);
    match (keyword.as_str(), braces(&tokens[end])) {
        ("macro_rules" | "macro", _) => kept.clear(),
        ("fn", Some(body)) => kept.push(block(nested_items(body))),
        ("impl" | "trait" | "mod", Some(members)) => kept.push(block(declarations(members))),
        ("const" | "static", _) => kept = value(&tokens[..=end]),
        _ => kept.push(tokens[end].clone()),
    }
    Some((end + 1, kept))
}

/// An initializer may give an array's length, so it stays if syn can read it.
fn value(item: &[TokenTree]) -> Vec<TokenTree> {
    let is_readable = syn::parse2::<syn::Item>(item.iter().cloned().collect()).is_ok();
    match item.iter().position(|it| is_punct(it, '=')).filter(|_| !is_readable) {
        Some(equals) => {
            let items = block(nested_items(item[equals + 1..].iter().cloned().collect()));
            [&item[..=equals], &[items], &item[item.len() - 1..]].concat()
        }
        None => item.to_vec(),
    }
}

/// The word that says which kind of item starts here, if one does.
fn keyword(mut tokens: &[TokenTree]) -> Option<String> {
    loop {
        let next = tokens.get(1)?;
        let is_named = matches!(next, TokenTree::Ident(_));
        let skipped = match &tokens[0] {
            hash if is_punct(hash, '#') && matches!(next, TokenTree::Group(_)) => 2,
            TokenTree::Ident(word) => match word.to_string().as_str() {
                "pub" => 1 + usize::from(matches!(next, TokenTree::Group(_))),
                "extern"
                    if matches!(next, TokenTree::Literal(_))
                        && braces(tokens.get(2)?).is_none() =>
                {
                    2
                }
                "extern" if !is_word(next, &["fn"]) => return Some("extern".into()),
                "const" if is_word(next, &["fn", "unsafe", "async", "extern", "trait", "impl"]) => {
                    1
                }
                "unsafe" | "safe" | "async" | "gen" | "default" | "auto" | "extern" if is_named => {
                    1
                }
                word @ ("const" | "static" | "union" | "fn")
                    if is_named && !is_word(next, &["move"]) =>
                {
                    return Some(word.into());
                }
                word @ ("struct" | "enum" | "type" | "use" | "mod" | "trait" | "impl") => {
                    return Some(word.into());
                }
                word @ ("macro_rules" | "macro") => return Some(word.into()),
                _ => return None,
            },
            _ => return None,
        };
        tokens = &tokens[skipped..];
    }
}

/// Without the `async`, `const` or `[const]` before a trait, and other words that change no name.
fn without_modifiers(tokens: &[TokenTree]) -> Vec<TokenTree> {
    let is_modifier = |at: usize| {
        let is_maybe_const =
            matches!(&tokens[at], TokenTree::Group(it) if it.to_string() == "[const]");
        let follows_bound = at > 0
            && (is_word(&tokens[at - 1], &["impl", "dyn"])
                || [':', '+', '>'].iter().any(|c| is_punct(&tokens[at - 1], *c)));
        let precedes = |words| tokens.get(at + 1).is_some_and(|token| is_word(token, words));
        let is_unstable = is_word(&tokens[at], &["const"])
            && precedes(&["trait", "impl", "unsafe"])
            || is_word(&tokens[at], &["gen"]) && precedes(&["fn", "unsafe"]);
        is_maybe_const || is_unstable || follows_bound && is_word(&tokens[at], &["async", "const"])
    };
    let reduce = |token: &TokenTree| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis => {
            let inside = without_modifiers(&group.stream().into_iter().collect::<Vec<_>>());
            refilled(group, inside.into_iter().collect())
        }
        other => other.clone(),
    };
    (0..tokens.len()).filter(|at| !is_modifier(*at)).map(|at| reduce(&tokens[at])).collect()
}

/// Keeps the span, by which the text of an expression is found.
fn refilled(group: &Group, inside: TokenStream) -> TokenTree {
    let mut new = Group::new(group.delimiter(), inside);
    new.set_span(group.span());
    new.into()
}

fn block(inside: TokenStream) -> TokenTree {
    Group::new(Delimiter::Brace, inside).into()
}

fn braces(token: &TokenTree) -> Option<TokenStream> {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => Some(group.stream()),
        _ => None,
    }
}

fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(it) if it.as_char() == wanted)
}

fn is_word(token: &TokenTree, words: &[&str]) -> bool {
    matches!(token, TokenTree::Ident(it) if words.iter().any(|word| it == word))
}
