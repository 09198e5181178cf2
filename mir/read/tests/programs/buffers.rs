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

    let mut bytes = vec![1_u8, 0, 2, 3, 0];
    *bytes.push_mut(4) += 1;
    bytes.split_mut(|it| *it == 0).for_each(<[u8]>::reverse);
    bytes.last_chunk_mut::<2>().unwrap()[0] = 0;
    let pieces: Vec<_> = bytes.rsplit(|it| *it == 0).chain(bytes.split_inclusive(|it| *it == 0)).collect();
    let sums: Vec<_> = bytes.array_windows().map(|[a, b]| a + b).collect();
    println!("{pieces:?} {sums:?} {:?} {:?}", bytes.split_last_chunk::<2>(), bytes.as_array::<5>());
    println!("{:?} {:?}", unsafe { bytes.split_at_unchecked(1) }, [[1, 2], [3, 4]].as_flattened_mut());
    ring.resize_with(5, || 9);
    let taken = [ring.swap_remove_front(2), ring.swap_remove_back(0), ring.pop_front_if(|it| *it > 9), ring.pop_back_if(|it| *it > 0)];
    println!("{taken:?} {ring:?} {:?} {}", ring.binary_search_by_key(&4, |it| it * 2), [1, -2].iter().is_sorted_by_key(|it| *it * *it));
    let mut word = String::from(" aé ");
    word.get_mut(1..2).unwrap().make_ascii_uppercase();
    println!("{} {} {:?}", word.floor_char_boundary(3), word.ceil_char_boundary(3), (word.trim_ascii_start(), word.trim_ascii_end()));
    let cell = std::cell::RefCell::new([7]);
    println!("{:?}", [0, 1].map(|at| std::cell::Ref::filter_map(cell.borrow(), |it| it.get(at)).ok()));
    let start = std::ptr::NonNull::from(&mut words).cast::<u32>();
    let second = start.map_addr(|it| it.checked_add(4).unwrap());
    let six = std::num::NonZeroU8::new(6).unwrap();
    unsafe { println!("{} {} {:?}", second.read(), second.offset_from_unsigned(start), (six.checked_mul(six), six.count_ones(), six.ilog2())) };
}
