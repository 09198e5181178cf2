//! One self-contained HTML page about a campaign. It has no script and loads nothing.

mod index;
mod plot;

use std::path::{Path, PathBuf};

use askama::Template;

use self::index::Index;
use self::plot::Plot;
use crate::coverage::{Cell, Coverage, Row};
use crate::error::Error;
use crate::finding::PROGRAM;
use crate::folder::{self, Area};
use crate::human::{self, counted, duration, number, percent, rate};
use crate::output_file::{OutputFile, OutputKind};
use crate::status::{Detail, Status, largest_first};

/// Lines of a file that the page shows. An unreduced program can have thousands.
const LISTING_LINES: usize = 400;

/// Writes `report.html` in a folder, in which a campaign may be running, and returns its path.
pub fn report(root: &Path) -> Result<PathBuf, Error> {
    let path = root.join("report.html");
    report_to(&Status::read(root)?, &path)?;
    Ok(path)
}

/// Writes the page about a campaign to any file.
pub fn report_to(status: &Status, path: &Path) -> Result<(), Error> {
    let file = OutputFile::open(path, OutputKind::HtmlReport)?;
    file.write(&Page::new(status).render().map_err(Error::other)?)
}

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    status: &'a Status,
    /// The page's style class, and its heading.
    verdict: (&'static str, String),
    /// Of the newest finding.
    age: Option<String>,
    /// Values and labels.
    figures: Vec<(String, &'static str)>,
    plots: Vec<Plot>,
    index: Index<'a>,
    findings: Vec<(&'a Detail, Vec<Listing>)>,
    /// Titles, and rows of names and counts.
    tables: Vec<(&'static str, Vec<(&'a str, String)>)>,
    coverage: Coverage,
}

struct Listing {
    name: String,
    text: String,
    omitted_lines: usize,
}

impl<'a> Page<'a> {
    fn new(status: &'a Status) -> Page<'a> {
        let totals = &status.totals;
        let verdict = match (status.new_findings, status.tested().0) {
            (0, 0) => ("unknown", "Nothing compared".into()),
            (0, _) if status.findings > 0 => ("good", "No new findings".into()),
            (0, _) if !status.warnings().is_empty() => ("unknown", "No findings".into()),
            (0, _) => ("good", "No findings".into()),
            (findings, _) => ("bad", counted(findings, "finding")),
        };
        let with_listings = |it: &'a Detail| (it, listings(&status.root, &it.id));
        let has_rules = !status.rules.is_empty();
        Page {
            status,
            verdict,
            age: status.seconds_since_finding.map(|seconds| duration(seconds as f64)),
            figures: vec![
                (number(totals.programs), "programs"),
                (status.share(status.tested().0), status.tested().1),
                (rate(totals.programs, status.seconds), "programs a second"),
                (
                    rate(totals.clif_instructions, totals.cpu_seconds),
                    "CLIF instructions a CPU-second",
                ),
                (duration(totals.cpu_seconds), "CPU time"),
                (percent(totals.compile_cpu_seconds, totals.cpu_seconds), "of it in Cranelift"),
            ],
            plots: [Plot::throughput(status), Plot::findings(status)]
                .into_iter()
                .chain(has_rules.then(|| Plot::rules(status)))
                .collect(),
            index: Index::new(&status.details),
            findings: status.details.iter().map(with_listings).collect(),
            tables: vec![
                ("Verdicts, by engine", largest_first(&totals.engines)),
                ("Not compared", largest_first(&totals.not_compared)),
                ("Known issues", largest_first(&totals.known_issues)),
                ("Divergences not reduced", largest_first(&totals.unsorted)),
            ],
            coverage: Coverage::new(&totals.constructs),
        }
    }

    fn groups(&self) -> Vec<&[Row]> {
        self.coverage.rows.chunk_by(|a, b| a.group == b.group).collect()
    }
}

impl Cell {
    /// Its style class. Each shade stands for a power of ten.
    fn shade(&self) -> String {
        match self.executed {
            0 if self.is_hole => "hole".into(),
            0 if self.generated > 0 => "idle".into(),
            0 => String::new(),
            executed => format!("h{}", executed.ilog10().min(5)),
        }
    }
}

/// The pieces of a text, and whether each stood between backticks.
fn spans(text: &str) -> Vec<(&str, bool)> {
    let pieces: Vec<&str> = text.split('`').collect();
    match pieces.len() % 2 {
        1 => pieces.into_iter().zip([false, true].into_iter().cycle()).collect(),
        _ => vec![(text, false)],
    }
}

/// The program, then the tests.
fn listings(root: &Path, id: &str) -> Vec<Listing> {
    let mut files = match folder::read_files(&Area::Findings.path(root).join(id)) {
        Ok(files) => files,
        Err(error) => vec![(PROGRAM.into(), error.to_string().into_bytes())],
    };
    files.retain(|(name, _)| name == PROGRAM || name == "test.rs" || name.ends_with(".clif"));
    files.sort_by_key(|(name, _)| name != PROGRAM);
    let listing = |(name, bytes): (String, Vec<u8>)| {
        let text = String::from_utf8_lossy(&bytes);
        let mut lines = text.split_inclusive('\n');
        let text = lines.by_ref().take(LISTING_LINES).collect();
        Listing { name, text, omitted_lines: lines.count() }
    };
    files.into_iter().map(listing).collect()
}
