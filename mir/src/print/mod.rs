//! Writes programs as text.
