//! The campaign folder on disk.
//!
//! Everything is written under `.staging` and renamed into place, so a reader, or the next run
//! after `kill -9`, sees only whole files and whole findings. Plain renames are all it takes, as
//! clusters keep their files on NFS.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::checksums::{CHECKSUMS, Checksums, checksum};
use crate::error::{Error, Result};
use crate::finding::{Files, Finding, PROGRAM, RECORD};
use crate::replacement;
use crate::rules::Catalog;
use crate::state::{FOLDER_FORMAT, State};

const STATE: &str = "campaign.json";
const CATALOG: &str = "rules.json";
const LOCK: &str = ".lock";
const STAGING: &str = ".staging";
const SAMPLES: &str = "known";
const SAMPLES_PER_ISSUE: usize = 3;
/// Well within what any file system takes.
const LONGEST_NAME: usize = 100;

/// The two places where findings are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Area {
    Findings,
    /// Divergences that look like a finding, until reduction shows whether they are.
    Queue,
}

impl Area {
    pub(crate) fn path(self, root: &Path) -> PathBuf {
        root.join(match self {
            Area::Findings => "findings",
            Area::Queue => "queue",
        })
    }
}

pub(crate) fn read_state(root: &Path) -> Result<State> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u64,
    }
    let path = root.join(STATE);
    match read_json(&path) {
        Ok(Versioned { format }) if format <= FOLDER_FORMAT => read_json(&path),
        Ok(Versioned { format }) => Err(Error::NewerFormat { path, found: format }),
        Err(error) if error.is_not_found() => Err(Error::NotACampaign(root.to_owned())),
        Err(error) => Err(error),
    }
}

/// An empty one if no run has counted rules.
pub(crate) fn read_catalog(root: &Path) -> Result<Catalog> {
    match read_json(&root.join(CATALOG)) {
        Err(error) if error.is_not_found() => Ok(Catalog::default()),
        catalog => catalog,
    }
}

pub(crate) struct Listing {
    /// Oldest first.
    pub whole: Vec<Finding>,
    /// What is wrong with each of the others.
    pub damaged: Vec<String>,
}

pub(crate) fn read_findings(root: &Path, area: Area) -> Result<Listing> {
    let (mut whole, mut damaged) = (Vec::new(), Vec::new());
    for (id, path) in entries(&area.path(root))?.into_iter().filter(|(_, path)| path.is_dir()) {
        match read_json(&path.join(RECORD)) {
            Ok(finding) => whole.push(Finding { id, ..finding }),
            // It was moved or deleted meanwhile, or it is a folder of the user's own.
            Err(error) if error.is_not_found() && !path.join(PROGRAM).exists() => {}
            Err(error) => damaged.push(error.to_string()),
        }
    }
    whole.sort_by(|a, b| (a.found_at, &a.id).cmp(&(b.found_at, &b.id)));
    damaged.sort();
    Ok(Listing { whole, damaged })
}

/// All files in a finding's folder but its record, with the checksums of those that are unedited.
pub(crate) fn read_files(finding: &Path) -> Result<Files> {
    let mut files = vec![(CHECKSUMS.to_owned(), Checksums::of(finding).to_bytes())];
    for (name, path) in entries(finding)? {
        if name != RECORD && name != CHECKSUMS && path.is_file() {
            files.push((name, fs::read(&path).map_err(Error::io("read", &path))?));
        }
    }
    Ok(files)
}

pub(crate) fn is_in_use(root: &Path) -> bool {
    File::open(root.join(LOCK))
        .is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

fn entries(folder: &Path) -> Result<Vec<(String, PathBuf)>> {
    let named = |it: fs::DirEntry| (it.file_name().to_string_lossy().into_owned(), it.path());
    match fs::read_dir(folder).and_then(|entries| entries.map(|it| it.map(named)).collect()) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        entries => entries.map_err(Error::io("read", folder)),
    }
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let bytes = fs::read(path).map_err(Error::io("read", path))?;
    serde_json::from_slice(&bytes).map_err(|cause| Error::Damaged { path: path.into(), cause })
}

/// A folder that this process alone may write.
pub(crate) struct Folder {
    root: PathBuf,
    _lock: File,
}

impl Folder {
    /// Creates the folder if need be.
    pub(crate) fn open(root: &Path) -> Result<(Folder, State)> {
        Folder::open_if(root, |_| Ok(()))
    }

    /// Changes nothing in a campaign whose state `accept` refuses.
    pub(crate) fn open_if(
        root: &Path,
        accept: impl FnOnce(&State) -> Result<()>,
    ) -> Result<(Folder, State)> {
        fs::create_dir_all(root).map_err(Error::io("create", root))?;
        let folder = Folder { root: root.to_owned(), _lock: lock(root)? };
        let state = match read_state(root) {
            Err(Error::NotACampaign(_)) => State::new(),
            state => state?,
        };
        accept(&state)?;
        let staging = root.join(STAGING);
        remove_tree(&staging)?;
        for path in [staging, Area::Findings.path(root)] {
            fs::create_dir_all(&path).map_err(Error::io("create", &path))?;
        }
        folder.save_state(&state)?;
        Ok((folder, state))
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    pub(crate) fn path(&self, area: Area, id: &str) -> PathBuf {
        area.path(&self.root).join(id)
    }

    pub(crate) fn save_state(&self, state: &State) -> Result<()> {
        let json = serde_json::to_vec(state).expect("the state has a JSON form");
        self.replace(&self.root.join(STATE), STATE, &json)
    }

    /// First adds to it the rule sets that only the folder's present catalog has.
    pub(crate) fn update_catalog(&self, catalog: &mut Catalog) -> Result<()> {
        catalog.complete_from(read_catalog(&self.root).unwrap_or_default());
        let json = serde_json::to_vec(&catalog).map_err(Error::other)?;
        self.replace(&self.root.join(CATALOG), CATALOG, &json)
    }

    /// Creates a finding, or gives one that exists these files and this record. See
    /// [`replacement::plan`] for what becomes of the files that it has.
    pub(crate) fn store(&self, area: Area, finding: &Finding, files: &Files) -> Result<()> {
        let path = self.path(area, &finding.id);
        let mut record = serde_json::to_vec_pretty(finding).expect("a finding has a JSON form");
        record.push(b'\n');
        let mut planned = replacement::plan(&path, files);
        if let Ok(present) = fs::read(path.join(RECORD))
            && serde_json::from_slice::<Finding>(&present).is_err()
        {
            planned.push((format!("damaged-{}.json.txt", checksum(&present)), present));
        }
        // The record goes last: until it says so, a finding is not reduced and will be picked up.
        let mut all = planned.iter().map(|(name, it)| (&name[..], it)).chain([(RECORD, &record)]);
        let stored = if path.exists() {
            all.try_for_each(|(name, bytes)| self.replace(&path.join(name), "file", bytes))
        } else {
            self.create(&path, all)
        };
        stored.map_err(|cause| match files.iter().find(|(name, _)| name == PROGRAM) {
            Some((_, text)) => Error::Unsaved {
                cause: Box::new(cause),
                program: String::from_utf8_lossy(text).into_owned(),
            },
            None => cause,
        })
    }

    /// Keeps the first few programs that a known issue absorbs, so that the user can see what it hides.
    pub(crate) fn keep_sample(
        &self,
        issue: &str,
        program: impl FnOnce() -> Option<String>,
    ) -> Result<()> {
        let name = issue.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
        let folder = self.root.join(SAMPLES).join(&name[..name.len().min(LONGEST_NAME)]);
        let mut places =
            (1..=SAMPLES_PER_ISSUE).map(|number| folder.join(format!("{number}.mir.txt")));
        let Some((path, program)) =
            places.find(|path| !path.exists()).and_then(|place| Some((place, program()?)))
        else {
            return Ok(());
        };
        fs::create_dir_all(&folder).map_err(Error::io("create", &folder))?;
        self.replace(&path, "sample", program.as_bytes())
    }

    /// Moves a divergence from the queue to the findings.
    pub(crate) fn dequeue(&self, id: &str) -> Result<()> {
        let to = self.path(Area::Findings, id);
        fs::rename(self.path(Area::Queue, id), &to).map_err(Error::io("write", &to))
    }

    /// Deletes a divergence from the queue, unless the user has put work into its folder.
    pub(crate) fn discard(&self, id: &str) -> Result<()> {
        let (path, staged) = (self.path(Area::Queue, id), self.root.join(STAGING).join("removed"));
        let ours = Checksums::of(&path);
        let is_ours = |(name, file): &(String, PathBuf)| {
            name == RECORD || name == CHECKSUMS || fs::read(file).is_ok_and(|it| ours.has(&it))
        };
        if !entries(&path)?.iter().all(is_ours) {
            return Ok(());
        }
        match fs::rename(&path, &staged) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            moved => moved.map_err(Error::io("remove", &path)).and_then(|()| remove_tree(&staged)),
        }
    }

    fn create<'a>(
        &self,
        path: &Path,
        files: impl Iterator<Item = (&'a str, &'a Vec<u8>)>,
    ) -> Result<()> {
        let staged = self.root.join(STAGING).join("finding");
        remove_tree(&staged)?;
        let create = || {
            fs::create_dir(&staged)?;
            for (name, bytes) in files {
                write_durably(&staged.join(name), bytes)?;
            }
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            fs::rename(&staged, path)
        };
        create().map_err(Error::io("write", path))
    }

    /// Threads that write at the same time must use different `slot`s.
    fn replace(&self, path: &Path, slot: &str, bytes: &[u8]) -> Result<()> {
        let staged = self.root.join(STAGING).join(slot);
        let written = write_durably(&staged, bytes).and_then(|()| fs::rename(&staged, path));
        written.map_err(Error::io("write", path))
    }
}

/// The kernel releases the lock when the process ends, however it ends.
fn lock(root: &Path) -> Result<File> {
    let path = root.join(LOCK);
    let file = File::options().read(true).append(true).create(true).open(&path);
    let file = file.map_err(Error::io("write in", root))?;
    // `status` holds the lock for an instant, and so does a killed campaign's newborn child.
    for _ in 0..25 {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(20)),
            Err(TryLockError::Error(cause)) => return Err(Error::io("lock", &path)(cause)),
        }
    }
    Err(Error::Locked(root.to_owned()))
}

/// Without the sync, a power cut could leave an empty file under the final name.
fn write_durably(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(bytes)?;
    file.sync_data()
}

fn remove_tree(path: &Path) -> Result<()> {
    match fs::remove_dir_all(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed.map_err(Error::io("remove", path)),
    }
}
