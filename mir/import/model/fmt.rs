//! Nothing is formatted at run time: the importer turns a panic's format string into a template.

pub trait Debug {}
pub trait Display {}

pub struct Arguments;
pub struct Argument;
