//! The Cargo workspace in which a child is built.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{fs, io};

use include_dir::{Dir, include_dir};
use mirdiff_child::Origin;
use toml::{Table, Value};
use walkdir::{DirEntry, WalkDir};

use super::CraneliftSource;
use super::resolve::CLIF_TOOLS;
use crate::ToolError;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const RUST_VERSION: &str = env!("CARGO_PKG_RUST_VERSION");

/// Under the folders that they have in mirdiff's repository, which panics and errors then name.
const FOLDERS: [(&str, Dir); 4] = [
    ("mir/src", include_dir!("$MIRDIFF_MIR_FOLDER/src")),
    ("jit/src", include_dir!("$MIRDIFF_JIT_FOLDER/src")),
    ("jit/runtime", include_dir!("$MIRDIFF_JIT_FOLDER/runtime")),
    ("jit/child/src", include_dir!("$MIRDIFF_CHILD_FOLDER/src")),
];
const JIT_BUILD_SCRIPT: &str = include_str!(concat!(env!("MIRDIFF_JIT_FOLDER"), "/build.rs"));

/// The folder of each package, its library's name, and its manifest below `[package]`. These repeat
/// the packages' own manifests, which inherit from a workspace that an installed binary lacks.
const PACKAGES: [(&str, &str, &str); 4] = [
    (
        "mir",
        "mir",
        r#"[dependencies]
        index_vec = { version = "0.1", features = ["serde"] }
        rustc-hash = "2"
        serde = { version = "1", features = ["derive"] }
        strum = { version = "0.27", features = ["derive"] }
        thiserror = "2""#,
    ),
    (
        "jit",
        "jit",
        r#"[features]
        clif-tools = []
        [build-dependencies]
        cc = "1"
        [dependencies]
        mirdiff-mir = { path = "../mir", package = "mirdiff-mir-KEY" }
        arbitrary = "1"
        index_vec = "0.1"
        rustc-hash = "2"
        rustix = { version = "1", features = ["mm", "param", "time"] }
        serde = "1"
        smallvec = { version = "1", features = ["union"] }
        strum = "0.27"
        thiserror = "2""#,
    ),
    (
        "jit/child",
        "child",
        r#"[dependencies]
        mirdiff-jit = { path = "..", package = "mirdiff-jit-KEY" }
        mirdiff-mir = { path = "../../mir", package = "mirdiff-mir-KEY" }
        log = "0.4"
        postcard = { version = "1", default-features = false, features = ["use-std"] }
        rustc-hash = "2"
        rustix = { version = "1", features = ["mm", "process", "stdio"] }
        serde = "1""#,
    ),
    (
        ".",
        "main",
        r#"[dependencies]
        mirdiff-child = { path = "jit/child", package = "mirdiff-child-KEY" }
        mimalloc = { version = "0.1", features = ["v2"] }
        [workspace]
        resolver = "3"
        exclude = ["borrowed", "probe"]
        [profile.release]
        # After an edit to a checkout, only the part of Cranelift that changed is optimized again.
        incremental = true
        codegen-units = 32
        [profile.release.build-override]
        debug-assertions = false
        overflow-checks = false
        [profile.release.package]
        # It runs after every edit to a rule.
        cranelift-isle = { opt-level = 1, debug-assertions = false, overflow-checks = false }
        # It only disassembles.
        capstone-sys = { opt-level = 0 }"#,
    ),
];

/// How the manifests point at one Cranelift.
#[derive(Default)]
pub(super) struct Dependencies {
    /// Of mirdiff-jit.
    pub(super) cranelift: Table,
    /// The workspace's `[patch]` table.
    pub(super) patch: Table,
}

pub(super) struct Workspace {
    folder: PathBuf,
    /// Ends each package's name, which keeps workspaces apart in their shared target folder.
    key: String,
    assertions: bool,
}

impl Workspace {
    pub(super) fn new(cache: &Path, source: &CraneliftSource, assertions: bool) -> Workspace {
        let mut hasher = DefaultHasher::new();
        (VERSION, source, assertions).hash(&mut hasher);
        let key = format!("{:012x}", hasher.finish() >> 16);
        Workspace { folder: cache.join(&key), key, assertions }
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(super) fn write_sources(&self) -> Result<(), ToolError> {
        for (path, folder) in &FOLDERS {
            self.write_folder(path.as_ref(), folder)?;
            self.remove_other_files(path.as_ref(), folder)?;
        }
        self.write("jit/build.rs", JIT_BUILD_SCRIPT)?;
        // Cargo reads no manifest without a target.
        let has_main = self.folder.join("src/main.rs").exists();
        if has_main { Ok(()) } else { self.write_main(&Origin::default()) }
    }

    fn write_folder(&self, root: &Path, folder: &Dir) -> Result<(), ToolError> {
        folder.files().try_for_each(|file| self.write(root.join(file.path()), file.contents()))?;
        folder.dirs().try_for_each(|folder| self.write_folder(root, folder))
    }

    /// Another build of this version may have left a module under a name that now clashes.
    fn remove_other_files(&self, root: &Path, folder: &Dir) -> Result<(), ToolError> {
        let root = self.folder.join(root);
        let files = WalkDir::new(&root).into_iter().flatten().map(DirEntry::into_path);
        let is_ours =
            |path: &Path| path.strip_prefix(&root).is_ok_and(|path| folder.contains(path));
        files.filter(|path| path.is_file() && !is_ours(path)).try_for_each(|path| {
            fs::remove_file(&path).map_err(ToolError::io(&format!("remove {}", path.display())))
        })
    }

    pub(super) fn write_main(&self, origin: &Origin) -> Result<(), ToolError> {
        let Origin { source, version, codegen_folder, commit, dirty, assertions } = origin;
        let main = format!(
            "#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {{
    let owned = |text: Option<&str>| text.map(String::from);
    mirdiff_child::serve_if_child(mirdiff_child::Origin {{
        source: owned({source:?}),
        version: owned({version:?}),
        codegen_folder: owned({codegen_folder:?}),
        commit: owned({commit:?}),
        dirty: {dirty},
        assertions: {assertions},
    }});
}}
"
        );
        self.write("src/main.rs", main)
    }

    pub(super) fn write_manifests(&self, dependencies: &Dependencies) -> Result<(), ToolError> {
        for (folder, name, rest) in PACKAGES {
            let text = format!(
                "[package]\nname = 'mirdiff-{name}-KEY'\nversion = '{VERSION}'\nedition = '2024'\n\
                 rust-version = '{RUST_VERSION}'\n{rest}"
            );
            let mut manifest: Table =
                text.replace("KEY", &self.key).parse().expect("the templates are valid");
            match name {
                "main" => self.complete_root(&mut manifest, dependencies),
                "jit" => complete_jit(&mut manifest, dependencies),
                _ => {}
            }
            self.write(Path::new(folder).join("Cargo.toml"), manifest.to_string())?;
        }
        Ok(())
    }

    /// Assertions are for Cranelift and what it uses. Ours would only cost time.
    fn complete_root(&self, manifest: &mut Table, dependencies: &Dependencies) {
        let checks =
            |on: bool| ["debug-assertions", "overflow-checks"].map(|it| (it.into(), on.into()));
        let profile = table(table(manifest, "profile"), "release");
        profile.extend(checks(self.assertions));
        for (_, name, _) in PACKAGES {
            let name = format!("mirdiff-{name}-{}", self.key);
            table(table(profile, "package"), &name).extend(checks(false));
        }
        table(manifest, "patch").extend(dependencies.patch.clone());
    }

    /// Leaves a file alone that has these contents, so that Cargo does not rebuild it.
    pub(super) fn write(
        &self,
        path: impl AsRef<Path>,
        contents: impl AsRef<[u8]>,
    ) -> Result<(), ToolError> {
        let (path, contents) = (self.folder.join(path), contents.as_ref());
        let write = || -> io::Result<()> {
            if fs::read(&path).is_ok_and(|present| present == contents) {
                return Ok(());
            }
            fs::create_dir_all(path.parent().unwrap_or(&self.folder))?;
            fs::write(&path, contents)
        };
        write().map_err(ToolError::io(&format!("write {}", path.display())))
    }
}

fn complete_jit(manifest: &mut Table, dependencies: &Dependencies) {
    table(manifest, "dependencies").extend(dependencies.cranelift.clone());
    if dependencies.cranelift.contains_key(CLIF_TOOLS[0]) {
        table(manifest, "features").insert("default".into(), vec!["clif-tools"].into());
    }
}

/// The table under `key`, made if need be.
pub(super) fn table<'a>(parent: &'a mut Table, key: &str) -> &'a mut Table {
    let value = parent.entry(key).or_insert_with(|| Table::new().into());
    if !value.is_table() {
        *value = Value::Table(Table::new());
    }
    value.as_table_mut().expect("it was made a table")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sources_of_another_build_are_removed() {
        let cache = tempfile::tempdir().unwrap();
        let workspace = Workspace::new(cache.path(), &"0.135".parse().unwrap(), true);
        workspace.write("mir/src/layout.rs", "").unwrap();
        workspace.write_sources().unwrap();
        assert!(!workspace.folder().join("mir/src/layout.rs").exists());
        assert!(workspace.folder().join("mir/src/layout/mod.rs").exists());
    }
}
