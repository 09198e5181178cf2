//! The index of findings, which the page sorts and filters without a script.
//!
//! Each row carries its place in every order as a CSS variable, and a class for each filter that it
//! passes. Radio buttons choose which variable orders the rows, and which class a row must have.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::status::Detail;

pub(super) struct Index<'a> {
    pub rows: Vec<Row<'a>>,
    pub filters: Vec<Filter>,
}

pub(super) struct Row<'a> {
    pub finding: &'a Detail,
    /// By age, size, count and kind.
    pub places: [usize; 4],
    /// `f0-2` says that the first filter's third value is this finding's.
    pub classes: String,
}

pub(super) struct Filter {
    pub name: &'static str,
    pub values: Vec<String>,
}

type Property = fn(&Detail) -> String;

const FILTERS: [(&str, Property); 4] = [
    ("Kind", |finding| finding.example.kind.clone()),
    ("Engine", |finding| finding.example.engine.to_string()),
    ("Blame", |finding| finding.example.blame.clone().unwrap_or_else(|| "none yet".into())),
    ("State", |finding| finding.standing.clone()),
];

impl<'a> Index<'a> {
    pub(super) fn new(findings: &'a [Detail]) -> Index<'a> {
        let values = |value: fn(&Detail) -> String| {
            Vec::from_iter(findings.iter().map(value).collect::<BTreeSet<_>>())
        };
        let filters = FILTERS.map(|(name, value)| Filter { name, values: values(value) });
        let row = |(age, finding): (usize, &'a Detail)| {
            let places = [
                age,
                place(findings, finding, |it| it.example.statements),
                place(findings, finding, |it| Reverse(it.count)),
                place(findings, finding, |it| &it.example.kind),
            ];
            let class = |(number, filter): (usize, &Filter)| {
                let value =
                    filter.values.iter().position(|value| *value == FILTERS[number].1(finding));
                format!("f{number}-{}", value.unwrap_or_default())
            };
            Row {
                finding,
                places,
                classes: filters.iter().enumerate().map(class).collect::<Vec<_>>().join(" "),
            }
        };
        Index { rows: findings.iter().enumerate().map(row).collect(), filters: filters.into() }
    }
}

fn place<'a, K: Ord>(
    all: &'a [Detail],
    finding: &'a Detail,
    key: impl Fn(&'a Detail) -> K,
) -> usize {
    all.iter().filter(|other| key(other) < key(finding)).count()
}
