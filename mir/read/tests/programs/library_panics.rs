use std::cell::RefCell;
use std::hint::black_box;
use std::io::Write;

struct Opaque;

/// A literal message has a `&str` as its payload, and a formatted one a `String`.
pub fn case() {
    let failing: [fn(); 8] = [
        || drop([1].split_at(black_box(2))),
        || drop([1].windows(black_box(0))),
        || drop(black_box(9_u8).pow(9)),
        || drop(&"aé"[black_box(2)..]),
        || drop(&"abc"[black_box(2)..1]),
        || drop(&"abc"[..black_box(5)]),
        || drop(Err::<Opaque, u8>(1).unwrap()),
        || {
            let cell = RefCell::new(1);
            drop((cell.borrow(), cell.borrow_mut()))
        },
    ];
    let mut out = std::io::BufWriter::with_capacity(16, std::io::stdout());
    for fail in failing {
        let payload = std::panic::catch_unwind(fail).unwrap_err();
        let text = payload.downcast_ref::<String>().map(String::as_str);
        writeln!(out, "{} {}", text.is_some(), text.unwrap_or_else(|| payload.downcast_ref::<&str>().unwrap())).unwrap();
        print!("|");
    }
    std::panic::set_hook(Box::new(|info| println!("hook {:?}", info.payload_as_str())));
    let payload = std::panic::catch_unwind(|| black_box(255_u8) + 1).unwrap_err();
    drop(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| std::panic::resume_unwind(payload))));
    drop(std::panic::take_hook());
}
