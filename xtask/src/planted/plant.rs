//! Plants faults in the sources of cranelift-codegen.
//!
//! All are compiled in and dormant, and `CRANELIFT_FAULT=NAME` wakes one, so one build serves all.

use super::list::Fault;
use super::mirror::Files;
use anyhow::{Context, Result, ensure};
use std::path::Path;

/// Above the priority of every rule that Cranelift has.
const FIRST_PRIORITY: usize = 1000;

pub(super) fn plant(sources: &mut Files, faults: &[Fault]) -> Result<()> {
    add_switch(sources, faults)?;
    for (number, fault) in faults.iter().enumerate() {
        add_fault(sources, number, fault)
            .with_context(|| format!("cannot plant {}", fault.name))?;
    }
    Ok(())
}

/// Defines `planted(number)`, in Rust and in ISLE.
fn add_switch(sources: &mut Files, faults: &[Fault]) -> Result<()> {
    let names: Vec<&str> = faults.iter().map(|fault| fault.name.as_str()).collect();
    let function = format!(
        r#"pub(crate) fn planted(number: u32) -> bool {{
    static AWAKE: std::sync::LazyLock<std::vec::Vec<bool>> = std::sync::LazyLock::new(|| {{
        let (names, wanted) = ({names:?}, std::env::var("CRANELIFT_FAULT").unwrap_or_default());
        let wanted = || wanted.split_terminator(',');
        assert!(wanted().all(|it| names.contains(&it)), "CRANELIFT_FAULT names no planted fault");
        names.map(|name| wanted().any(|it| it == name)).to_vec()
    }});
    AWAKE[number as usize]
}}"#
    );
    append(sources, "src/lib.rs", &function)?;
    let term = "(decl pure planted (u32) bool)\n(extern constructor planted planted)";
    append(sources, "src/prelude.isle", term)?;
    let anchor = "isle_numerics_methods!();";
    let method = "fn planted(&mut self, number: u32) -> bool { crate::planted(number) }";
    replace(sources, "src/isle_prelude.rs", anchor, &format!("{anchor}\n{method}"))
}

fn add_fault(sources: &mut Files, number: usize, fault: &Fault) -> Result<()> {
    for (file, rule) in fault.rules() {
        let rule = rule
            .replace("AWAKE", &format!("(if-let true (planted {number}))"))
            .replace("PRIORITY", &(FIRST_PRIORITY + number).to_string());
        append(sources, file, &rule)?;
    }
    for edit in &fault.edit {
        let switched = edit.with.replace("AWAKE", &format!("crate::planted({number})"));
        replace(sources, &edit.file, &edit.at, &switched.replace("SAME", &edit.at))?;
    }
    Ok(())
}

fn source<'a>(sources: &'a mut Files, file: &str) -> Result<&'a mut Vec<u8>> {
    sources.get_mut(Path::new(file)).with_context(|| format!("cranelift-codegen has no {file}"))
}

pub(super) fn append(sources: &mut Files, file: &str, text: &str) -> Result<()> {
    source(sources, file)?.extend(format!("\n{text}\n").bytes());
    Ok(())
}

pub(super) fn replace(sources: &mut Files, file: &str, old: &str, new: &str) -> Result<()> {
    let bytes = source(sources, file)?;
    let text = str::from_utf8(bytes)?;
    let count = text.matches(old).count();
    ensure!(count == 1, "{file} has {old:?} {count} times, not once");
    *bytes = text.replace(old, new).into_bytes();
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::list::Edit;
    use super::*;

    fn planted(file: &str, text: &str, fault: &Fault) -> Result<String> {
        let mut sources = Files::from([(file.into(), text.into())]);
        add_fault(&mut sources, 7, fault)?;
        Ok(String::from_utf8(source(&mut sources, file)?.clone())?)
    }

    #[test]
    fn a_rule_is_appended_with_its_switch() {
        let fault = Fault { s390x: Some("(rule PRIORITY (a) AWAKE b)".into()), ..Fault::default() };
        let text = planted("src/isa/s390x/lower.isle", "(old)", &fault).unwrap();
        assert_eq!(text, "(old)\n(rule 1007 (a) (if-let true (planted 7)) b)\n");
    }

    #[test]
    fn an_edit_needs_one_place() {
        let edit = Edit { file: "a.rs".into(), at: "x".into(), with: "SAME || AWAKE".into() };
        let fault = Fault { edit: vec![edit], ..Fault::default() };
        assert_eq!(planted("a.rs", "(x)", &fault).unwrap(), "(x || crate::planted(7))");
        let error = planted("a.rs", "x x", &fault).unwrap_err();
        assert_eq!(error.to_string(), "a.rs has \"x\" 2 times, not once");
    }
}
