use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use crate::intrinsics;

pub fn size_of<T>() -> usize {
    intrinsics::size_of::<T>()
}

pub fn align_of<T>() -> usize {
    intrinsics::align_of::<T>()
}

pub fn size_of_val<T>(value: &T) -> usize {
    intrinsics::size_of_val(value)
}

pub fn align_of_val<T>(value: &T) -> usize {
    intrinsics::align_of_val(value)
}

pub fn needs_drop<T>() -> bool {
    intrinsics::needs_drop::<T>()
}

pub fn drop<T>(_: T) {}

pub fn forget<T>(value: T) {
    let _ = std::mem::ManuallyDrop::new(value);
}

pub fn replace<T>(place: &mut T, value: T) -> T {
    let old = intrinsics::read_via_copy(place);
    intrinsics::write_via_move(place, value);
    old
}

pub fn take<T: Default>(place: &mut T) -> T {
    replace(place, T::default())
}

pub fn swap<T>(a: &mut T, b: &mut T) {
    crate::ptr::swap(a, b)
}

pub fn transmute<T, U>(value: T) -> U {
    intrinsics::transmute(value)
}

pub fn transmute_copy<T, U>(value: &T) -> U {
    assert!(size_of::<T>() >= size_of::<U>(), "cannot transmute_copy if Dst is larger than Src");
    intrinsics::read_unaligned(value as *const T as *const U)
}

pub fn zeroed<T>() -> T {
    intrinsics::assert_zero_valid::<T>();
    MaybeUninit::zeroed().assume_init()
}

pub struct Discriminant<T>(i128, PhantomData<T>);

pub fn discriminant<T>(value: &T) -> Discriminant<T> {
    Discriminant(intrinsics::variant_number(value), PhantomData)
}

impl<T> PartialEq for Discriminant<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

/// The importer makes this a union, whose field is never dropped.
#[derive(Clone, Default, PartialEq)]
#[repr(transparent)]
pub struct ManuallyDrop<T> {
    value: T,
}

impl<T> ManuallyDrop<T> {
    pub fn new(value: T) -> ManuallyDrop<T> {
        ManuallyDrop { value }
    }

    pub fn into_inner(slot: ManuallyDrop<T>) -> T {
        slot.value
    }

    pub fn take(slot: &mut ManuallyDrop<T>) -> T {
        intrinsics::read_via_copy(&slot.value)
    }

    pub fn drop(slot: &mut ManuallyDrop<T>) {
        intrinsics::drop_in_place(&raw mut slot.value)
    }
}

impl<T> Deref for ManuallyDrop<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for ManuallyDrop<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

#[repr(C)]
pub union MaybeUninit<T> {
    uninit: (),
    value: std::mem::ManuallyDrop<T>,
}

impl<T> MaybeUninit<T> {
    pub fn new(value: T) -> MaybeUninit<T> {
        MaybeUninit { value: std::mem::ManuallyDrop::new(value) }
    }

    pub fn uninit() -> MaybeUninit<T> {
        MaybeUninit { uninit: () }
    }

    pub fn zeroed() -> MaybeUninit<T> {
        let mut slot = MaybeUninit::uninit();
        intrinsics::write_bytes(&raw mut slot, 0, 1);
        slot
    }

    pub fn write(&mut self, value: T) -> &mut T {
        *self = MaybeUninit::new(value);
        self.assume_init_mut()
    }

    pub fn as_ptr(&self) -> *const T {
        self as *const Self as *const T
    }

    pub fn as_mut_ptr(&mut self) -> *mut T {
        self as *mut Self as *mut T
    }

    pub fn assume_init(self) -> T {
        intrinsics::assert_inhabited::<T>();
        intrinsics::transmute(self)
    }

    pub fn assume_init_read(&self) -> T {
        intrinsics::read_via_copy(self.as_ptr())
    }

    pub fn assume_init_ref(&self) -> &T {
        unsafe { &*self.as_ptr() }
    }

    pub fn assume_init_mut(&mut self) -> &mut T {
        unsafe { &mut *self.as_mut_ptr() }
    }

    pub fn assume_init_drop(&mut self) {
        intrinsics::drop_in_place(self.as_mut_ptr())
    }
}

impl<T> Clone for MaybeUninit<T> {
    fn clone(&self) -> Self {
        intrinsics::read_via_copy(self)
    }
}
