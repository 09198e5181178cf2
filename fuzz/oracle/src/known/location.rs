//! Comparing the places of panics across versions and checkouts of Cranelift.

use std::path::Path;

/// The file, and the line if there is one.
fn split(location: &str) -> (&str, Option<&str>) {
    match location.rsplit_once(':') {
        Some((file, line)) if line.parse::<u32>().is_ok() => (file, Some(line)),
        _ => (location, None),
    }
}

/// `cranelift-jit/src/lib.rs`, whether that crate is `cranelift-jit-0.135.1` or `cranelift/jit`.
pub(crate) fn crate_file(location: &str) -> String {
    let (file, _) = split(location);
    let Some((folder, rest)) = file.split_once("/src/") else { return file.to_owned() };
    let versioned = folder.rsplit_once('-').filter(|(_, version)| version.contains('.'));
    format!(
        "{}/src/{rest}",
        versioned.map_or(folder, |(name, _)| name).replace("cranelift/", "cranelift-")
    )
}

/// Whether `location` ends in the whole path components of `pattern`, at its line if it has one.
pub(super) fn matches(location: &str, pattern: &str) -> bool {
    let (wanted_file, wanted_line) = split(pattern);
    let (file, line) = split(location);
    let is_in_file = Path::new(file).ends_with(wanted_file)
        || Path::new(&crate_file(location)).ends_with(crate_file(pattern));
    is_in_file && wanted_line.is_none_or(|wanted| line == Some(wanted))
}

/// A pattern without a line stays as it is.
pub(super) fn with_line_of(pattern: &str, location: &str) -> String {
    match (split(pattern), split(location)) {
        ((file, Some(_)), (_, Some(line))) => format!("{file}:{line}"),
        _ => pattern.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_the_same_in_any_version_and_in_a_checkout() {
        let folders =
            ["cranelift-jit-0.135.11", "cranelift-jit-0.138.2", "cranelift/jit", "cranelift-jit"];
        for (ours, theirs) in folders.iter().flat_map(|a| folders.map(|b| (a, b))) {
            let location = format!("{ours}/src/lib.rs:7");
            assert!(matches(&location, &format!("{theirs}/src/lib.rs")));
            assert!(matches(&location, &format!("{theirs}/src/lib.rs:7")));
            assert!(!matches(&location, &format!("{theirs}/src/lib.rs:8")));
            assert!(!matches(&location, "cranelift-codegen/src/lib.rs"));
        }
    }
}
