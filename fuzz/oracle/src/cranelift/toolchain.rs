//! The emulator of one target, and the guest program that the cross compiler builds for it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, PoisonError};
use std::{env, process as std_process};

use mirdiff_jit::emulated::{CC_FLAGS, DRIVER_SOURCE, qemu_flags};
use mirdiff_mir::Target;
use rustix::fs::{MemfdFlags, memfd_create};

use crate::ToolError;
use crate::process::{self, Peer, Stream};

pub(super) struct Toolchain {
    target: Target,
    pub(super) emulator_version: String,
    /// In memory, so that nothing is left behind and no cleaning of a folder can take it away.
    driver: File,
}

impl Toolchain {
    /// Checks the tools and gets the driver, once in each process.
    pub(super) fn find(target: Target) -> Result<Arc<Toolchain>, ToolError> {
        static FOUND: Mutex<BTreeMap<Target, Arc<Toolchain>>> = Mutex::new(BTreeMap::new());
        let mut found = FOUND.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(toolchain) = found.get(&target) {
            return Ok(toolchain.clone());
        }
        let version = run(qemu(target).arg("--version"), target)?;
        let emulator_version = version.lines().next().unwrap_or_default().to_owned();
        let driver = in_memory(&driver(target)?).map_err(ToolError::io("keep the runtime"))?;
        let toolchain = Toolchain { target, emulator_version, driver };
        check_starts(&toolchain)?;
        Ok(found.entry(target).or_insert(Arc::new(toolchain)).clone())
    }

    pub(super) fn emulate(&self) -> Result<Peer, ToolError> {
        let mut command = self.command();
        Peer::spawn(process::confine(&mut command), Stream::Output)
            .map_err(|cause| process::cannot_start(&command, cause, &remedy(self.target)))
    }

    fn command(&self) -> Command {
        let driver = format!("/proc/{}/fd/{}", std_process::id(), self.driver.as_raw_fd());
        let mut command = qemu(self.target);
        command.args(qemu_flags(self.target)).arg(driver);
        command
    }
}

/// An emulator that rejects our flags or the driver would make every program look like a crash.
fn check_starts(toolchain: &Toolchain) -> Result<(), ToolError> {
    run(&mut toolchain.command(), toolchain.target).map(drop)
}

fn in_memory(bytes: &[u8]) -> io::Result<File> {
    let mut file = File::from(memfd_create("mirdiff-driver", MemfdFlags::CLOEXEC)?);
    file.write_all(bytes)?;
    Ok(file)
}

/// From the user's cache if it is there. Compiling takes a second, which is long for one `check`.
fn driver(target: Target) -> Result<Vec<u8>, ToolError> {
    let mut hasher = DefaultHasher::new();
    (run(gcc(target).arg("--version"), target)?, DRIVER_SOURCE, CC_FLAGS).hash(&mut hasher);
    let name = format!("runtime-{target}-{:016x}", hasher.finish());
    let cache = cache_folder();
    if let Some(driver) = cache.as_ref().and_then(|folder| read_cached(&folder.join(&name))) {
        return Ok(driver);
    }
    let driver = compile_driver(target)?;
    if let Some(folder) = cache {
        // Without a writable cache, the next start only takes longer.
        let _ = write_cached(&folder, &name, &driver);
    }
    Ok(driver)
}

pub(super) fn cache_folder() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    Some(chosen.or_else(|| Some(env::home_dir()?.join(".cache")))?.join("mirdiff"))
}

/// A cached file ends in a checksum, so that a damaged one is rebuilt and not blamed on Cranelift.
fn read_cached(path: &Path) -> Option<Vec<u8>> {
    let bytes = fs::read(path).ok()?;
    let (driver, sum) = bytes.split_last_chunk()?;
    (checksum(driver) == *sum).then(|| driver.to_vec())
}

fn write_cached(folder: &Path, name: &str, driver: &[u8]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(driver)?;
    file.write_all(&checksum(driver))?;
    file.persist(folder.join(name))?;
    Ok(())
}

fn checksum(bytes: &[u8]) -> [u8; 8] {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish().to_le_bytes()
}

fn compile_driver(target: Target) -> Result<Vec<u8>, ToolError> {
    let folder = tempfile::tempdir().map_err(ToolError::io("make a temporary folder"))?;
    fs::write(folder.path().join("driver.c"), DRIVER_SOURCE)
        .map_err(ToolError::io("write the runtime's source"))?;
    run(
        gcc(target).current_dir(&folder).args(["driver.c", "-o", "driver"]).args(CC_FLAGS),
        target,
    )?;
    fs::read(folder.path().join("driver")).map_err(ToolError::io("read the compiled runtime"))
}

fn gcc(target: Target) -> Command {
    Command::new(format!("{target}-linux-gnu-gcc"))
}

fn qemu(target: Target) -> Command {
    Command::new(format!("qemu-{target}"))
}

fn remedy(target: Target) -> String {
    let package = target.to_string().replace('_', "-");
    format!(
        "install it with `sudo apt-get install qemu-user gcc-{package}-linux-gnu`, \
         or pass --compile-only"
    )
}

/// The tool's standard output.
fn run(command: &mut Command, target: Target) -> Result<String, ToolError> {
    let output = process::run_tool(command, &remedy(target))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let stderr = String::from_utf8_lossy(&output.stderr);
    Err(ToolError::Failed {
        tool: command.get_program().to_string_lossy().into_owned(),
        message: format!("{}\n{}", process::describe(output.status), stderr.trim_end()),
    })
}
