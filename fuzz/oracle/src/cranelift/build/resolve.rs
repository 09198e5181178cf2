//! Pointing a workspace at the crates of one Cranelift.

use std::fs;
use std::path::Path;

use toml::{Table, Value};

use super::cargo::{Cargo, Package};
use super::source::{self, CODEGEN, Place};
use super::workspace::{Dependencies, Workspace, table};
use super::{BuildError, CraneliftSource};

/// What mirdiff-jit's feature `clif-tools` needs.
pub(super) const CLIF_TOOLS: [&str; 2] = ["cranelift-interpreter", "cranelift-reader"];
const OBJECT: &str = "cranelift-object";

/// Those that mirdiff-jit uses, with their features. `trace-log` makes rules report that they fire.
const CRATES: [(&str, &[&str]); 9] = [
    (CODEGEN, &["all-native-arch", "disas", "trace-log"]),
    ("cranelift-control", &["chaos"]),
    ("cranelift-frontend", &[]),
    (CLIF_TOOLS[0], &[]),
    (CLIF_TOOLS[1], &[]),
    ("cranelift-jit", &["wasmtime-unwinder"]),
    ("cranelift-module", &[]),
    ("cranelift-native", &[]),
    (OBJECT, &[]),
];

/// Lists the crates that are not published for the workspace's version, so that the registry is
/// asked only once.
const UNPUBLISHED: &str = "unpublished.txt";

/// Writes the workspace, has Cargo resolve it, and returns the cranelift-codegen that it chose.
pub(super) fn resolve(
    source: &CraneliftSource,
    workspace: &Workspace,
    cargo: &Cargo,
) -> Result<Package, BuildError> {
    workspace.write_sources()?;
    let mut unpublished =
        fs::read_to_string(workspace.folder().join(UNPUBLISHED)).unwrap_or_default();
    loop {
        let mut dependencies = dependencies(source, workspace)?;
        if CLIF_TOOLS.iter().any(|name| unpublished.contains(name)) {
            dependencies.cranelift.retain(|name, _| !CLIF_TOOLS.contains(&name));
        }
        if unpublished.contains(OBJECT) {
            borrow_object_writer(&mut dependencies, workspace, cargo)?;
        }
        workspace.write_manifests(&dependencies)?;
        let complaint = match cargo.find_package(workspace.folder(), CODEGEN)? {
            Ok(codegen) => {
                workspace.write(UNPUBLISHED, unpublished)?;
                return Ok(codegen);
            }
            Err(complaint) => complaint,
        };
        let is_lacking = |name: &&str| {
            !unpublished.contains(name) && complaint.contains(&format!("the requirement `{name} "))
        };
        match CLIF_TOOLS.into_iter().chain([OBJECT]).find(is_lacking) {
            Some(name) if source.checkout().is_none() => unpublished += &format!("{name}\n"),
            _ => return Err(unresolved(source, &complaint)),
        }
    }
}

fn unresolved(what: impl std::fmt::Display, complaint: &str) -> BuildError {
    BuildError::DoesNotBuild(format!(
        "Cargo cannot get Cranelift {what}:\n{}",
        complaint.trim_end()
    ))
}

fn dependencies(
    source: &CraneliftSource,
    workspace: &Workspace,
) -> Result<Dependencies, BuildError> {
    let mut dependencies = Dependencies::default();
    for (name, features) in CRATES {
        let (key, value) = match &source.0 {
            Place::Published { minor, patch: Some(patch) } if name == CODEGEN => {
                ("version", format!("=0.{minor}.{patch}"))
            }
            // Not every crate has every patch release.
            Place::Published { minor, .. } | Place::Codegen { minor, .. } => {
                ("version", format!("0.{minor}"))
            }
            Place::Checkout { root } => {
                ("path", root.join(name.replacen('-', "/", 1)).display().to_string())
            }
        };
        let dependency = table(&mut dependencies.cranelift, name);
        dependency.insert(key.into(), value.into());
        dependency.insert("features".into(), features.to_vec().into());
    }
    match &source.0 {
        Place::Published { .. } => {}
        Place::Checkout { root } => {
            dependencies.patch = patches_of(root);
            adopt_lock_file(root, workspace)?;
        }
        Place::Codegen { folder, .. } => {
            // As a path, it cannot be passed over for a newer published one.
            let path = Value::from(folder.display().to_string());
            table(&mut dependencies.cranelift, CODEGEN).insert("path".into(), path.clone());
            table(table(&mut dependencies.patch, "crates-io"), CODEGEN).insert("path".into(), path);
        }
    }
    Ok(dependencies)
}

/// The checkout's `[patch]` table, as someone has who works on regalloc2.
fn patches_of(root: &Path) -> Table {
    let patches = source::manifest(root).and_then(|mut manifest| manifest.remove("patch"));
    let Some(Value::Table(mut patches)) = patches else { return Table::new() };
    let registries = patches.iter_mut().filter_map(|(_, registry)| registry.as_table_mut());
    for (_, patch) in registries.flat_map(|registry| registry.iter_mut()) {
        if let Some(Value::String(path)) = patch.get_mut("path") {
            *path = root.join(&*path).display().to_string();
        }
    }
    patches
}

/// Starts from the checkout's lock file whenever that changes, so that Cranelift gets the
/// regalloc2 that its own tests get.
fn adopt_lock_file(root: &Path, workspace: &Workspace) -> Result<(), BuildError> {
    const COPY: &str = "checkout.lock";
    let Ok(theirs) = fs::read(root.join("Cargo.lock")) else { return Ok(()) };
    if !fs::read(workspace.folder().join(COPY)).is_ok_and(|copy| copy == theirs) {
        workspace.write("Cargo.lock", &theirs)?;
        workspace.write(COPY, &theirs)?;
    }
    Ok(())
}

/// The emulated targets need cranelift-object. Where it is not published, the source of its latest
/// earlier release is compiled against this Cranelift.
fn borrow_object_writer(
    dependencies: &mut Dependencies,
    workspace: &Workspace,
    cargo: &Cargo,
) -> Result<(), BuildError> {
    let object = table(&mut dependencies.cranelift, OBJECT);
    let Some(Value::String(version)) = object.remove("version") else { return Ok(()) };
    object.insert("path".into(), "../borrowed".into());
    // The newer resolver would pass over releases that ask for a newer Rust.
    let probe = format!(
        "[package]\nname = 'probe'\nedition = '2024'\n[lib]\npath = 'none.rs'\n[workspace]\nresolver = '2'\n\
         [dependencies]\n{OBJECT} = '<{version}'\n"
    );
    workspace.write("probe/Cargo.toml", probe)?;
    let earlier = cargo.find_package(&workspace.folder().join("probe"), OBJECT)?;
    let earlier = earlier.map_err(|complaint| unresolved(&version, &complaint))?;
    let mut manifest = source::manifest(earlier.folder()).unwrap_or_default();
    manifest.retain(|key, _| ["package", "features", "dependencies"].contains(&key));
    let library = earlier.folder().join("src/lib.rs").display().to_string();
    table(&mut manifest, "lib").insert("path".into(), library.into());
    for (name, dependency) in table(&mut manifest, "dependencies").iter_mut() {
        if let Some(required) =
            dependency.get_mut("version").filter(|_| name.starts_with("cranelift-"))
        {
            *required = version.clone().into();
        }
    }
    Ok(workspace.write("borrowed/Cargo.toml", manifest.to_string())?)
}
