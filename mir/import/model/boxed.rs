use std::cmp::Ordering;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

use crate::dispatch::CallInPlace;
use crate::ptr::{NonNull, Unique};
use crate::{intrinsics, iter, ops};

/// The MIR of `*boxed` reaches into these fields, so they are as in the real `Box`.
pub struct Box<T>(Unique<T>);

impl<T> Box<T> {
    pub fn new(value: T) -> Box<T> {
        let memory = Box::<T>::allocate();
        intrinsics::write_via_move(memory, value);
        Box::from_raw(memory)
    }

    pub fn new_uninit() -> Box<MaybeUninit<T>> {
        Box::from_raw(Box::<MaybeUninit<T>>::allocate())
    }

    pub fn new_zeroed() -> Box<MaybeUninit<T>> {
        Box::new(MaybeUninit::zeroed())
    }

    fn allocate() -> *mut T {
        match intrinsics::size_of::<T>() {
            0 => std::ptr::dangling_mut(),
            size => intrinsics::alloc(size, intrinsics::align_of::<T>()) as *mut T,
        }
    }

    pub fn from_raw(pointer: *mut T) -> Box<T> {
        Box(Unique { pointer: NonNull { pointer } })
    }

    pub fn into_raw(boxed: Box<T>) -> *mut T {
        intrinsics::transmute(boxed)
    }

    pub fn leak<'a>(boxed: Box<T>) -> &'a mut T {
        unsafe { &mut *Box::into_raw(boxed) }
    }

    fn raw(&self) -> *mut T {
        self.0.pointer.pointer as *mut T
    }
}

impl<T> Box<MaybeUninit<T>> {
    pub fn write(mut boxed: Self, value: T) -> Box<T> {
        MaybeUninit::write(&mut boxed, value);
        boxed.assume_init()
    }

    pub fn assume_init(self) -> Box<T> {
        intrinsics::transmute(self)
    }
}

/// Frees the memory and drops nothing.
struct Memory<T>(*mut T);

impl<T> Drop for Memory<T> {
    fn drop(&mut self) {
        let size = intrinsics::size_of_val(self.0);
        if size != 0 {
            intrinsics::dealloc(self.0 as *mut u8, size, intrinsics::align_of_val(self.0));
        }
    }
}

/// What MIR calls by name, once the contents have been moved out.
impl<T> Drop for Box<T> {
    fn drop(&mut self) {
        let _memory = Memory(self.raw());
    }
}

/// What dropping a whole `Box` does.
pub fn drop_glue<T>(boxed: &mut Box<T>) {
    let memory = Memory(boxed.raw());
    intrinsics::drop_in_place(memory.0);
}

impl<T> Deref for Box<T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.raw() }
    }
}

impl<T> DerefMut for Box<T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.raw() }
    }
}

impl<T> AsRef<T> for Box<T> {
    fn as_ref(&self) -> &T {
        self
    }
}

impl<T> AsMut<T> for Box<T> {
    fn as_mut(&mut self) -> &mut T {
        self
    }
}

impl<T: Clone> Clone for Box<T> {
    fn clone(&self) -> Box<T> {
        Box::new(T::clone(self))
    }
}

impl<T: Default> Default for Box<T> {
    fn default() -> Box<T> {
        Box::new(T::default())
    }
}

impl<T> From<T> for Box<T> {
    fn from(value: T) -> Box<T> {
        Box::new(value)
    }
}

impl<T: PartialEq> PartialEq for Box<T> {
    fn eq(&self, other: &Box<T>) -> bool {
        T::eq(self, other)
    }
}

impl<T: PartialOrd> PartialOrd for Box<T> {
    fn partial_cmp(&self, other: &Box<T>) -> Option<Ordering> {
        T::partial_cmp(self, other)
    }
}

impl<T: Ord> crate::cmp::Ord for Box<T> {
    fn cmp(&self, other: &Box<T>) -> Ordering {
        T::cmp(self, other)
    }
}

impl<I: iter::Iterator> iter::Iterator for Box<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        I::next(self)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        I::size_hint(self)
    }
}

impl<F: ops::FnOnce<Args>, Args> ops::FnOnce<Args> for Box<F> {
    type Output = F::Output;

    fn call_once(self, args: Args) -> F::Output {
        let memory = Memory(Box::into_raw(self));
        F::call_in_place(memory.0, args)
    }
}

impl<F: ops::FnMut<Args>, Args> ops::FnMut<Args> for Box<F> {
    fn call_mut(&mut self, args: Args) -> F::Output {
        F::call_mut(self, args)
    }
}

impl<F: ops::Fn<Args>, Args> ops::Fn<Args> for Box<F> {
    fn call(&self, args: Args) -> F::Output {
        F::call(self, args)
    }
}
