//! The parser, the validator and the printer, on any text.

use mirdiff_mir::print;
use mirdiff_read::{Options, parse};

/// Panics if reading the text does, or if a program that is accepted does not survive printing.
pub fn parser(bytes: &[u8]) {
    let options = Options::default();
    match parse("input", &String::from_utf8_lossy(bytes), &options) {
        Ok(case) => {
            let printed = print::case(&case);
            let again = parse("printed", &printed, &options);
            let again = again.unwrap_or_else(|error| panic!("{printed}\n{error}"));
            assert_eq!(print::case(&again), printed);
        }
        // Drawing the excerpt is part of refusing a file.
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

#[cfg(test)]
mod tests {
    use mirdiff_mir::{Settings, Target};

    use super::*;

    #[test]
    fn generated_programs_pass_whole_and_with_a_piece_cut_out() {
        for seed in 0..6 {
            let bytes = &mirdiff_generate::seed_bytes(seed)[..1500];
            let case = mirdiff_campaign::case_from_bytes(bytes, Target::HOST, &Settings::new());
            let text = print::case(&case).into_bytes();
            parser(&text);
            for cut in (1..8).map(|eighth| text.len() * eighth / 8) {
                parser(&[&text[..cut], &text[cut + 3..]].concat());
            }
        }
    }
}
