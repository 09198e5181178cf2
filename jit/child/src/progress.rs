//! How a child tells its parent how far it has come, without waking it.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicU32, Ordering};

use rustix::mm::{MapFlags, ProtFlags, mmap};

pub(crate) struct Progress {
    /// The first bytes of standard error.
    phase: &'static AtomicU32,
    /// The pipe that was standard output. A byte in it wakes the parent.
    wake_up: File,
}

impl Progress {
    pub(crate) fn of_this_process() -> io::Result<Progress> {
        let wake_up = io::stdout().as_fd().try_clone_to_owned()?.into();
        // A stray `println!` in the compiler would otherwise fill the pipe, and block.
        rustix::stdio::dup2_stdout(File::options().write(true).open("/dev/null")?)?;
        let (size, access) = (size_of::<AtomicU32>(), ProtFlags::READ | ProtFlags::WRITE);
        // SAFETY: a fresh mapping that is never removed. The parent only reads these bytes.
        let phase = unsafe {
            let page = mmap(std::ptr::null_mut(), size, access, MapFlags::SHARED, io::stderr(), 0)?;
            AtomicU32::from_ptr(page.cast())
        };
        Ok(Progress { phase, wake_up })
    }

    /// Phase zero is where each request starts.
    pub(crate) fn announce(&self, phase: u32) {
        self.phase.store(phase.to_le(), Ordering::Relaxed);
    }

    /// Has the parent read the answers that have piled up.
    pub(crate) fn wake_parent(&self) -> io::Result<()> {
        (&self.wake_up).write_all(&[0])
    }
}
