//! Only for the type of a caught panic. Its payload cannot be looked at.

pub trait Any {}
