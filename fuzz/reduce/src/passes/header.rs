//! Dropping runs, and moving settings back to their defaults.

use super::{Edit, Subject, edit};
use crate::search::SMALL_ENOUGH;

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

/// A bug that needs much code or a large frame keeps whatever happens to provide that. Padding
/// provides it in a setting.
pub(super) fn pad_blocks<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    padding(subject, "bb_padding_log2_minus_one")
}

pub(super) fn pad_frames<'a>(subject: &'a Subject) -> Vec<Edit<'a>> {
    padding(subject, "frame_padding")
}

/// Each amount that is larger than the present one. A detour goes on to the last that still fails.
fn padding<'a>(subject: &'a Subject, name: &'static str) -> Vec<Edit<'a>> {
    let present = mirdiff_jit::setting_value(&subject.case.header.settings, name);
    let larger = mirdiff_jit::setting_values(name)
        .into_iter()
        .skip_while(|value| Some(*value) != present)
        .skip(1);
    let larger = larger.filter(|_| subject.program.statement_count() > SMALL_ENOUGH);
    larger
        .map(|value| edit(move |case| drop(case.header.settings.insert(name.into(), value.into()))))
        .collect()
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
