//! A file that the user names as a command's output.
//!
//! It is checked before the work starts, and written in one step. It ends in a comment with its
//! checksum, by which a later command knows that it may replace the file.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use mirdiff_mir::print;
use tempfile::NamedTempFile;

use crate::checksums::checksum;
use crate::error::Error;

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum OutputKind {
    HtmlReport,
    Junit,
    Lcov,
    Program,
}

pub struct OutputFile {
    path: PathBuf,
    kind: OutputKind,
    /// A device or a pipe is written to, and not replaced.
    is_stream: bool,
}

impl OutputKind {
    fn seal(self, text: &str) -> String {
        let remark = format!(
            "mirdiff replaces this file only while it has checksum {}",
            checksum(text.as_bytes())
        );
        match self {
            OutputKind::HtmlReport | OutputKind::Junit => format!("<!-- {remark} -->\n"),
            OutputKind::Lcov => format!("# {remark}\n"),
            OutputKind::Program => format!("// {remark}\n"),
        }
    }

    fn is_unedited(self, text: &str) -> bool {
        let last_line = text.trim_end().rfind('\n').map_or(0, |newline| newline + 1);
        text.is_empty() || self.seal(&text[..last_line]) == text[last_line..]
    }

    /// Whether mirdiff 0.1, which sealed nothing, may have written it.
    fn is_from_earlier_release(self, text: &str) -> bool {
        let looks_right = match self {
            OutputKind::HtmlReport => {
                text.contains(" · mirdiff</title>") && text.trim_end().ends_with("</html>")
            }
            OutputKind::Junit => {
                text.contains("<testsuites name=\"mirdiff\"")
                    && text.trim_end().ends_with("</testsuites>")
            }
            OutputKind::Lcov => false,
            OutputKind::Program => mirdiff_read::parse("", text, &Default::default())
                .is_ok_and(|case| print::case(&case) == text),
        };
        looks_right && !text.contains("mirdiff replaces this file only")
    }
}

impl OutputFile {
    /// Fails if the file cannot be written, or holds something other than such an output.
    pub fn open(path: &Path, kind: OutputKind) -> Result<OutputFile, Error> {
        if path.is_dir() {
            return Err(Error::other(format!("{} is a folder", path.display())));
        }
        let is_descriptor = ["/dev/fd", "/dev/stdout", "/dev/stderr", "/proc"]
            .iter()
            .any(|it| path.starts_with(it));
        let is_stream = is_descriptor || path.metadata().is_ok_and(|it| !it.is_file());
        let linked = fs::canonicalize(path).ok().filter(|_| path.is_symlink() && !is_stream);
        let file = OutputFile { path: linked.unwrap_or_else(|| path.to_owned()), kind, is_stream };
        if !is_stream {
            file.needs_copy()?;
            draft(file.folder(), "").map_err(Error::io("write", path))?;
        }
        Ok(file)
    }

    pub fn write(self, text: &str) -> Result<(), Error> {
        let failed = Error::io("write", &self.path);
        if self.is_stream {
            return fs::write(&self.path, text).map_err(failed);
        }
        let text = format!("{}\n", text.trim_end());
        let needs_copy = self.needs_copy()?;
        let replace = || {
            let file = draft(self.folder(), &(text.clone() + &self.kind.seal(&text)))?;
            if needs_copy {
                let mut copies =
                    (1..).map(|number| self.path.with_added_extension(format!("old{number}")));
                fs::copy(&self.path, copies.find(|copy| !copy.exists()).unwrap_or_default())?;
            }
            file.persist(&self.path).map(drop).map_err(io::Error::from)
        };
        replace().map_err(failed)
    }

    /// Whether what is there now has to be kept. Fails if it must not be replaced at all.
    fn needs_copy(&self) -> Result<bool, Error> {
        let present = match fs::read(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
            present => present.map_err(Error::io("write", &self.path))?,
        };
        match String::from_utf8(present) {
            Ok(text) if self.kind.is_unedited(&text) => Ok(false),
            Ok(text) if self.kind.is_from_earlier_release(&text) => Ok(true),
            _ => Err(Error::other(format!(
                "{} is not this command's own, unedited output, so it is not overwritten; move it \
                 away or name another file",
                self.path.display()
            ))),
        }
    }

    fn folder(&self) -> &Path {
        self.path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }
}

/// A temporary file in `folder` that holds `text`, with the permissions of an ordinary one.
pub(crate) fn draft(folder: &Path, text: &str) -> io::Result<NamedTempFile> {
    let ordinary = fs::Permissions::from_mode(0o666);
    let mut file = tempfile::Builder::new().permissions(ordinary).tempfile_in(folder)?;
    file.as_file_mut().write_all(text.as_bytes())?;
    Ok(file)
}
