//! Limits on a process that may go wrong in any way.

use std::io;

use rustix::process::{self, Resource, Rlimit, Signal};

/// Of writable memory, touched or not. Stacks and an allocator's reserve count.
const MEMORY_LIMIT: u64 = 4 << 30;

/// Makes the calling process die with the thread that started it, and limits its memory and the
/// size of its core dump. It only makes system calls.
///
/// If that thread ends early, the death looks like any other kill from outside and is retried.
pub fn confine_self(core_bytes: u64) -> io::Result<()> {
    process::set_parent_process_death_signal(Some(Signal::KILL))?;
    limit(Resource::Data, MEMORY_LIMIT, process::getrlimit(Resource::Data).current)?;
    limit(Resource::Core, core_bytes, process::getrlimit(Resource::Core).maximum)
}

fn limit(resource: Resource, wanted: u64, ceiling: Option<u64>) -> io::Result<()> {
    let most = Some(wanted.min(ceiling.unwrap_or(u64::MAX)));
    Ok(process::setrlimit(resource, Rlimit { current: most, maximum: most })?)
}
