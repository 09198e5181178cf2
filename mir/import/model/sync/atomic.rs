//! There is one thread, so an ordering matters only where it is not allowed.

use std::cell::UnsafeCell;

use crate::intrinsics::{self, convert};
use crate::num::Int;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ordering {
    Relaxed,
    Release,
    Acquire,
    AcqRel,
    SeqCst,
}

pub fn fence(order: Ordering) {
    assert!(!matches!(order, Ordering::Relaxed), "there is no such thing as a relaxed fence");
    intrinsics::atomic_fence()
}

pub fn compiler_fence(order: Ordering) {
    fence(order)
}

/// What an atomic holds, and the integer that stands for it in memory.
pub trait Value: Copy {
    type Bits: Int;
}

impl<T: Int> Value for T {
    type Bits = T;
}

impl Value for bool {
    type Bits = u8;
}

#[derive(Default)]
#[repr(transparent)]
pub struct Atomic<T>(UnsafeCell<T>);

macro_rules! aliases {
    ($($name:ident $ty:ty,)+) => { $(pub type $name = Atomic<$ty>;)+ };
}

aliases! {
    AtomicU8 u8, AtomicU16 u16, AtomicU32 u32, AtomicU64 u64, AtomicUsize usize,
        AtomicBool bool,
    AtomicI8 i8, AtomicI16 i16, AtomicI32 i32, AtomicI64 i64, AtomicIsize isize,
}

macro_rules! modify {
    ($($method:ident $intrinsic:ident)+) => {
        $(pub fn $method(&self, value: T, _: Ordering) -> T {
            intrinsics::transmute(intrinsics::$intrinsic(self.bits(), convert(value)))
        })+
    };
}

macro_rules! extreme {
    ($($method:ident $signed:ident $unsigned:ident)+) => {
        $(pub fn $method(&self, value: T, _: Ordering) -> T {
            if T::MIN < T::ZERO {
                convert(intrinsics::$signed(self.0.get().cast::<T::Signed>(), convert(value)))
            } else {
                convert(intrinsics::$unsigned(self.0.get().cast::<T::Unsigned>(),
                    convert(value)))
            }
        })+
    };
}

impl<T> Atomic<T> {
    pub fn new(value: T) -> Atomic<T> {
        Atomic(UnsafeCell::new(value))
    }

    pub unsafe fn from_ptr<'a>(pointer: *mut T) -> &'a Atomic<T> {
        &*pointer.cast()
    }

    pub fn as_ptr(&self) -> *mut T {
        self.0.get()
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T: Value> Atomic<T> {
    fn bits(&self) -> *mut T::Bits {
        self.0.get().cast()
    }

    pub fn load(&self, order: Ordering) -> T {
        match order {
            Ordering::Release => panic!("there is no such thing as a release load"),
            Ordering::AcqRel => panic!("there is no such thing as an acquire-release load"),
            // Only this one may read memory that is not writable.
            Ordering::Relaxed => intrinsics::transmute(intrinsics::volatile_load(self.bits())),
            _ => intrinsics::transmute(intrinsics::atomic_load(self.bits())),
        }
    }

    pub fn store(&self, value: T, order: Ordering) {
        match order {
            Ordering::Acquire => panic!("there is no such thing as an acquire store"),
            Ordering::AcqRel => panic!("there is no such thing as an acquire-release store"),
            _ => intrinsics::atomic_store(self.bits(), convert(value)),
        }
    }

    modify! {
        swap atomic_xchg fetch_add atomic_xadd fetch_sub atomic_xsub
        fetch_and atomic_and fetch_or atomic_or fetch_xor atomic_xor
    }

    pub fn compare_exchange(&self, current: T, new: T, _: Ordering, _: Ordering) -> Result<T, T> {
        let (old, stored) = intrinsics::atomic_cxchg(self.bits(), convert(current), convert(new));
        let old = intrinsics::transmute(old);
        if stored {
            Ok(old)
        } else {
            Err(old)
        }
    }

    pub fn compare_exchange_weak(
        &self,
        current: T,
        new: T,
        yes: Ordering,
        no: Ordering,
    ) -> Result<T, T> {
        self.compare_exchange(current, new, yes, no)
    }

    pub fn fetch_update<F: FnMut(T) -> Option<T>>(
        &self,
        set: Ordering,
        fetch: Ordering,
        mut f: F,
    ) -> Result<T, T> {
        loop {
            let old = self.load(fetch);
            let Some(new) = f(old) else { return Err(old) };
            if self.compare_exchange(old, new, set, fetch).is_ok() {
                return Ok(old);
            }
        }
    }
}

impl<T: Int> Atomic<T> {
    modify!(fetch_nand atomic_nand);
    extreme!(fetch_max atomic_max atomic_umax fetch_min atomic_min atomic_umin);
}

impl Atomic<bool> {
    pub fn fetch_not(&self, order: Ordering) -> bool {
        self.fetch_xor(true, order)
    }

    pub fn fetch_nand(&self, value: bool, order: Ordering) -> bool {
        if value {
            self.fetch_not(order)
        } else {
            self.swap(true, order)
        }
    }
}

/// An integer would lose the provenance, so these are plain accesses.
pub type AtomicPtr<T> = Atomic<*mut T>;

impl<T> Atomic<*mut T> {
    pub fn load(&self, _: Ordering) -> *mut T {
        unsafe { *self.0.get() }
    }

    pub fn store(&self, pointer: *mut T, order: Ordering) {
        self.swap(pointer, order);
    }

    pub fn swap(&self, pointer: *mut T, _: Ordering) -> *mut T {
        unsafe { self.0.get().replace(pointer) }
    }

    pub fn compare_exchange(
        &self,
        current: *mut T,
        new: *mut T,
        yes: Ordering,
        no: Ordering,
    ) -> Result<*mut T, *mut T> {
        if self.load(no) == current {
            Ok(self.swap(new, yes))
        } else {
            Err(self.load(no))
        }
    }
}

crate::like::like!([T] Atomic<T> => T, |it| unsafe { &*it.0.get() } => Debug);
crate::like::conversions!([T] T => Atomic<T>, |value| Atomic::new(value););
