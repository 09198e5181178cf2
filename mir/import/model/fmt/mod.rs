//! Formatting. A panic with a simple message needs none of it: the importer folds that.

use self::builders::*;
use crate::intrinsics;

pub type Result = std::result::Result<(), Error>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alignment {
    Left,
    Right,
    Center,
}

pub trait Write {
    fn write_str(&mut self, text: &str) -> Result;

    fn write_char(&mut self, c: char) -> Result {
        self.write_str(c.encode_utf8(&mut [0; 4]))
    }

    fn write_fmt(&mut self, arguments: Arguments<'_>) -> Result {
        write(&mut &mut *self, arguments)
    }
}

impl<W: Write + ?Sized> Write for &mut W {
    fn write_str(&mut self, text: &str) -> Result {
        W::write_str(self, text)
    }

    fn write_char(&mut self, c: char) -> Result {
        W::write_char(self, c)
    }

    fn write_fmt(&mut self, arguments: Arguments<'_>) -> Result {
        W::write_fmt(self, arguments)
    }
}

macro_rules! traits {
    ($($Trait:ident $maker:ident)+) => {
        $(pub trait $Trait {
            fn fmt(&self, f: &mut Formatter<'_>) -> Result;
        })+

        impl Argument {
            $(pub fn $maker<T: $Trait>(value: &T) -> Argument {
                let show: fn(&T, &mut Formatter<'_>) -> Result = T::fmt;
                Argument::Value(value as *const T as *const (), intrinsics::transmute(show))
            })+
        }
    };
}

traits! {
    Display new_display Debug new_debug Binary new_binary Octal new_octal LowerHex new_lower_hex
    UpperHex new_upper_hex LowerExp new_lower_exp UpperExp new_upper_exp Pointer new_pointer
}

/// A folded panic uses the first variant, as of [`Arguments`].
#[derive(Clone, Copy)]
pub enum Argument {
    Absent,
    Count(u16),
    Value(*const (), fn(*const (), &mut Formatter<'_>) -> Result),
}

impl Argument {
    pub fn from_usize(count: &usize) -> Argument {
        assert!(*count <= u16::MAX as usize, "Formatting argument out of range");
        Argument::Count(*count as u16)
    }
}

#[derive(Clone, Copy)]
pub enum Arguments<'a> {
    Absent,
    Text(&'static str),
    Template(&'a [u8], &'a [Argument]),
}

impl<'a> Arguments<'a> {
    pub fn new<const N: usize, const M: usize>(
        template: &'a [u8; N],
        values: &'a [Argument; M],
    ) -> Self {
        Arguments::Template(template, values)
    }

    pub fn from_str(text: &'static str) -> Self {
        Arguments::Text(text)
    }

    pub fn from_str_nonconst(text: &'static str) -> Self {
        Arguments::Text(text)
    }

    pub fn as_str(&self) -> Option<&'static str> {
        if let Arguments::Text(text) = *self {
            Some(text)
        } else {
            None
        }
    }
}

// The byte code that rustc makes of a format string. Below these, a tag is the length of a text.
const LONG_TEXT: u8 = 0x80;
const PLACEHOLDER: u8 = 0xc0;
// The bits of a placeholder's tag.
const HAS_FLAGS: u8 = 1;
const HAS_WIDTH: u8 = 2;
const HAS_PRECISION: u8 = 4;
const HAS_INDEX: u8 = 8;
const WIDTH_IS_ARGUMENT: u8 = 16;
const PRECISION_IS_ARGUMENT: u8 = 32;
// The bits of its flags.
const FILL: u32 = (1 << 21) - 1;
const PLUS: u32 = 1 << 21;
const MINUS: u32 = 1 << 22;
const ALTERNATE: u32 = 1 << 23;
const ZEROS: u32 = 1 << 24;
const DEBUG_LOWER_HEX: u32 = 1 << 25;
const DEBUG_UPPER_HEX: u32 = 1 << 26;
const WIDTH: u32 = 1 << 27;
const PRECISION: u32 = 1 << 28;
const ALIGN_SHIFT: u32 = 29;
const NO_FLAGS: u32 = ' ' as u32 | 3 << ALIGN_SHIFT;

pub fn write(out: &mut dyn Write, arguments: Arguments<'_>) -> Result {
    let (template, values) = match arguments {
        Arguments::Absent => return Ok(()),
        Arguments::Text(text) => return out.write_str(text),
        Arguments::Template(template, values) => (template, values),
    };
    let (mut at, mut index) = (0, 0);
    loop {
        let tag = template[at];
        at += 1;
        if tag == 0 {
            return Ok(());
        } else if tag < PLACEHOLDER {
            let len = if tag == LONG_TEXT {
                take(template, &mut at, true) as usize
            } else {
                tag as usize
            };
            let text = intrinsics::aggregate_raw_ptr::<_, *const str>(
                intrinsics::Offset(template as *const [u8] as *const u8, at),
                len,
            );
            out.write_str(unsafe { &*text })?;
            at += len;
            continue;
        }
        let mut f = Formatter { out: &mut *out, flags: NO_FLAGS, width: 0, precision: 0 };
        if tag & HAS_FLAGS != 0 {
            f.flags =
                take(template, &mut at, true) as u32 | (take(template, &mut at, true) as u32) << 16;
        }
        f.width = take(template, &mut at, tag & HAS_WIDTH != 0);
        f.precision = take(template, &mut at, tag & HAS_PRECISION != 0);
        if tag & HAS_INDEX != 0 {
            index = take(template, &mut at, true) as usize;
        }
        if tag & WIDTH_IS_ARGUMENT != 0 {
            f.width = count(&values[f.width as usize]);
        }
        if tag & PRECISION_IS_ARGUMENT != 0 {
            f.precision = count(&values[f.precision as usize]);
        }
        if let Argument::Value(value, show) = values[index] {
            show(value, &mut f)?;
        }
        index += 1;
    }
}

/// The next two bytes, or zero if they are left out.
fn take(template: &[u8], at: &mut usize, is_present: bool) -> u16 {
    if !is_present {
        return 0;
    }
    *at += 2;
    template[*at - 2] as u16 | (template[*at - 1] as u16) << 8
}

fn count(argument: &Argument) -> u16 {
    if let Argument::Count(count) = *argument {
        count
    } else {
        0
    }
}

pub fn format(arguments: Arguments<'_>) -> String {
    let mut text = String::new();
    let failed = "a formatting trait implementation returned an error when the underlying stream did not: Error";
    if write(&mut text, arguments).is_err() {
        crate::panicking::panic_str(failed);
    }
    text
}

impl Write for String {
    fn write_str(&mut self, text: &str) -> Result {
        Ok(self.push_str(text))
    }
}

pub struct Formatter<'a> {
    out: &'a mut dyn Write,
    flags: u32,
    width: u16,
    precision: u16,
}

impl Write for Formatter<'_> {
    fn write_str(&mut self, text: &str) -> Result {
        self.out.write_str(text)
    }

    fn write_char(&mut self, c: char) -> Result {
        self.out.write_char(c)
    }
}

/// What `derive(Debug)` calls.
macro_rules! derived {
    ($($record:ident $tuple:ident ($($name:ident $value:ident)+))+) => {
        $(pub fn $record(&mut self, name: &str, $($name: &str, $value: &dyn Debug),+) -> Result {
            self.debug_struct(name)$(.field($name, $value))+.finish()
        }

        pub fn $tuple(&mut self, name: &str, $($value: &dyn Debug),+) -> Result {
            self.debug_tuple(name)$(.field($value))+.finish()
        })+
    };
}

impl<'a> Formatter<'a> {
    pub fn write_str(&mut self, text: &str) -> Result {
        self.out.write_str(text)
    }

    pub fn write_fmt(&mut self, arguments: Arguments<'_>) -> Result {
        write(self.out, arguments)
    }

    pub fn fill(&self) -> char {
        intrinsics::transmute(self.flags & FILL)
    }

    pub fn align(&self) -> Option<Alignment> {
        match self.flags >> ALIGN_SHIFT & 3 {
            0 => Some(Alignment::Left),
            1 => Some(Alignment::Right),
            2 => Some(Alignment::Center),
            _ => None,
        }
    }

    pub fn width(&self) -> Option<usize> {
        if self.flags & WIDTH == 0 {
            None
        } else {
            Some(self.width as usize)
        }
    }

    pub fn precision(&self) -> Option<usize> {
        if self.flags & PRECISION == 0 {
            None
        } else {
            Some(self.precision as usize)
        }
    }

    pub fn sign_plus(&self) -> bool {
        self.flags & PLUS != 0
    }

    pub fn sign_minus(&self) -> bool {
        self.flags & MINUS != 0
    }

    pub fn alternate(&self) -> bool {
        self.flags & ALTERNATE != 0
    }

    pub fn sign_aware_zero_pad(&self) -> bool {
        self.flags & ZEROS != 0
    }

    pub fn pad(&mut self, text: &str) -> Result {
        if self.flags & (WIDTH | PRECISION) == 0 {
            return self.write_str(text);
        }
        let (bytes, limit) = (text.as_bytes(), self.precision().unwrap_or(usize::MAX));
        let (mut end, mut chars) = (0, 0);
        while end < bytes.len() && (chars < limit || bytes[end] & 0xc0 == 0x80) {
            chars += (bytes[end] & 0xc0 != 0x80) as usize;
            end += 1;
        }
        let shown = intrinsics::aggregate_raw_ptr::<_, *const str>(text.as_ptr(), end);
        self.aligned(Alignment::Left, chars, ["", "", unsafe { &*shown }])
    }

    pub fn pad_integral(&mut self, is_nonnegative: bool, prefix: &str, digits: &str) -> Result {
        let sign = if !is_nonnegative {
            "-"
        } else if self.sign_plus() {
            "+"
        } else {
            ""
        };
        self.pad_number(sign, if self.alternate() { prefix } else { "" }, digits)
    }

    fn pad_number(&mut self, sign: &str, prefix: &str, digits: &str) -> Result {
        let len = sign.len() + prefix.len() + digits.len();
        if !self.sign_aware_zero_pad() {
            return self.aligned(Alignment::Right, len, [sign, prefix, digits]);
        }
        self.write_str(sign)?;
        self.write_str(prefix)?;
        self.repeat('0', (self.width as usize).saturating_sub(len))?;
        self.write_str(digits)
    }

    fn aligned(
        &mut self,
        usual: Alignment,
        chars: usize,
        [sign, prefix, text]: [&str; 3],
    ) -> Result {
        let spare = (self.width as usize).saturating_sub(chars);
        let before = match if spare == 0 { usual } else { self.align().unwrap_or(usual) } {
            Alignment::Left => 0,
            Alignment::Right => spare,
            Alignment::Center => spare / 2,
        };
        self.repeat(self.fill(), before)?;
        if sign.len() + prefix.len() > 0 {
            self.write_str(sign)?;
            self.write_str(prefix)?;
        }
        self.write_str(text)?;
        self.repeat(self.fill(), spare - before)
    }

    fn repeat(&mut self, c: char, mut count: usize) -> Result {
        while count > 0 {
            self.out.write_char(c)?;
            count -= 1;
        }
        Ok(())
    }

    pub fn debug_struct<'b>(&'b mut self, name: &str) -> DebugStruct<'b, 'a> {
        DebugStruct(Entries::after(self, name))
    }

    pub fn debug_tuple<'b>(&'b mut self, name: &str) -> DebugTuple<'b, 'a> {
        DebugTuple(Entries::after(self, name), name.len() == 0)
    }

    pub fn debug_list<'b>(&'b mut self) -> DebugList<'b, 'a> {
        DebugList(Entries::after(self, "["))
    }

    pub fn debug_set<'b>(&'b mut self) -> DebugSet<'b, 'a> {
        DebugSet(Entries::after(self, "{"))
    }

    pub fn debug_map<'b>(&'b mut self) -> DebugMap<'b, 'a> {
        DebugMap(Entries::after(self, "{"))
    }

    derived! {
        debug_struct_field1_finish debug_tuple_field1_finish (a s)
        debug_struct_field2_finish debug_tuple_field2_finish (a s b t)
        debug_struct_field3_finish debug_tuple_field3_finish (a s b t c u)
        debug_struct_field4_finish debug_tuple_field4_finish (a s b t c u d v)
        debug_struct_field5_finish debug_tuple_field5_finish (a s b t c u d v e w)
    }

    pub fn debug_struct_fields_finish(
        &mut self,
        name: &str,
        names: &[&str],
        values: &[&dyn Debug],
    ) -> Result {
        let mut record = self.debug_struct(name);
        for i in 0..names.len() {
            record.field(names[i], values[i]);
        }
        record.finish()
    }

    pub fn debug_tuple_fields_finish(&mut self, name: &str, values: &[&dyn Debug]) -> Result {
        let mut tuple = self.debug_tuple(name);
        for value in values {
            tuple.field(*value);
        }
        tuple.finish()
    }
}
