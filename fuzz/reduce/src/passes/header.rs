//! Dropping runs, and moving settings back to their defaults.

use super::{Edit, Subject, edit};

pub(super) fn keep_one_run<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let runs = &subject.case.header.args;
    let kept = match subject.divergence.run {
        _ if runs.len() <= 1 => &[],
        Some(run) => &runs[run..=run],
        None => &runs[..],
    };
    kept.iter().map(|args| edit(move |case| case.header.args = vec![args.clone()])).collect()
}

/// All but the optimization level, which a bug needs more often than any other.
pub(super) fn default_all_settings<'a>(_: &'a Subject) -> Vec<Edit<'a>> {
    vec![edit(|case| case.header.settings.retain(|name, _| name == "opt_level"))]
}

pub(super) fn default_setting<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let names = subject.case.header.settings.keys();
    names.map(|name| edit(move |case| drop(case.header.settings.remove(name)))).collect()
}

/// To a value that comes earlier in its list, such as the one choice that matters among `mixed`.
pub(super) fn plainer_setting<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    for (name, value) in &subject.case.header.settings {
        let others = mirdiff_jit::setting_values(name).into_iter().skip(1);
        edits.extend(others.take_while(|other| other != value).map(|other| {
            edit(move |case| drop(case.header.settings.insert(name.clone(), other.into())))
        }));
    }
    edits
}
