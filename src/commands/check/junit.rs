//! The results of `check` as JUnit XML, with a test case for each file.

use anyhow::Result;
use mirdiff_oracle::Status;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::Checked;
use crate::output::printable;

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
        report.details.iter().flat_map(|it| it.lines()).map(printable).collect();
    if let Some(first) = lines.first() {
        status.set_message(first.as_str()).set_description(lines.join("\n"));
    }
    let mut case = TestCase::new(printable(path), status);
    case.set_classname("mirdiff");
    case
}
