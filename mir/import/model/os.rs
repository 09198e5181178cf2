crate::ffi::c_types!();

pub type c_void = crate::ffi::c_void;
