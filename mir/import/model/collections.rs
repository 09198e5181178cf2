/// rustc prints `std::ops::Bound` under this old path.
pub type Bound<T> = crate::ops::Bound<T>;
