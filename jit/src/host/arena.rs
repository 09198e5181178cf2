//! One mapping that holds each program in turn, so that loading one makes no system call.
//!
//! It has three parts, close enough for 32-bit relocations: code; pages that are each followed by
//! a guard page, at whose ends the first small data objects go, so that a load that was wrongly
//! widened faults; and the rest of the data.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use cranelift_jit::{BranchProtection, JITMemoryKind, JITMemoryProvider};
use cranelift_module::ModuleResult;
use rustix::mm::{self, Advice, MapFlags, MprotectFlags, ProtFlags};
use rustix::param::page_size;

const CODE_SIZE: usize = 96 << 20;
const TOTAL_SIZE: usize = 384 << 20;
const GUARDED_PAGES: usize = 24;
/// After a program that is larger than this, the memory goes back to the system.
const RETAINED_SIZE: usize = 4 << 20;

pub(super) struct Arena {
    base: usize,
    grew_large: Arc<AtomicBool>,
}

impl Arena {
    pub(super) fn new() -> io::Result<Arena> {
        let (writable, flags) =
            (ProtFlags::READ | ProtFlags::WRITE, MapFlags::PRIVATE | MapFlags::NORESERVE);
        // SAFETY: a fresh mapping at an address of the system's choice.
        let base =
            unsafe { mm::mmap_anonymous(std::ptr::null_mut(), TOTAL_SIZE, writable, flags)? };
        let arena = Arena { base: base.expose_provenance(), grew_large: Arc::default() };
        let code = MprotectFlags::READ | MprotectFlags::WRITE | MprotectFlags::EXEC;
        // SAFETY: all of these lie within the mapping, which nothing uses yet.
        unsafe {
            mm::mprotect(base, CODE_SIZE, code)?;
            for page in 0..GUARDED_PAGES {
                mm::mprotect(
                    pointer(guard(arena.base, page)),
                    page_size(),
                    MprotectFlags::empty(),
                )?;
            }
        }
        Ok(arena)
    }

    /// Hands out the whole arena afresh. The previous program must no longer be in use.
    pub(super) fn reuse(&mut self) -> Allocator {
        if self.grew_large.swap(false, Ordering::Relaxed) {
            // SAFETY: it is our mapping, and its contents are dead. A failure only costs memory.
            let _ = unsafe { mm::madvise(pointer(self.base), TOTAL_SIZE, Advice::LinuxDontNeed) };
        }
        Allocator {
            base: self.base,
            code: self.base..self.base + CODE_SIZE,
            guarded: 0..GUARDED_PAGES,
            data: guard(self.base, GUARDED_PAGES)..self.base + TOTAL_SIZE,
            allocated: 0,
            grew_large: self.grew_large.clone(),
        }
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        // SAFETY: it is our mapping, and every program in it borrows our owner.
        let _ = unsafe { mm::munmap(pointer(self.base), TOTAL_SIZE) };
    }
}

fn guard(base: usize, page: usize) -> usize {
    base + CODE_SIZE + (2 * page + 1) * page_size()
}

fn pointer<T>(address: usize) -> *mut T {
    std::ptr::with_exposed_provenance_mut(address)
}

/// What is still free of an [`Arena`].
pub(super) struct Allocator {
    base: usize,
    code: Range<usize>,
    guarded: Range<usize>,
    data: Range<usize>,
    allocated: usize,
    grew_large: Arc<AtomicBool>,
}

impl JITMemoryProvider for Allocator {
    fn allocate(&mut self, size: usize, align: u64, kind: JITMemoryKind) -> io::Result<*mut u8> {
        let align = align as usize;
        self.allocated += size;
        if self.allocated > RETAINED_SIZE {
            self.grew_large.store(true, Ordering::Relaxed);
        }
        let free = match kind {
            JITMemoryKind::Executable => &mut self.code,
            JITMemoryKind::Writable | JITMemoryKind::ReadOnly => {
                let padded = size.next_multiple_of(align);
                if padded <= page_size()
                    && let Some(page) = self.guarded.next()
                {
                    return Ok(pointer(guard(self.base, page) - padded));
                }
                &mut self.data
            }
        };
        let start = free.start.next_multiple_of(align);
        if start + size > free.end {
            return Err(io::Error::other("the program's code or data is too large"));
        }
        free.start = start + size;
        Ok(pointer(start))
    }

    unsafe fn free_memory(&mut self) {}

    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        // SAFETY: the range is mapped.
        unsafe { super::mirdiff_flush_code(pointer(self.base), self.code.start - self.base) };
        Ok(())
    }
}
