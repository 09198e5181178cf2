//! The provenance-tracking MIR interpreter of mirdiff.
