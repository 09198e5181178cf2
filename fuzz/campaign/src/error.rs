//! Why a campaign or a command on its folder could not go on.

use std::io;
use std::path::{Path, PathBuf};

use crate::state::FOLDER_FORMAT;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("cannot {action} {}: {cause}", path.display())]
    Io { action: &'static str, path: PathBuf, cause: io::Error },
    #[error("{} is in use by another campaign or merge", .0.display())]
    Locked(PathBuf),
    #[error("{} is not a campaign folder: it has no campaign.json", .0.display())]
    NotACampaign(PathBuf),
    #[error(
        "{} has folder format {found}, but this mirdiff reads formats up to {FOLDER_FORMAT}; use a newer mirdiff",
        path.display()
    )]
    NewerFormat { path: PathBuf, found: u64 },
    #[error("{} is damaged: {cause}", path.display())]
    Damaged { path: PathBuf, cause: serde_json::Error },
    #[error("{cause}\nThis finding could not be saved:\n\n{program}")]
    Unsaved { cause: Box<Error>, program: String },
    /// A missing tool, a bad setting or a failed self-test, in the words of whoever noticed.
    #[error("{0}")]
    Other(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
        move |cause| Error::Io { action, path: path.to_owned(), cause }
    }

    pub(crate) fn other(cause: impl ToString) -> Error {
        Error::Other(cause.to_string())
    }

    pub(crate) fn is_not_found(&self) -> bool {
        matches!(self, Error::Io { cause, .. } if cause.kind() == io::ErrorKind::NotFound)
    }
}
