//! The results of `check` as JUnit XML, with a test case for each file.

use std::path::Path;

use anyhow::{Result, ensure};
use mirdiff_campaign::{OutputFile, OutputKind};
use mirdiff_oracle::Status;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::Checked;
use crate::files::has_extension;
use crate::output::printable;

pub(super) fn open(path: &Path) -> Result<OutputFile> {
    // As in `check --junit *.mir`, where the first program would go unchecked.
    let is_program = has_extension(path, "mir") || has_extension(path, "rs");
    ensure!(
        !is_program,
        "--junit takes the XML file to write, and {} is a program",
        path.display()
    );
    Ok(OutputFile::open(path, OutputKind::Junit)?)
}

pub(super) fn render(all: &[Checked]) -> Result<String> {
    let mut suite = TestSuite::new("mirdiff check");
    suite.add_test_cases(all.iter().map(test_case));
    let mut report = Report::new("mirdiff");
    report.add_test_suite(suite);
    Ok(report.to_string()?)
}

fn test_case(Checked { path, report }: &Checked) -> TestCase {
    let mut status = match report.status {
        Status::Passed => TestCaseStatus::success(),
        Status::Known | Status::Skipped => TestCaseStatus::skipped(),
        Status::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Status::NoVerdict | Status::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    let lines: Vec<String> =
        report.details.iter().flat_map(|detail| detail.lines()).map(printable).collect();
    if let Some(first) = lines.first() {
        status.set_message(first.as_str()).set_description(lines.join("\n"));
    }
    let mut case = TestCase::new(printable(path), status);
    case.set_classname("mirdiff");
    case
}
