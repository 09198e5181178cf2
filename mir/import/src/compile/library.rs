//! Compiles the model of the standard library, once for each rustc.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs};

use mirdiff_parse::error::Error;

use super::{FLAGS, Failure, Input, Printed, STDIN_NAME, skeleton, unicode};
use include_dir::{Dir, include_dir};

/// A file or folder stands for the module of `std` with its name. A folder's `mod.rs` is the module
/// itself, and its other files are modules within it.
static MODEL: Dir = include_dir!("$CARGO_MANIFEST_DIR/model");

/// A closure's captures are read from its `debug` lines, which `RemoveZsts` would rewrite.
const MODEL_FLAGS: &[&str] =
    &["--edition=2021", "-Zmir-opt-level=1", "-Zmir-enable-passes=-RemoveZsts"];
/// Between the parts of a cached file. rustc escapes it wherever it prints one.
const SEPARATOR: char = '\0';

pub(crate) fn model() -> Result<&'static Printed, Error> {
    static PRINTED: OnceLock<Result<Printed, Error>> = OnceLock::new();
    let load = || {
        cached().map_err(|failure| match failure {
            Failure::Rejected(report) => Error::plain(format!(
                "this rustc cannot compile mirdiff's model of the standard library; \
                 use Rust {}:\n{report}",
                env!("CARGO_PKG_RUST_VERSION")
            )),
            Failure::Tool(message) => Error::plain(message),
        })
    };
    PRINTED.get_or_init(load).as_ref().map_err(Error::clone)
}

fn source(folder: &Dir) -> String {
    let name = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let files = folder.files().filter(|it| it.path().extension().is_some_and(|it| it == "rs"));
    let files = files.map(|it| (name(it.path()), it.contents_utf8().unwrap_or("").to_owned()));
    let mut parts: Vec<_> =
        files.chain(folder.dirs().map(|dir| (name(dir.path()), source(dir)))).collect();
    parts.sort_by_key(|(name, _)| (name != "mod", name.clone()));
    let declare = |(name, text): (String, String)| match name.as_str() {
        "mod" => text,
        _ => format!("pub mod {name} {{\n{text}}}\n"),
    };
    parts.into_iter().map(declare).collect()
}

/// A cache that cannot be used costs only time.
fn cached() -> Result<Printed, Failure> {
    let text = source(&MODEL);
    let version = Input { text: "", path: None, flags: &[] }.run("-vV")?.stdout;
    let key = checksum((
        &text,
        version,
        FLAGS,
        MODEL_FLAGS,
        char::UNICODE_VERSION,
        env!("CARGO_PKG_VERSION"),
    ));
    let Some(path) = cache_folder().map(|it| it.join(format!("model-{key}"))) else {
        return compile(&text);
    };
    if let Some(printed) = read(&path) {
        return Ok(printed);
    }
    // Of processes that start together, one compiles and the others wait for it.
    let _lock = fs::File::create(path.with_file_name("model.lock")).inspect(|it| drop(it.lock()));
    read(&path).map_or_else(|| compile(&text).inspect(|it| drop(write(&path, it))), Ok)
}

fn compile(text: &str) -> Result<Printed, Failure> {
    let text = format!("{text}pub mod unicode_tables {{\n{}}}\n", unicode::tables());
    let printed = Input { text: &text, path: None, flags: MODEL_FLAGS }.print()?;
    let expanded = skeleton::of(&printed.expanded).map_or(printed.expanded, |it| it.to_string());
    Ok(Printed { expanded, ..printed })
}

fn cache_folder() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    let folder = chosen.or_else(|| Some(env::home_dir()?.join(".cache")))?.join("mirdiff");
    fs::create_dir_all(&folder).ok().map(|()| folder)
}

fn checksum(value: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// `None` if the file is missing or damaged.
fn read(path: &Path) -> Option<Printed> {
    let text = fs::read_to_string(path).ok()?;
    let [sum, expanded, mir] = text.splitn(3, SEPARATOR).collect::<Vec<_>>()[..] else {
        return None;
    };
    (sum == checksum((expanded, mir))).then(|| Printed {
        mir: mir.into(),
        expanded: expanded.into(),
        layouts: Vec::new(),
        file_name: STDIN_NAME.into(),
    })
}

fn write(path: &Path, Printed { mir, expanded, .. }: &Printed) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    let sum = checksum((expanded, mir));
    file.write_all(format!("{sum}{SEPARATOR}{expanded}{SEPARATOR}{mir}").as_bytes())?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
