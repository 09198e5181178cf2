//! Constants that are computed, and statics that change or point at each other.

struct Ring {
    value: u32,
    next: &'static Ring,
}

static FIRST: Ring = Ring { value: 1, next: &SECOND };
static SECOND: Ring = Ring { value: 20, next: &FIRST };
static mut CALLS: u32 = 0;
static HANDLERS: [(&str, fn(u32) -> u32); 2] = [("count", count), ("square", |n| n * n)];

const CRC_TABLE: [u8; 16] = {
    let mut table = [0; 16];
    let mut i = 0;
    while i < table.len() {
        table[i] = crc_step(i as u8, 4);
        i += 1;
    }
    table
};

const fn crc_step(value: u8, rounds: u32) -> u8 {
    match rounds {
        0 => value,
        _ => crc_step(if value & 1 == 1 { value >> 1 ^ 0x8c } else { value >> 1 }, rounds - 1),
    }
}

fn count(n: u32) -> u32 {
    static mut TOTAL: u32 = 100;
    unsafe {
        CALLS += 1;
        TOTAL += n;
        TOTAL
    }
}

fn width<T>() -> usize {
    const { size_of::<T>() * 8 }
}

pub fn case() -> (u32, u32, u32, u8, usize, [Option<u8>; 2]) {
    let ring =
        std::iter::successors(Some(&FIRST), |it| Some(it.next)).take(5).map(|it| it.value).sum();
    let handled =
        HANDLERS.iter().chain(&HANDLERS).fold(2, |n, (name, f)| f(n) % 1000 + name.len() as u32);
    let crc =
        b"abc".iter().fold(0u8, |crc, byte| crc >> 4 ^ CRC_TABLE[usize::from((crc ^ byte) & 15)]);
    let boxes = [const { None::<Box<u8>> }; 2];
    (
        ring,
        handled,
        unsafe { CALLS },
        crc,
        width::<u16>() + width::<[u8; 3]>(),
        boxes.map(|it| it.map(|b| *b)),
    )
}
