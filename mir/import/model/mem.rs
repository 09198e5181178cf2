use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use crate::intrinsics;
use crate::like::{like, methods};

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

pub fn size_of_val_raw<T>(value: *const T) -> usize {
    intrinsics::size_of_val(value)
}

pub fn align_of_val_raw<T>(value: *const T) -> usize {
    intrinsics::align_of_val(value)
}

pub fn variant_count<T>() -> usize {
    intrinsics::variant_count::<T>()
}

pub fn uninitialized<T>() -> T {
    MaybeUninit::uninit().assume_init()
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

/// Both values must be valid, and must not overlap.
pub fn swap_checked<T>(a: *mut T, b: *mut T) {
    let first = intrinsics::read_via_copy(a);
    forget(intrinsics::read_via_copy(b));
    intrinsics::copy_nonoverlapping(b, a, 1);
    intrinsics::write_via_move(b, first);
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

like!([T] Discriminant<T> => isize, |it| &(it.0 as isize) => Hash);
like!([T] Discriminant<T> => i128, |it| &it.0 => PartialEq);

impl<T> Clone for Discriminant<T> {
    fn clone(&self) -> Self {
        Discriminant(self.0, PhantomData)
    }
}

impl<T> Debug for Discriminant<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Discriminant").field(&self.0).finish()
    }
}

/// The MIR of `vec!` reaches through these fields, so they are as in the real type.
#[derive(Clone, Default)]
#[repr(transparent)]
pub struct ManuallyDrop<T> {
    value: MaybeDangling<T>,
}

#[derive(Clone, Default)]
#[repr(transparent)]
pub struct MaybeDangling<T>(T);

like!([T] ManuallyDrop<T> => T: PartialEq Ord Hash);

impl<T: Debug> Debug for ManuallyDrop<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ManuallyDrop").field("value", &self.value).finish()
    }
}

impl<T: Debug> Debug for MaybeDangling<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MaybeDangling").field(&self.0).finish()
    }
}

impl<T> ManuallyDrop<T> {
    methods! {
        fn new(value: T) -> Self = ManuallyDrop { value: MaybeDangling(value) };
        fn into_inner(slot: Self) -> T = slot.value.0;
        fn take(slot: &mut Self) -> T = intrinsics::read_via_copy(&slot.value.0);
        fn drop(slot: &mut Self) = intrinsics::drop_in_place(&raw mut slot.value.0);
    }
}

impl<T> Deref for ManuallyDrop<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value.0
    }
}

impl<T> DerefMut for ManuallyDrop<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value.0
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
