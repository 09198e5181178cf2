use std::fmt::{self, Write};

#[derive(Debug)]
enum Shape { Dot, Line(u8, Option<&'static str>), Box { width: f32, corners: [i8; 2] } }

#[derive(Debug)]
struct Wide { a: u8, b: (), c: (u8,), d: char, e: Vec<Shape>, f: std::ops::Range<u8> }

struct Celsius(f64);

impl fmt::Display for Celsius {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.*}°C {:?} {}", f.precision().unwrap_or(1), self.0, f.width(), f.fill())
    }
}

impl fmt::Debug for Celsius {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Celsius").field("degrees", &self.0).finish_non_exhaustive()?;
        f.debug_map().entry(&1, &[2]).key(&'k').value(&()).finish()?;
        f.debug_set().entries([1, 2]).finish_non_exhaustive()
    }
}

pub fn case() -> usize {
    let (n, width) = (-42_i32, 7);
    println!("{n} {n:+} {n:6}|{n:<6}|{n:*^7}|{n:06} {n:>width$} {0:#x} {0:#010b} {0:o} {0:X}", 42);
    println!("{} {} {:x} {:#06x?} {}", u128::MAX, i128::MIN, -1_i8, [1, 255], 0);
    println!("{:5}|{:>5}|{:.2}|{:^7.3}|{:3}|{:6}|", "né", "né", "größe", "größe", 'x', true);
    println!("{:?} {:?} {:?} {:?}", "a\"b'\n\\\0\u{7f}é\u{301}\u{200b}", '\'', '"', '\u{10ffff}');
    for x in [-0.0, 2.5, 1e16, 9.5e-5, 0.995, f64::NAN, f64::NEG_INFINITY] {
        println!("{x} {x:?} {x:e} {x:.0} {x:+09.2} {x:.1E} {:?}", x as f32);
    }
    println!("{:e} {:.3}", 1e23, 4e-9);
    let shapes = vec![Shape::Dot, Shape::Line(1, Some("a\nb")), Shape::Box { width: 1.5, corners: [-1, 1] }];
    let wide = Wide { a: 1, b: (), c: (2,), d: 'é', e: shapes, f: 1..3 };
    println!("{wide:?}\n{wide:#?}\n{:#?} {:3?}", Vec::<u8>::new(), (1, Ok::<_, ()>(2)));
    println!("{} {:->9.3} {0:?} {0:#?}", Celsius(21.25), Celsius(-3.0));
    let mut text = format!("{:?}", format_args!("{n}{{}}"));
    write!(text, "{}", 7.to_string()).unwrap();
    eprintln!("to standard error");
    std::io::Write::write_all(&mut std::io::stdout().lock(), text.as_bytes()).unwrap();
    println!();
    text.len()
}
