use std::collections::VecDeque;
use std::num::Saturating;

pub fn case() {
    let mut words = [1_u32, 2, 3];
    let (before, halves, after) = unsafe { words.align_to_mut::<[u16; 4]>() };
    println!("{before:?} {} {after:?}", halves.len());
    let (pairs, rest) = words.as_chunks_mut::<2>();
    pairs[0][1] = rest[0];
    let mut ring = VecDeque::from([4, 6]);
    ring.push_front(2);
    let found = [2, 5, 6].map(|it| ring.binary_search(&it));
    let text = std::ffi::CString::new("ab").unwrap();
    println!("{words:?} {found:?} {:?} {}", text.as_bytes_with_nul(), Saturating(250_u8) + Saturating(9));
    println!("{:?} {:?}", std::sync::Mutex::new(1), "é".chars());
}
