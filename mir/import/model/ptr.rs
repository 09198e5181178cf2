use std::mem::MaybeUninit;

use crate::intrinsics;

/// Functions that are an intrinsic under another name.
macro_rules! forward {
    ($(fn $name:ident($($arg:ident: $ty:ty),+) $(-> $ret:ty)? = $intrinsic:ident;)+) => {
        $(pub fn $name<T>($($arg: $ty),+) $(-> $ret)? {
            intrinsics::$intrinsic($($arg),+)
        })+
    };
}

forward! {
    fn read(from: *const T) -> T = read_via_copy;
    fn read_unaligned(from: *const T) -> T = read_unaligned;
    fn read_volatile(from: *const T) -> T = volatile_load;
    fn write(to: *mut T, value: T) = write_via_move;
    fn write_unaligned(to: *mut T, value: T) = write_unaligned;
    fn write_volatile(to: *mut T, value: T) = volatile_store;
    fn write_bytes(to: *mut T, byte: u8, count: usize) = write_bytes;
    fn copy(from: *const T, to: *mut T, count: usize) = copy;
    fn copy_nonoverlapping(from: *const T, to: *mut T, count: usize) = copy_nonoverlapping;
    fn drop_in_place(place: *mut T) = drop_in_place;
    fn without_provenance(address: usize) -> *const T = transmute;
    fn without_provenance_mut(address: usize) -> *mut T = transmute;
    fn slice_from_raw_parts(start: *const T, len: usize) -> *const [T] = aggregate_raw_ptr;
    fn slice_from_raw_parts_mut(start: *mut T, len: usize) -> *mut [T] = aggregate_raw_ptr;
}

pub fn null<T>() -> *const T {
    without_provenance(0)
}

pub fn null_mut<T>() -> *mut T {
    without_provenance_mut(0)
}

pub fn dangling<T>() -> *const T {
    without_provenance(align_of::<T>())
}

pub fn dangling_mut<T>() -> *mut T {
    without_provenance_mut(align_of::<T>())
}

pub fn with_exposed_provenance<T>(address: usize) -> *const T {
    address as *const T
}

pub fn with_exposed_provenance_mut<T>(address: usize) -> *mut T {
    address as *mut T
}

pub fn from_ref<T>(reference: &T) -> *const T {
    reference
}

pub fn from_mut<T>(reference: &mut T) -> *mut T {
    reference
}

pub fn eq<T>(a: *const T, b: *const T) -> bool {
    a == b
}

pub fn addr_eq<T, U>(a: *const T, b: *const U) -> bool {
    a as *const () == b as *const ()
}

pub fn fn_addr_eq<T, U>(a: T, b: U) -> bool {
    intrinsics::convert::<T, usize>(a) == intrinsics::convert(b)
}

pub fn hash<T, S: std::hash::Hasher>(pointer: *const T, state: &mut S) {
    std::hash::Hash::hash(&pointer, state)
}

pub fn replace<T>(place: *mut T, value: T) -> T {
    let old = read(place);
    write(place, value);
    old
}

pub fn swap<T>(a: *mut T, b: *mut T) {
    let mut first = MaybeUninit::<T>::uninit();
    intrinsics::copy_nonoverlapping(a, &raw mut first as *mut T, 1);
    intrinsics::copy(b, a, 1);
    intrinsics::copy_nonoverlapping(&raw const first as *const T, b, 1);
}

pub fn swap_nonoverlapping<T>(a: *mut T, b: *mut T, count: usize) {
    let size = intrinsics::MulUnchecked(size_of::<T>(), count);
    if size > 0 {
        let first = intrinsics::alloc(size, align_of::<T>()) as *mut T;
        intrinsics::copy_nonoverlapping(a, first, count);
        intrinsics::copy_nonoverlapping(b, a, count);
        intrinsics::copy_nonoverlapping(first, b, count);
        intrinsics::dealloc(first as *mut u8, size, align_of::<T>());
    }
}

pub struct Unique<T: ?Sized> {
    pub pointer: NonNull<T>,
}

#[repr(transparent)]
pub struct NonNull<T: ?Sized> {
    pub pointer: *const T,
}

/// Methods that are those of the raw pointer, and of which some give a `NonNull` again.
macro_rules! like_raw {
    ($(fn $name:ident($($arg:ident: $ty:ty),*) -> $ret:ty;)+) => {
        $(pub unsafe fn $name(self, $($arg: $ty),*) -> $ret {
            intrinsics::transmute(self.as_ptr().$name($($arg),*))
        })+
    };
}

impl<T> NonNull<T> {
    pub fn new(pointer: *mut T) -> Option<NonNull<T>> {
        if pointer.is_null() {
            None
        } else {
            Some(NonNull { pointer })
        }
    }

    pub fn new_unchecked(pointer: *mut T) -> NonNull<T> {
        intrinsics::transmute(pointer)
    }

    pub fn from_ref(reference: &T) -> NonNull<T> {
        NonNull { pointer: reference }
    }

    pub fn from_mut(reference: &mut T) -> NonNull<T> {
        NonNull { pointer: reference as *mut T }
    }

    pub fn dangling() -> NonNull<T> {
        NonNull { pointer: dangling() }
    }

    pub fn as_ptr(self) -> *mut T {
        self.pointer as *mut T
    }

    pub unsafe fn as_ref<'a>(&self) -> &'a T {
        &*self.pointer
    }

    pub unsafe fn as_mut<'a>(&mut self) -> &'a mut T {
        &mut *(self.pointer as *mut T)
    }

    pub fn cast<U>(self) -> NonNull<U> {
        NonNull { pointer: self.pointer as *const U }
    }

    pub fn addr(self) -> crate::num::NonZero<usize> {
        intrinsics::transmute(self.pointer.addr())
    }

    crate::like::methods! {
        fn with_addr(self, address: std::num::NonZero<usize>) -> Self = NonNull { pointer: self.pointer.with_addr(address.get()) };
        fn map_addr[F: FnOnce(std::num::NonZero<usize>) -> std::num::NonZero<usize>](self, change: F) -> Self =
            { let address = change(intrinsics::transmute(self.pointer.addr())); self.with_addr(address) };
        fn expose_provenance(self) -> std::num::NonZero<usize> = intrinsics::transmute(self.pointer.expose_provenance());
        fn byte_offset_from[U](self, origin: NonNull<U>) -> isize = unsafe { self.pointer.byte_offset_from(origin.pointer) };
        fn offset_from_unsigned(self, origin: Self) -> usize = unsafe { self.pointer.offset_from_unsigned(origin.pointer) };
        fn copy_from(self, source: Self, count: usize) = unsafe { self.as_ptr().copy_from(source.pointer, count) };
    }

    pub unsafe fn offset_from(self, origin: NonNull<T>) -> isize {
        self.pointer.offset_from(origin.pointer)
    }

    pub fn copy_to(self, to: Self, count: usize) {
        copy(self.pointer, to.as_ptr(), count)
    }

    pub fn copy_to_nonoverlapping(self, to: Self, count: usize) {
        copy_nonoverlapping(self.pointer, to.as_ptr(), count)
    }

    pub fn copy_from_nonoverlapping(self, from: Self, count: usize) {
        from.copy_to_nonoverlapping(self, count)
    }

    pub fn swap(self, other: Self) {
        swap(self.as_ptr(), other.as_ptr())
    }

    pub fn len(self) -> usize {
        intrinsics::PtrMetadata(self.pointer)
    }

    pub fn read(self) -> T {
        read(self.pointer)
    }

    pub fn replace(self, value: T) -> T {
        replace(self.as_ptr(), value)
    }

    like_raw! {
        fn add(count: usize) -> Self;
        fn sub(count: usize) -> Self;
        fn offset(count: isize) -> Self;
        fn byte_add(count: usize) -> Self;
        fn byte_sub(count: usize) -> Self;
        fn byte_offset(count: isize) -> Self;
        fn read_unaligned() -> T;
        fn read_volatile() -> T;
        fn is_aligned() -> bool;
        fn align_offset(align: usize) -> usize;
        fn write(value: T) -> ();
        fn write_unaligned(value: T) -> ();
        fn write_volatile(value: T) -> ();
        fn write_bytes(byte: u8, count: usize) -> ();
        fn drop_in_place() -> ();
    }
}

impl<T> Clone for NonNull<T> {
    fn clone(&self) -> Self {
        NonNull { pointer: self.pointer }
    }
}

crate::like::like!([T] NonNull<T> => *const T, |it| &it.pointer => PartialEq Ord Hash Debug Pointer);

impl<T> NonNull<[T]> {
    pub fn slice_from_raw_parts(start: NonNull<T>, len: usize) -> Self {
        NonNull { pointer: slice_from_raw_parts(start.pointer, len) }
    }
}

impl<T> From<&T> for NonNull<T> {
    fn from(reference: &T) -> Self {
        NonNull::from_ref(reference)
    }
}

impl<T> From<&mut T> for NonNull<T> {
    fn from(reference: &mut T) -> Self {
        NonNull::from_mut(reference)
    }
}
