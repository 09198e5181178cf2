//! The helpers of `Debug`, on one line or, with `{:#?}`, indented on several.

use super::{Debug, Formatter, Result, Write};

pub struct Entries<'a, 'b> {
    f: &'a mut Formatter<'b>,
    result: Result,
    count: usize,
    is_mid_line: bool,
}

struct Indented<'a>(&'a mut dyn Write, &'a mut bool);

impl Write for Indented<'_> {
    fn write_str(&mut self, text: &str) -> Result {
        let (bytes, mut start, mut end) = (text.as_bytes(), 0, 0);
        while end < bytes.len() {
            end += 1;
            if bytes[end - 1] == b'\n' || end == bytes.len() {
                if !*self.1 {
                    self.0.write_str("    ")?;
                }
                *self.1 = bytes[end - 1] != b'\n';
                self.0.write_str(crate::str::part(text, start, end))?;
                start = end;
            }
        }
        Ok(())
    }
}

impl<'a, 'b> Entries<'a, 'b> {
    pub fn after(f: &'a mut Formatter<'b>, opening: &str) -> Self {
        Entries { result: f.write_str(opening), f, count: 0, is_mid_line: false }
    }

    fn text(&mut self, text: &str) {
        if self.result.is_ok() {
            self.result = self.f.write_str(text);
        }
    }

    /// `open` comes before the first, and `space` after that unless a line ends there.
    fn start(&mut self, open: &str, space: &str) {
        if self.count == 0 {
            self.text(open);
            self.text(if self.f.alternate() { "\n" } else { space });
        } else if !self.f.alternate() {
            self.text(", ");
        }
        self.count += 1;
    }

    fn part(&mut self, value: &dyn Debug, end: &str) {
        let Formatter { flags, width, precision, .. } = *self.f;
        let is_indented = self.f.alternate();
        let mut indented = Indented(self.f.out, &mut self.is_mid_line);
        let out: &mut dyn Write = if is_indented { &mut indented } else { indented.0 };
        let mut f = Formatter { out, flags, width, precision };
        if self.result.is_ok() {
            self.result = value.fmt(&mut f);
        }
        if self.result.is_ok() && end.len() > 0 {
            self.result = f.write_str(end);
        }
    }

    fn value(&mut self, value: &dyn Debug) {
        self.part(value, if self.f.alternate() { ",\n" } else { "" });
    }

    fn ellipsis(&mut self, open: &str, space: &str) {
        if self.count == 0 {
            self.text(open);
            self.text(space);
        } else {
            self.text(if self.f.alternate() { "    " } else { ", " });
        }
        self.text(if self.count > 0 && self.f.alternate() { "..\n" } else { ".." });
    }

    fn close(&mut self, closing: &str) -> Result {
        self.text(closing);
        self.result
    }
}

struct Name<'a>(&'a str);

impl Debug for Name<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(self.0)
    }
}

pub struct DebugStruct<'a, 'b>(pub Entries<'a, 'b>);

impl DebugStruct<'_, '_> {
    pub fn field(&mut self, name: &str, value: &dyn Debug) -> &mut Self {
        self.0.start(" {", " ");
        self.0.part(&Name(name), ": ");
        self.0.value(value);
        self
    }

    pub fn finish(&mut self) -> Result {
        self.0.close(if self.0.count == 0 {
            ""
        } else if self.0.f.alternate() {
            "}"
        } else {
            " }"
        })
    }

    pub fn finish_non_exhaustive(&mut self) -> Result {
        self.0.ellipsis(" {", " ");
        self.0.close(if self.0.count > 0 && self.0.f.alternate() { "}" } else { " }" })
    }
}

/// With whether it has no name.
pub struct DebugTuple<'a, 'b>(pub Entries<'a, 'b>, pub bool);

impl DebugTuple<'_, '_> {
    pub fn field(&mut self, value: &dyn Debug) -> &mut Self {
        self.0.start("(", "");
        self.0.value(value);
        self
    }

    pub fn finish(&mut self) -> Result {
        let needs_comma = self.0.count == 1 && self.1 && !self.0.f.alternate();
        self.0.close(if self.0.count == 0 {
            ""
        } else if needs_comma {
            ",)"
        } else {
            ")"
        })
    }

    pub fn finish_non_exhaustive(&mut self) -> Result {
        self.0.ellipsis("(", "");
        self.0.close(")")
    }
}

macro_rules! enclosed {
    ($($Builder:ident $closing:literal)+) => {
        $(pub struct $Builder<'a, 'b>(pub Entries<'a, 'b>);

        impl $Builder<'_, '_> {
            pub fn finish(&mut self) -> Result {
                self.0.close($closing)
            }

            pub fn finish_non_exhaustive(&mut self) -> Result {
                self.0.ellipsis("", "");
                self.finish()
            }
        })+
    };
}
enclosed!(DebugList "]" DebugSet "}" DebugMap "}");

macro_rules! sequences {
    ($($Builder:ident)+) => {
        $(impl $Builder<'_, '_> {
            pub fn entry(&mut self, value: &dyn Debug) -> &mut Self {
                self.0.start("", "");
                self.0.value(value);
                self
            }

            pub fn entries<D: Debug, I: IntoIterator<Item = D>>(&mut self, values: I) -> &mut Self {
                for value in values {
                    self.entry(&value);
                }
                self
            }
        })+
    };
}
sequences!(DebugList DebugSet);

impl DebugMap<'_, '_> {
    pub fn key(&mut self, key: &dyn Debug) -> &mut Self {
        self.0.start("", "");
        self.0.part(key, ": ");
        self
    }

    pub fn value(&mut self, value: &dyn Debug) -> &mut Self {
        self.0.value(value);
        self
    }

    pub fn entry(&mut self, key: &dyn Debug, value: &dyn Debug) -> &mut Self {
        self.key(key).value(value)
    }

    pub fn entries<K: Debug, V: Debug, I: IntoIterator<Item = (K, V)>>(
        &mut self,
        entries: I,
    ) -> &mut Self {
        for (key, value) in entries {
            self.entry(&key, &value);
        }
        self
    }
}
