//! How a child of our own binary tells its [`Peer`](super::Peer) how far it has come.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicU32, Ordering};

use rustix::mm::{MapFlags, ProtFlags, mmap};

pub(crate) struct Progress {
    /// The first bytes of standard error.
    phase: &'static AtomicU32,
    bell: File,
}

impl Progress {
    /// For a process that was started with [`Stream::Input`](super::Stream::Input).
    pub(crate) fn of_this_process() -> io::Result<Progress> {
        let bell = io::stdout().as_fd().try_clone_to_owned()?.into();
        // A stray `println!` in the compiler would otherwise fill the pipe, and block.
        rustix::stdio::dup2_stdout(File::options().write(true).open("/dev/null")?)?;
        let (size, access) = (size_of::<AtomicU32>(), ProtFlags::READ | ProtFlags::WRITE);
        // SAFETY: a fresh mapping that is never removed. The parent only reads these bytes.
        let phase = unsafe {
            let page = mmap(std::ptr::null_mut(), size, access, MapFlags::SHARED, io::stderr(), 0)?;
            AtomicU32::from_ptr(page.cast())
        };
        Ok(Progress { phase, bell })
    }

    /// Phase zero is where each request starts.
    pub(crate) fn announce(&self, phase: u32) {
        self.phase.store(phase.to_le(), Ordering::Relaxed);
    }

    /// Ends the parent's [`doze`](super::Peer::doze).
    pub(crate) fn ring(&self) -> io::Result<()> {
        (&self.bell).write_all(&[0])
    }
}
