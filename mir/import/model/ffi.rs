use crate::like::{like, methods};

macro_rules! c_types {
    () => {
        #[cfg(target_arch = "x86_64")]
        pub type c_char = i8;
        #[cfg(not(target_arch = "x86_64"))]
        pub type c_char = u8;
        pub type c_schar = i8;
        pub type c_uchar = u8;
        pub type c_short = i16;
        pub type c_ushort = u16;
        pub type c_int = i32;
        pub type c_uint = u32;
        pub type c_long = i64;
        pub type c_ulong = u64;
        pub type c_longlong = i64;
        pub type c_ulonglong = u64;
        pub type c_float = f32;
        pub type c_double = f64;
    };
}
pub(crate) use c_types;
c_types!();

#[repr(u8)]
pub enum c_void {
    First,
    Second,
}

/// With its NUL.
#[repr(transparent)]
pub struct CStr([u8]);

impl CStr {
    methods! {
        fn from_bytes_with_nul_unchecked(bytes: &[u8]) -> &CStr = crate::intrinsics::transmute(bytes);
        fn as_ptr(&self) -> *const c_char = self.0.as_ptr().cast();
        fn count_bytes(&self) -> usize = self.0.len() - 1;
        fn is_empty(&self) -> bool = self.count_bytes() == 0;
        fn to_bytes(&self) -> &[u8] = &self.0[..self.count_bytes()];
        fn to_bytes_with_nul(&self) -> &[u8] = &self.0;
        fn to_str(&self) -> Result<&str, std::str::Utf8Error> = std::str::from_utf8(self.to_bytes());
    }

    pub unsafe fn from_ptr<'a>(start: *const c_char) -> &'a CStr {
        let len = (0..).take_while(|at| *start.add(*at) != 0).count();
        CStr::from_bytes_with_nul_unchecked(std::slice::from_raw_parts(start.cast(), len + 1))
    }
}

like!([] CStr => [u8], |it| it.to_bytes() => PartialEq Ord);

#[derive(Clone, PartialEq, Eq)]
pub struct CString(Box<[u8]>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NulError(usize, Vec<u8>);

impl CString {
    pub fn new<T: Into<Vec<u8>>>(bytes: T) -> Result<CString, NulError> {
        let mut bytes = bytes.into();
        if let Some(at) = bytes.iter().position(|byte| *byte == 0) {
            return Err(NulError(at, bytes));
        }
        bytes.push(0);
        Ok(CString(bytes.into_boxed_slice()))
    }

    methods! {
        fn as_c_str(&self) -> &CStr = self;
        fn as_bytes(&self) -> &[u8] = self.to_bytes();
        fn as_bytes_with_nul(&self) -> &[u8] = &self.0;
    }
}

impl std::ops::Deref for CString {
    type Target = CStr;

    fn deref(&self) -> &CStr {
        CStr::from_bytes_with_nul_unchecked(&self.0)
    }
}
