use std::mem;
use std::ops::{Deref, DerefMut};

#[derive(Default)]
pub struct UnsafeCell<T>(T);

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
pub struct Cell<T>(UnsafeCell<T>);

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

impl<T: PartialEq> PartialEq for Cell<T> {
    fn eq(&self, other: &Cell<T>) -> bool {
        self.get() == other.get()
    }
}

#[derive(Default)]
pub struct RefCell<T> {
    /// How many readers there are, or -1 for a writer.
    borrows: Cell<isize>,
    value: UnsafeCell<T>,
}

pub struct Ref<'a, T>(*mut T, &'a Cell<isize>);
pub struct RefMut<'a, T>(*mut T, &'a Cell<isize>);
pub struct BorrowError;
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
        Ok(Ref(self.value.get(), &self.borrows))
    }

    pub fn try_borrow_mut(&self) -> Result<RefMut<'_, T>, BorrowMutError> {
        if self.borrows.get() != 0 {
            return Err(BorrowMutError);
        }
        self.borrows.set(-1);
        Ok(RefMut(self.value.get(), &self.borrows))
    }

    pub fn borrow(&self) -> Ref<'_, T> {
        let Ok(reader) = self.try_borrow() else { panic!("RefCell already mutably borrowed") };
        reader
    }

    pub fn borrow_mut(&self) -> RefMut<'_, T> {
        let Ok(writer) = self.try_borrow_mut() else { panic!("RefCell already borrowed") };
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
        self.1.set(0);
    }
}

impl<T> Deref for Ref<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.0 }
    }
}

impl<T> Deref for RefMut<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.0 }
    }
}

impl<T> DerefMut for RefMut<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.0 }
    }
}
