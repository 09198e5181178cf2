//! Reduces and explains the findings of mirdiff.
