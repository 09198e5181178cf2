use std::error::Error;
use std::hint::black_box;
use std::panic::{AssertUnwindSafe, catch_unwind, panic_any, resume_unwind};

struct Watcher;

impl Drop for Watcher {
    fn drop(&mut self) {
        println!("panicking: {}", std::thread::panicking());
    }
}

fn caught(job: &dyn Fn()) {
    let payload = catch_unwind(AssertUnwindSafe(job)).unwrap_err();
    println!("{:?}", (payload.downcast_ref::<&str>(), payload.downcast_ref::<String>(), payload.downcast_ref::<u8>()));
}

fn parse(text: &str) -> Result<u8, Box<dyn Error>> {
    if text.is_empty() {
        Err("nothing")?;
    }
    Ok(text.parse()?)
}

pub fn case() -> u8 {
    caught(&|| panic!("plain"));
    caught(&|| panic!("{:03}", black_box(7)));
    caught(&|| panic_any(7_u8));
    caught(&|| { let _watcher = Watcher; black_box(255_u8) + 1; });
    caught(&|| { [1, 2][black_box(2)]; });
    caught(&|| { vec![1].remove(3); });
    caught(&|| { None::<u8>.expect("missing"); });
    caught(&|| { parse("x").unwrap(); });
    caught(&|| resume_unwind(catch_unwind(|| assert_ne!("a", "a", "same {}", black_box(1))).unwrap_err()));
    println!("{}", parse("").unwrap_err());
    assert_eq!(vec![Some(1.5)], [None], "lists of {}", "floats".to_owned());
    0
}
