//! The importer knows this module's functions itself.

pub enum AssertKind {
    Eq,
    Ne,
    Match,
}
