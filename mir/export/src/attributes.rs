//! How each function is presented to rustc, as the settings `rustc_inline` and `rustc_calls` say.

use mirdiff_mir::Settings;

use crate::origin::fnv;

const INLINE: [(&str, &str); 5] = [
    ("default", ""),
    ("never", "#[inline(never)]\n"),
    ("always", "#[inline(always)]\n"),
    ("hint", "#[inline]\n"),
    ("cold", "#[cold]\n"),
];

/// With the end of its line.
pub(crate) fn inline(settings: &Settings, function: &str) -> &'static str {
    // Most of an ABI's bugs need the call to stay.
    let mixture = ["default", "never", "never", "never", "always", "always", "hint", "cold"];
    let value = choose(settings, "rustc_inline", function, &mixture);
    INLINE.iter().find(|(name, _)| Some(*name) == value).map_or("", |(_, attribute)| attribute)
}

pub(crate) fn is_closure(settings: &Settings, function: &str) -> bool {
    choose(settings, "rustc_calls", function, &["direct", "closures"]) == Some("closures")
}

/// `mixed` goes by the function's name, which the reduction of a program leaves alone.
fn choose<'a>(
    settings: &'a Settings,
    name: &str,
    function: &str,
    mixture: &[&'a str],
) -> Option<&'a str> {
    match settings.get(name)?.as_str() {
        "mixed" => {
            let seed = settings.get("seed").map_or("0", String::as_str);
            // The upper bits of this hash hardly depend on the last bytes, so the name comes first.
            let hash = fnv([function, seed, name].concat().bytes()) >> 32;
            Some(mixture[hash as usize % mixture.len()])
        }
        value => Some(value),
    }
}
