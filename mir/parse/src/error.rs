//! Errors, and the positions that they point at.

use std::fmt::{self, Display};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use mirdiff_mir::Span;

/// How much of a long line an excerpt shows on either side of the cause, in bytes.
const CONTEXT: usize = 200;

/// Why input was refused. `Display` gives the cause, then file, line, column and an excerpt.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    excerpt: Option<Box<Excerpt>>,
}

#[derive(Clone, Debug)]
struct Excerpt {
    file: String,
    line: usize,
    text: String,
    marked: Range<usize>,
    /// The true column, if the start of the line is cut off.
    column: Option<usize>,
}

impl Error {
    #[doc(hidden)]
    pub fn plain(message: impl Into<String>) -> Error {
        Error { message: message.into(), excerpt: None }
    }

    #[doc(hidden)]
    pub fn about(file: &str, cause: impl Display) -> Error {
        Error::plain(format!("cannot read {file}: {cause}"))
    }

    /// The whole report, from `error: ` on, with ANSI colours for `anstream` to keep or strip.
    pub fn styled(&self) -> String {
        self.render(Renderer::styled())
    }

    fn render(&self, renderer: Renderer) -> String {
        let title = Level::ERROR.primary_title(&self.message);
        let Some(excerpt) = &self.excerpt else {
            return renderer.render(&[annotate_snippets::Group::with_title(title)]);
        };
        let snippet = Snippet::source(&excerpt.text)
            .line_start(excerpt.line)
            .annotation(AnnotationKind::Primary.span(excerpt.marked.clone()));
        let group = match excerpt.column {
            None => title.element(snippet.path(&excerpt.file)),
            Some(column) => {
                let origin = annotate_snippets::Origin::path(&excerpt.file);
                title.element(origin.line(excerpt.line).char_column(column)).element(snippet)
            }
        };
        renderer.render(&[group])
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.excerpt.is_none() {
            return f.write_str(&self.message);
        }
        let report = self.render(Renderer::plain());
        f.write_str(report.strip_prefix("error: ").unwrap_or(&report))
    }
}

impl std::error::Error for Error {}

/// A range of bytes in the text being read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub start: u32,
    pub end: u32,
}

impl Extent {
    pub fn of(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }
}

impl From<Range<usize>> for Extent {
    fn from(range: Range<usize>) -> Extent {
        Extent { start: range.start as u32, end: range.end as u32 }
    }
}

/// An error whose file is not known yet.
#[derive(Clone, Debug)]
pub struct Problem {
    pub message: String,
    pub at: Option<Extent>,
}

pub type Result<T, E = Problem> = std::result::Result<T, E>;

/// Returns a [`Problem`], at an extent if one is given.
#[macro_export]
macro_rules! fail {
    ($format:literal $($rest:tt)*) => {
        return Err($crate::error::Problem::from(format!($format $($rest)*)))
    };
    ($at:expr, $($message:tt)+) => {
        return Err($crate::error::Problem::new($at, format!($($message)+)))
    };
}
pub use fail;

impl From<String> for Problem {
    fn from(message: String) -> Problem {
        Problem { message, at: None }
    }
}

impl Problem {
    pub fn new(at: Extent, message: impl Into<String>) -> Problem {
        Problem { message: message.into(), at: Some(at) }
    }

    /// Points at `extent`, unless a more exact place is known.
    pub fn or_at(self, extent: Extent) -> Problem {
        Problem { at: self.at.or(Some(extent)), ..self }
    }

    /// Points at the rest of the line from `span` on, if that is in the text.
    pub fn at_span(message: String, span: Span, text: &str) -> Problem {
        let line = (span.line as usize).checked_sub(1).and_then(|n| text.split('\n').nth(n));
        let at = line.map(|line| {
            let line_start = line.as_ptr().addr() - text.as_ptr().addr();
            let column = line.char_indices().nth(span.column.saturating_sub(1) as usize);
            let start = column.map_or(0, |(offset, _)| offset);
            (line_start + start..line_start + line.trim_end().len().max(start)).into()
        });
        Problem { message, at }
    }

    pub fn locate(self, file: &str, text: &str) -> Error {
        let mut message = self.message;
        if message.len() > 10 * CONTEXT {
            message.truncate(message.floor_char_boundary(10 * CONTEXT));
            message.push('…');
        }
        let Some(at) = self.at else { return Error::plain(format!("{file}: {message}")) };
        let start = text.floor_char_boundary((at.start as usize).min(text.trim_end().len()));
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
        let from = text.floor_char_boundary(line_start.max(start.saturating_sub(CONTEXT)));
        let to = text.floor_char_boundary(line_end.min(start + CONTEXT));
        let end = text.floor_char_boundary((at.end as usize).clamp(start, to));
        let excerpt = Excerpt {
            file: file.into(),
            line: text[..start].matches('\n').count() + 1,
            text: text[from..to].into(),
            marked: start - from..end - from,
            column: (from > line_start).then(|| text[line_start..start].chars().count() + 1),
        };
        Error { message, excerpt: Some(Box::new(excerpt)) }
    }
}
