//! Stands in for the standard library.
//!
//! The importer takes `std::vec::Vec` for this crate's `vec::Vec`, also where this crate names it,
//! so either may be used. It instantiates a parameter at unsized types without `?Sized`, and checks
//! bounds only to choose among impls. A function has the type parameters of `std`'s, in order.

#![feature(never_type)]
