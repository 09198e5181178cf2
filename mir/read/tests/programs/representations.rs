//! `repr` attributes, unions, discriminants and sizes.

use std::mem::{self, offset_of};
use std::num::NonZeroU16;

#[derive(Clone, Copy)]
#[repr(C)]
struct Header {
    tag: u8,
    length: u32,
    flags: u16,
}

#[derive(Clone, Copy)]
#[repr(C, packed(2))]
struct Packed(u8, u64);

#[repr(align(32))]
struct Aligned(u8);

#[repr(transparent)]
struct Meters(f32);

#[repr(C)]
union Word {
    whole: u32,
    signed: i32,
    float: f32,
    halves: [u16; 2],
}

const BASE: i8 = -4;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[repr(i8)]
enum Level {
    Low = BASE * 2,
    Next,
    High = 1 << 6,
    Top = i8::MAX,
    Letter = b'a' as i8,
}

#[repr(u8)]
enum Message {
    Ping = 3,
    Data(u16) = 7,
}

enum Never {}

pub fn case() -> ([usize; 9], [i8; 4], (u32, i32, u64), (u8, bool, bool)) {
    let sizes = [
        size_of::<Header>(),
        offset_of!(Header, flags),
        size_of::<Packed>(),
        align_of_val(&Aligned(1)),
        size_of::<Option<NonZeroU16>>(),
        size_of::<Option<Option<Box<u8>>>>(),
        size_of::<Result<u32, Never>>(),
        size_of_val(&[Header { tag: 0, length: 0, flags: 0 }; 3][1..]),
        &Aligned(2) as *const Aligned as usize % 32,
    ];
    let mut word = Word { float: unsafe { mem::transmute::<Meters, f32>(Meters(-2.0)) } };
    unsafe { word.halves[0] |= word.halves[1] };
    let mut packed = Packed(1, 2);
    packed.1 += unsafe { (&raw const packed.1).read_unaligned() } << 40;
    let message = Message::Data(9);
    let level: Level = unsafe { mem::transmute(64i8) };
    (
        sizes,
        [Level::Low as i8, Level::Next as i8, Level::Top as i8, Level::Letter as i8],
        unsafe { (word.whole, Word { whole: !4 }.signed, packed.1) },
        (
            unsafe { *(&raw const message).cast::<u8>() },
            mem::discriminant(&message) == mem::discriminant(&Message::Ping),
            level == Level::High && level < Level::Letter,
        ),
    )
}
