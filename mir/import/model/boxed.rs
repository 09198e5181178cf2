use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

use crate::dispatch::CallInPlace;
use crate::like::{conversions, iterable, like};
use crate::ptr::{NonNull, Unique};
use crate::{intrinsics, iter, ops};

/// The MIR of `*boxed` reaches into these fields, so they are as in the real `Box`.
pub struct Box<T: ?Sized>(Unique<T>);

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

    pub fn pin(value: T) -> std::pin::Pin<Box<T>> {
        Box::into_pin(Box::new(value))
    }
}

impl<T: ?Sized> Box<T> {
    pub fn into_pin(boxed: Self) -> std::pin::Pin<Self> {
        intrinsics::transmute(boxed)
    }

    pub fn cast<U>(self) -> Box<U> {
        Box::from_raw(Box::into_raw(self) as *mut U)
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

    pub fn raw(&self) -> *mut T {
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
struct Memory<T: ?Sized>(*mut T);

impl<T: ?Sized> Drop for Memory<T> {
    fn drop(&mut self) {
        let size = intrinsics::size_of_val(self.0);
        if size != 0 {
            intrinsics::dealloc(self.0 as *mut u8, size, intrinsics::align_of_val(self.0));
        }
    }
}

/// What MIR calls by name, once the contents have been moved out.
impl<T: ?Sized> Drop for Box<T> {
    fn drop(&mut self) {
        let _memory = Memory(self.raw());
    }
}

/// What dropping a whole `Box` does.
pub fn drop_glue<T>(boxed: &mut Box<T>) {
    let memory = Memory(boxed.raw());
    intrinsics::drop_in_place(memory.0);
}

impl<T: ?Sized> Deref for Box<T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.raw() }
    }
}

impl<T: ?Sized> DerefMut for Box<T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.raw() }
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

like!([T: ?Sized] Box<T> => T: PartialEq Ord Hash Debug Display AsRef);
like!([T: ?Sized] Box<T> => *mut T, |it| &it.raw() => Pointer);

impl Box<dyn std::any::Any> {
    pub fn downcast<T: 'static>(self) -> Result<Box<T>, Self> {
        if self.is::<T>() {
            Ok(self.cast())
        } else {
            Err(self)
        }
    }
}

impl<T> Box<[T]> {
    fn of(values: Vec<T>) -> Self {
        intrinsics::transmute(values.into_boxed_slice())
    }

    pub fn new_uninit_slice(len: usize) -> Box<[MaybeUninit<T>]> {
        let mut all = Vec::with_capacity(len);
        unsafe { all.set_len(len) };
        Box::of(all)
    }
}

impl<T> Box<[MaybeUninit<T>]> {
    pub fn assume_init(self) -> Box<[T]> {
        intrinsics::transmute(self)
    }
}

/// What `vec!` calls.
pub fn box_assume_init_into_vec_unsafe<T, const N: usize>(
    values: Box<MaybeUninit<[T; N]>>,
) -> Vec<T> {
    unsafe { Vec::from_raw_parts(Box::into_raw(values) as *mut T, N, N) }
}

impl<T: Clone> Clone for Box<[T]> {
    fn clone(&self) -> Self {
        Box::of(self.to_vec())
    }
}

impl Clone for Box<str> {
    fn clone(&self) -> Self {
        intrinsics::transmute(Box::of(self.as_bytes().to_vec()))
    }
}

impl<T> Default for Box<[T]> {
    fn default() -> Self {
        Box::of(Vec::new())
    }
}

impl Default for Box<str> {
    fn default() -> Self {
        intrinsics::transmute(Box::<[u8]>::default())
    }
}

impl<T> FromIterator<T> for Box<[T]> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Box::of(items.into_iter().collect())
    }
}

conversions! {
    [T: Clone] &[T] => Box<[T]>, |values| Box::of(values.to_vec());
    [T, const N: usize] [T; N] => Box<[T]>, |values| intrinsics::unsize(Box::new(values));
    [] &str => Box<str>, |text| intrinsics::transmute(Box::of(text.as_bytes().to_vec()));
    [T: ?Sized] Box<T> => std::pin::Pin<Box<T>>, |boxed| Box::into_pin(boxed);
}

iterable! {
    [T] Box<[T]> => std::vec::IntoIter<T>, T, |all| crate::methods::slice::into_vec::<T, ()>(intrinsics::transmute(all)).into_iter();
    ['a, T] &'a Box<[T]> => std::slice::Iter<'a, T>, &'a T, |all| all.iter();
    ['a, T] &'a mut Box<[T]> => std::slice::IterMut<'a, T>, &'a mut T, |all| all.iter_mut();
}

impl<I: iter::DoubleEndedIterator> iter::DoubleEndedIterator for Box<I> {
    fn next_back(&mut self) -> Option<I::Item> {
        I::next_back(self)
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
