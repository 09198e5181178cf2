use std::mem::offset_of;
use std::num::NonZeroU8;

enum Packet { Ping, Data(u8, bool, u16), Ack(u16) }
enum Frame { Short(u8, u8), Long(u32, char, u8), Nested(Packet) }
struct Mixed { a: u8, b: u32, c: bool, d: [u8; 4], e: NonZeroU8, f: u16 }
struct Tail<T: ?Sized>(u8, u64, T);

pub fn case() -> [usize; 10] {
    let tail: &Tail<[u16]> = &Tail(1, 2, [3; 5]);
    [
        size_of::<Packet>(),
        size_of::<Option<Frame>>(),
        size_of::<Result<Mixed, (u8, u32)>>(),
        size_of::<Option<std::mem::ManuallyDrop<Box<str>>>>(),
        offset_of!(Mixed, a),
        offset_of!(Mixed, c),
        offset_of!(Mixed, d),
        offset_of!(Mixed, e),
        offset_of!((u8, u32, u16), 2),
        size_of_val(tail),
    ]
}
