//! The one place where bytes become text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use mirdiff_parse::error::Problem;
use mirdiff_parse::limits::{MAX_FILE_SIZE, check_file_size};

use crate::Error;

/// The text of a file, or of standard input for `-`, with `\n` for every line ending.
pub(crate) fn read(path: &Path, name: &str) -> Result<String, Error> {
    let bytes = read_bytes(path).map_err(|error| Error::about(name, error))?;
    check_file_size(bytes.len()).map_err(|message| Error::about(name, message))?;
    decode(&bytes, name)
}

fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let source: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut bytes = Vec::new();
    source.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn decode(bytes: &[u8], name: &str) -> Result<String, Error> {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (_, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) => {
            return Err(Error::about(name, "it is in UTF-32; save it as UTF-8"));
        }
        (Some((encoding, _)), _) => encoding,
        // A program starts with an ASCII character, and holds no NUL.
        (None, [1..=127, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, ..]) => UTF_16BE,
        (None, _) => UTF_8,
    };
    let (text, malformed) = encoding.decode_with_bom_removal(bytes);
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    if malformed {
        let start = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        let message = format!("this is not valid {}; save the file as UTF-8", encoding.name());
        return Err(Problem::new((start..start).into(), message).locate(name, &text));
    }
    Ok(text)
}
