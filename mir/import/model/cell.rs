use std::fmt::{self, Debug};
use std::mem;
use std::ops::{Deref, DerefMut};

use crate::like::{conversions, like, methods};

#[derive(Default)]
pub struct UnsafeCell<T: ?Sized>(T);

impl<T> UnsafeCell<T> {
    pub fn new(value: T) -> UnsafeCell<T> {
        UnsafeCell(value)
    }

    pub fn from_mut(value: &mut T) -> &mut UnsafeCell<T> {
        unsafe { &mut *(value as *mut T as *mut UnsafeCell<T>) }
    }

    pub fn get(&self) -> *mut T {
        UnsafeCell::raw_get(self)
    }

    pub fn raw_get(this: *const UnsafeCell<T>) -> *mut T {
        this as *mut T
    }

    pub fn get_mut(&mut self) -> &mut T {
        &mut self.0
    }

    pub fn into_inner(self) -> T {
        self.0
    }
}

#[derive(Default)]
#[repr(transparent)]
pub struct Cell<T: ?Sized>(UnsafeCell<T>);

impl<T> Cell<T> {
    pub fn new(value: T) -> Cell<T> {
        Cell(UnsafeCell(value))
    }

    pub fn from_mut(value: &mut T) -> &Cell<T> {
        unsafe { &*(value as *mut T as *const Cell<T>) }
    }

    pub fn get(&self) -> T {
        crate::intrinsics::read_via_copy(self.0.get())
    }

    pub fn set(&self, value: T) {
        self.replace(value);
    }

    pub fn replace(&self, value: T) -> T {
        unsafe { mem::replace(&mut *self.0.get(), value) }
    }

    pub fn update<F: FnOnce(T) -> T>(&self, f: F) {
        self.set(f(self.get()));
    }

    pub fn take(&self) -> T
    where
        T: Default,
    {
        self.replace(T::default())
    }

    pub fn swap(&self, other: &Cell<T>) {
        unsafe { std::ptr::swap(self.0.get(), other.0.get()) }
    }

    pub fn as_ptr(&self) -> *mut T {
        self.0.get()
    }

    pub fn get_mut(&mut self) -> &mut T {
        &mut self.0 .0
    }

    pub fn into_inner(self) -> T {
        self.0 .0
    }
}

impl<T> Clone for Cell<T> {
    fn clone(&self) -> Cell<T> {
        Cell::new(self.get())
    }
}

#[derive(Default)]
pub struct RefCell<T: ?Sized> {
    /// How many readers there are, or -1 for a writer.
    borrows: Cell<isize>,
    value: UnsafeCell<T>,
}

pub struct Ref<'a, T>(std::ptr::NonNull<T>, &'a Cell<isize>);
pub struct RefMut<'a, T>(std::ptr::NonNull<T>, &'a Cell<isize>);
#[derive(Debug)]
pub struct BorrowError;
#[derive(Debug)]
pub struct BorrowMutError;

impl<T> RefCell<T> {
    pub fn new(value: T) -> RefCell<T> {
        RefCell { borrows: Cell::new(0), value: UnsafeCell(value) }
    }

    pub fn try_borrow(&self) -> Result<Ref<'_, T>, BorrowError> {
        if self.borrows.get() < 0 {
            return Err(BorrowError);
        }
        self.borrows.set(self.borrows.get() + 1);
        Ok(Ref(crate::intrinsics::transmute(self.value.get()), &self.borrows))
    }

    pub fn try_borrow_mut(&self) -> Result<RefMut<'_, T>, BorrowMutError> {
        if self.borrows.get() != 0 {
            return Err(BorrowMutError);
        }
        self.borrows.set(-1);
        Ok(RefMut(crate::intrinsics::transmute(self.value.get()), &self.borrows))
    }

    pub fn borrow(&self) -> Ref<'_, T> {
        let Ok(reader) = self.try_borrow() else {
            crate::panicking::panic_str("RefCell already mutably borrowed")
        };
        reader
    }

    pub fn borrow_mut(&self) -> RefMut<'_, T> {
        let Ok(writer) = self.try_borrow_mut() else {
            crate::panicking::panic_str("RefCell already borrowed")
        };
        writer
    }

    pub fn replace(&self, value: T) -> T {
        mem::replace(&mut *self.borrow_mut(), value)
    }

    pub fn get_mut(&mut self) -> &mut T {
        &mut self.value.0
    }

    pub fn into_inner(self) -> T {
        self.value.0
    }
}

impl<T> Drop for Ref<'_, T> {
    fn drop(&mut self) {
        self.1.set(self.1.get() - 1);
    }
}

impl<T> Drop for RefMut<'_, T> {
    fn drop(&mut self) {
        self.1.set(self.1.get() + 1);
    }
}

impl<T> Deref for Ref<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.0.as_ptr() }
    }
}

impl<T> Deref for RefMut<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.0.as_ptr() }
    }
}

impl<T> DerefMut for RefMut<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.0.as_ptr() }
    }
}

impl<T> Cell<[T]> {
    pub fn as_slice_of_cells(&self) -> &[Cell<T>] {
        crate::intrinsics::transmute(self)
    }
}

impl<T> RefCell<T> {
    methods! {
        fn as_ptr(&self) -> *mut T = self.value.get();
        fn swap(&self, other: &Self) = mem::swap(&mut *self.borrow_mut(), &mut *other.borrow_mut());
        fn try_borrow_unguarded(&self) -> Result<&T, BorrowError> = self.try_borrow().map(|_| unsafe { &*self.as_ptr() });
    }

    pub fn take(&self) -> T
    where
        T: Default,
    {
        self.replace(T::default())
    }

    pub fn replace_with<F: FnOnce(&mut T) -> T>(&self, f: F) -> T {
        let value = &mut *self.borrow_mut();
        let new = f(value);
        mem::replace(value, new)
    }
}

macro_rules! guards {
    ($($Guard:ident $step:literal $($mut:ident)?,)+) => {
        $(impl<'a, T> $Guard<'a, T> {
            pub fn map<U, F: FnOnce(&$($mut)? T) -> &$($mut)? U>($($mut)? guard: Self, f: F) -> $Guard<'a, U> {
                $Guard(f(&$($mut)? guard).into(), mem::ManuallyDrop::new(guard).1)
            }

            pub fn filter_map<U, F>($($mut)? guard: Self, f: F) -> Result<$Guard<'a, U>, Self>
            where
                F: FnOnce(&$($mut)? T) -> Option<&$($mut)? U>,
            {
                let Some(part) = f(&$($mut)? guard).map(std::ptr::NonNull::from) else { return Err(guard) };
                Ok($Guard(part, mem::ManuallyDrop::new(guard).1))
            }

            pub fn map_split<U, V, F>($($mut)? guard: Self, f: F) -> ($Guard<'a, U>, $Guard<'a, V>)
            where
                F: FnOnce(&$($mut)? T) -> (&$($mut)? U, &$($mut)? V),
            {
                let (a, b) = f(&$($mut)? guard);
                let (a, b, count) = (a.into(), b.into(), mem::ManuallyDrop::new(guard).1);
                count.set(count.get() + $step);
                ($Guard(a, count), $Guard(b, count))
            }
        }

        like!([T] $Guard<'_, T> => T: Debug Display);)+
    };
}
guards!(Ref 1, RefMut -1 mut,);

impl<T> Ref<'_, T> {
    pub fn clone(guard: &Self) -> Self {
        guard.1.set(guard.1.get() + 1);
        Ref(guard.0, guard.1)
    }
}

impl<T: Clone> Clone for RefCell<T> {
    fn clone(&self) -> Self {
        RefCell::new(T::clone(&self.borrow()))
    }
}

like!([T] Cell<T> => T, |it| &it.get() => PartialEq Ord);

impl<T: PartialEq> PartialEq for RefCell<T> {
    fn eq(&self, other: &Self) -> bool {
        *self.borrow() == *other.borrow()
    }
}

impl<T: PartialOrd> PartialOrd for RefCell<T> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        T::partial_cmp(&self.borrow(), &other.borrow())
    }
}

impl<T: Debug> Debug for Cell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cell").field("value", &self.get()).finish()
    }
}

impl<T: Debug> Debug for RefCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.try_borrow() {
            Ok(value) => f.debug_struct("RefCell").field("value", &value).finish(),
            Err(_) => {
                f.debug_struct("RefCell").field("value", &format_args!("<borrowed>")).finish()
            }
        }
    }
}

impl<T> Debug for UnsafeCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UnsafeCell").finish_non_exhaustive()
    }
}

conversions! {
    [T] T => UnsafeCell<T>, |value| UnsafeCell::new(value);
    [T] T => Cell<T>, |value| Cell::new(value);
    [T] T => RefCell<T>, |value| RefCell::new(value);
}

/// A cell that is written once, and one that knows how to fill itself.
macro_rules! once {
    ($Once:ident $Lazy:ident) => {
        pub struct $Once<T>(std::cell::UnsafeCell<Option<T>>);

        impl<T> $Once<T> {
            methods! {
                fn new() -> Self = $Once(std::cell::UnsafeCell::new(None));
                fn get(&self) -> Option<&T> = unsafe { &*self.0.get() }.as_ref();
                fn get_mut(&mut self) -> Option<&mut T> = self.0.get_mut().as_mut();
                fn take(&mut self) -> Option<T> = self.0.get_mut().take();
                fn into_inner(self) -> Option<T> = self.0.into_inner();
                fn set(&self, value: T) -> Result<(), T> =
                    if self.get().is_some() { Err(value) } else { Ok(unsafe { *self.0.get() = Some(value) }) };
            }

            pub fn get_or_init<F: FnOnce() -> T>(&self, make: F) -> &T {
                assert!(self.get().is_some() || self.set(make()).is_ok(), "reentrant init");
                self.get().unwrap()
            }
        }

        impl<T> Default for $Once<T> {
            fn default() -> Self {
                $Once::new()
            }
        }

        pub struct $Lazy<T, F = fn() -> T>($Once<T>, std::cell::Cell<Option<F>>);

        impl<T, F: FnOnce() -> T> $Lazy<T, F> {
            methods! {
                fn new(make: F) -> Self = $Lazy($Once::new(), std::cell::Cell::new(Some(make)));
                fn force(this: &Self) -> &T =
                    this.0.get_or_init(move || this.1.take().expect("Lazy instance has previously been poisoned")());
            }
        }

        impl<T, F: FnOnce() -> T> Deref for $Lazy<T, F> {
            type Target = T;

            fn deref(&self) -> &T {
                $Lazy::force(self)
            }
        }
    };
}
pub(crate) use once;
once!(OnceCell LazyCell);
