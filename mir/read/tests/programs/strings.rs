use std::borrow::Cow;

fn show<T: std::fmt::Debug>(items: impl Iterator<Item = T>) {
    println!("{:?}", items.collect::<Vec<_>>());
}

pub fn case() -> usize {
    let mut text = String::from("Größe") + " ist";
    text.push('ß');
    text.insert(0, '¿');
    text.replace_range(2..3, "gr");
    println!("{text} {:?} {:?} {}", text.clone().pop(), text.clone().remove(2), text.to_uppercase());
    text.retain(char::is_alphabetic);
    println!("{:?} {:?} {}", text.drain(..2).collect::<String>(), text.split_off(1), "ΟΔΟΣ É".to_lowercase());
    show("a,b,,c,".split(','));
    show("a,b,,c,".split_terminator(','));
    show("a,b,,c,".split(',').rev());
    show("aé".split(""));
    show("a::b::c".rsplitn(2, "::"));
    show("a b c".splitn(2, [' ', ',']));
    show(" one\ttwo \n".split_whitespace());
    show("a\r\n\nb\n".lines());
    show("abab".match_indices("ab"));
    show("é1".char_indices().rev());
    show("é😀".encode_utf16());
    println!("{:?}", ("k=v=w".split_once('='), "k=v=w".rsplit_once('='), "abab".rfind("ab"), "a.rs".strip_suffix(".rs")));
    println!("{:?}", ("xxaxx".trim_matches('x'), " a ".trim_end(), "aXbX".replace('X', "--"), "ab".repeat(2)));
    println!("{:?}", (["a", "b"].join("+"), [[1], [2]].concat(), [vec![1], vec![2]].join(&0), "é\t".escape_default().to_string()));
    println!("{:?}", ("-12".parse::<i8>(), "256".parse::<u8>(), "-".parse::<i8>(), u32::from_str_radix("fF", 16)));
    println!("{:?}", ("0.1".parse::<f64>(), "-1.5e3".parse::<f32>(), "16777217".parse::<f32>(), "1e".parse::<f64>()));
    println!("{} {:?}", "".parse::<u8>().unwrap_err(), ("true".parse::<bool>(), "é".parse::<char>()));
    println!("{:?} {}", std::str::from_utf8(b"a\xe2\x82"), String::from_utf8_lossy(b"a\xffb\xe2\x82c"));
    println!("{:?}", ('٣'.is_numeric(), 'É'.is_uppercase(), '→'.is_alphanumeric(), c"hi".to_bytes()));
    let mut cow: Cow<str> = "kept".into();
    cow.to_mut().make_ascii_uppercase();
    assert_eq!(cow, "KEPT");
    assert!(text < "z".to_owned() && text != "other");
    text.len()
}
