//! Raw pointers: arithmetic, tagging, provenance and bytes.

use std::ptr;

struct Node {
    value: u32,
    neighbours: usize,
}

fn tagged_read(value: &u64) -> u64 {
    let tagged = ptr::from_ref(value).map_addr(|address| address | 5);
    unsafe { *tagged.map_addr(|address| address & !7) + (tagged.addr() & 7) as u64 }
}

pub fn case() -> ([u16; 6], isize, u64, u32, [bool; 4], u32) {
    let mut words = [1u16, 2, 3, 4, 5, 6];
    let start = words.as_mut_ptr();
    let distance = unsafe {
        let end = start.add(6);
        ptr::swap(start, end.sub(1));
        ptr::swap_nonoverlapping(start.add(1), start.offset(3), 2);
        start.byte_add(2).write_bytes(1, 1);
        start.wrapping_add(100).wrapping_sub(98).write_volatile(start.read_volatile() * 2);
        start.add(3).copy_from(start, 2);
        start.offset_from(end) * end.byte_offset_from(start)
    };
    let mut last = Node { value: 8, neighbours: 0 };
    let first = Node { value: 3, neighbours: (&raw mut last).expose_provenance() };
    unsafe { (*ptr::with_exposed_provenance_mut::<Node>(first.neighbours)).value *= first.value };
    let bytes = [1u8, 2, 3, 4, 5];
    let wide = ptr::slice_from_raw_parts(bytes.as_ptr(), 4);
    let facts = [
        unsafe { ptr::null::<u8>().as_ref() }.is_none(),
        ptr::eq(&bytes[1], bytes[1..].as_ptr()),
        wide.len() == 4 && !wide.is_null() && start.is_aligned(),
        bytes.as_ptr_range().contains(&ptr::addr_of!(bytes[4])),
    ];
    let unaligned =
        u32::from_le(unsafe { wide.cast::<u8>().add(1).cast::<u32>().read_unaligned() });
    (words, distance, tagged_read(&100), last.value, facts, unaligned)
}
