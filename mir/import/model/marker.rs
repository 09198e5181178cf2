use std::cmp::Ordering;

pub trait Copy {}
pub trait Send {}
pub trait Sized {}
pub trait Sync {}
pub trait Unpin {}

/// Closures, functions and function pointers, which the importer recognizes itself.
pub trait Callable {}

/// Types that the user has not declared, which the importer recognizes too.
pub trait Standard {}

/// Types that MIR's comparison operators take.
pub trait Scalar: std::marker::Copy {}

macro_rules! scalars {
    ($($ty:ty)+) => { $(impl Scalar for $ty {})+ };
}
scalars!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64 bool char);
impl<T: ?std::marker::Sized> Scalar for *const T {}
impl<T: ?std::marker::Sized> Scalar for *mut T {}

#[derive(Clone, Copy, Default, PartialEq, Debug, Hash)]
pub struct PhantomPinned;

/// The importer leaves out the field, without which rustc would refuse the unused parameter.
pub struct PhantomData<T: ?std::marker::Sized>(std::marker::PhantomData<T>);

impl<T> Default for PhantomData<T> {
    fn default() -> Self {
        crate::intrinsics::transmute(())
    }
}

impl<T> Clone for PhantomData<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<T> PartialEq for PhantomData<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> PartialOrd for PhantomData<T> {
    fn partial_cmp(&self, _: &Self) -> Option<Ordering> {
        Some(Ordering::Equal)
    }
}

impl<T> crate::cmp::Ord for PhantomData<T> {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl<T> std::hash::Hash for PhantomData<T> {
    fn hash<H>(&self, _: &mut H) {}
}

impl<T> std::fmt::Debug for PhantomData<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "PhantomData<{}>", std::any::type_name::<T>())
    }
}
