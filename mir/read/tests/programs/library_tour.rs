//! One use of each function of the model that no other program calls.

use std::alloc::{self, Layout};
use std::borrow::Borrow;
use std::cell::{Cell, UnsafeCell};
use std::mem::{self, MaybeUninit};
use std::num::NonZero;
use std::ptr::{self, NonNull};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU16, compiler_fence};
use std::{hint, iter};

macro_rules! numbers {
    ($($value:expr),+ $(,)?) => { [$($value as i64),+] };
}

fn integers(n: i8, u: u8) -> [i64; 30] {
    numbers![
        u.ilog(3), u.ilog2(), u.ilog10(), u8::max_value(), i8::min_value(), n.is_positive(),
        (u / 2).next_power_of_two(), n.overflowing_abs().1, u.overflowing_add_signed(n).0,
        n.overflowing_div(-1).1, n.overflowing_rem(-1).1, u.overflowing_shr(9).0, u.overflowing_sub(201).0,
        n.saturating_div(-1), n.saturating_sub_unsigned(u), u.strict_add(1).strict_sub(2).strict_mul(1),
        unsafe { u.unchecked_add(1).unchecked_sub(101).unchecked_mul(2).unchecked_shr(2).unchecked_shl(1) },
        u.wrapping_add_signed(n), n.wrapping_add_unsigned(u).wrapping_sub_unsigned(1),
        n.wrapping_div_euclid(-1), n.wrapping_neg().wrapping_rem(7), u.wrapping_pow(5) | 3u8.wrapping_pow(7),
        u.wrapping_shl(9).wrapping_shr(10), u.checked_pow(2).is_none(), u.checked_shl(8).is_none(),
        u16::from_be(u16::from_ne_bytes(0x1234u16.to_le().to_ne_bytes())),
        NonZero::new(u).map_or(0, |it| it.leading_zeros() + it.trailing_zeros()),
        b'Q'.to_ascii_lowercase(), b'a'.eq_ignore_ascii_case(&b'A') && !u.is_ascii(), 1f32.is_sign_positive(),
    ]
}

unsafe fn memory() -> [i64; 14] {
    let layout = Layout::from_size_align(5, 2).unwrap().align_to(4).unwrap().pad_to_align();
    let (both, offset) = layout.extend(Layout::for_value(&0u64)).unwrap();
    let start = unsafe { alloc::alloc_zeroed(both) };
    let mut slot = Box::<u16>::new_uninit();
    slot.write(7);
    let (mut plain, mut maybe) = (3u8, MaybeUninit::new(4u8));
    let cell = UnsafeCell::new(1u8);
    Cell::from_mut(&mut plain).swap(Cell::from_mut(unsafe { maybe.assume_init_mut() }));
    unsafe {
        start.byte_offset(3).cast::<u32>().write_unaligned(0x01010101);
        start.add(3).cast_const().copy_to_nonoverlapping(start.wrapping_byte_add(9).wrapping_byte_sub(1), 2);
        start.add(8).copy_to(start.add(9).byte_sub(0), 2);
        *UnsafeCell::raw_get(&cell) += 1;
        let raw = Box::into_raw(slot.assume_init());
        let result = numbers![
            both.size(), offset, start.add(8).cast::<u32>().read(), start.add(1).align_offset(4),
            start.add(5).offset_from_unsigned(start), *start.with_addr(start.addr() + 4),
            ptr::addr_eq(start, NonNull::new_unchecked(start).as_ptr()), ptr::without_provenance::<u8>(9).addr(),
            ptr::null_mut::<u8>().as_mut().is_none(), mem::transmute_copy::<[u8; 3], u16>(&[1, 1, 9]),
            *Box::from_raw(raw), plain * 10 + maybe.assume_init_ref(), cell.into_inner(),
            hint::select_unpredictable(plain > 3, 1, 2),
        ];
        hint::assert_unchecked(offset == 8);
        alloc::dealloc(start, both);
        result
    }
}

fn sequences() -> [i64; 19] {
    let (mut a, mut b) = ([5u8, 1, 4, 1], [0; 4]);
    b.clone_from_slice(&a);
    a.sort_unstable_by(|x, y| y.cmp(x));
    b.sort();
    a[..1].swap_with_slice(&mut b[..1]);
    a.as_mut_slice().split_first_mut().map(|(first, rest)| *first += rest[0]);
    let mut next = 0;
    b[2..].fill_with(|| mem::replace(&mut next, 8));
    let mut peekable = a.iter().copied().fuse().peekable();
    *peekable.peek_mut().unwrap() += 1;
    let text = "  añb ";
    numbers![
        u32::from_be_bytes(a), u32::from_be_bytes(b), peekable.sum::<u8>(), *a.each_ref()[1],
        [1, 3, 5].partition_point(|n| *n < 4), [(1, 2), (3, 4)].binary_search_by_key(&4, |it| it.1).unwrap(),
        a.split_at_checked(5).is_none(), a.chunks_exact(3).remainder().len(), a.iter().as_slice().len(),
        a.iter().min_by_key(|n| **n % 4).unwrap().clone(), (1..9).nth_back(2).unwrap(),
        (1..4).rfold(0, |sum, n| sum * 10 + n), (1..9).rfind(|n| n % 3 == 0).unwrap(),
        iter::zip(iter::repeat(2), iter::repeat_with(|| 3)).take(2).map(|(x, y)| x * y).sum::<u8>(),
        iter::from_fn(|| next.checked_sub(1).inspect(|n| next = *n)).chain(iter::empty()).count(),
        text.trim_start().strip_prefix('a').unwrap().trim_end().len(), text.is_char_boundary(4),
        '🦀'.len_utf16() + '7'.is_digit(8) as usize, Borrow::<u8>::borrow(&a[0]).le(&9),
    ]
}

fn choices() -> [i64; 9] {
    let mut boxed = Some(Box::new(1u8));
    *boxed.as_deref_mut().unwrap() += 1;
    let bad: Result<u8, u8> = Err(4);
    let (flag, mut word) = (AtomicBool::new(true), 6);
    compiler_fence(SeqCst);
    numbers![
        boxed.clone().is_some_and(|it| *it == 2), boxed.is_none_or(|it| *it > 5), bad.is_err_and(|e| e == 4),
        bad.inspect_err(|_| hint::spin_loop()).map_or_else(|e| e * 2, std::convert::identity),
        bad.expect_err("it failed"), 1.cmp(&1).then_with(|| 'a'.cmp(&'b')), flag.fetch_not(SeqCst),
        flag.fetch_nand(true, SeqCst) || flag.fetch_or(false, SeqCst),
        unsafe { AtomicU16::from_ptr(&mut word) }.swap(1, SeqCst) + word,
    ]
}

pub fn case() -> ([i64; 30], [i64; 14], [i64; 19], [i64; 9]) {
    (integers(i8::MIN, 200), unsafe { memory() }, sequences(), choices())
}
