//! Bounds on input, far above real use, that keep time, memory and the stack small.

pub const MAX_FILE_SIZE: usize = 32 << 20;
/// Of types, paths and constants within each other.
pub const MAX_NESTING: u32 = 256;
/// Of one body.
pub const MAX_LOCALS: u32 = 1 << 17;
/// Of one body.
pub const MAX_BLOCKS: u32 = 1 << 18;
/// Structs, enums and unions in one file.
pub const MAX_DECLARED_TYPES: usize = 1 << 14;
/// Numbers of locals and blocks that a program's bodies skip, each of which still takes memory.
pub const MAX_SKIPPED: usize = 1 << 18;

pub fn check_file_size(size: usize) -> Result<(), String> {
    if size > MAX_FILE_SIZE {
        return Err(format!("it is larger than the limit of {} MiB", MAX_FILE_SIZE >> 20));
    }
    Ok(())
}
