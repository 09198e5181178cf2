//! Objects, pointers and the accesses through them.

mod accesses;
mod aggregates;
mod buffers;
mod enums;
mod globals;
mod places;
mod pointers;
mod types;

pub(crate) use accesses::{
    alias, atomic, conditional_store, load, store, store_back, update, volatile, writer,
};
pub(crate) use aggregates::{cell, choose, inspect, large_array, object, overwrite, reinterpret};
pub(crate) use buffers::{buffer, bulk, indexed_view, reallocate, unaligned, view};
pub(crate) use globals::global;
pub(crate) use places::element;
pub(crate) use pointers::{borrow, measure, pointer_arithmetic, slice};
