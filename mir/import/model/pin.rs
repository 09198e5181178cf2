use std::ops::{Deref, DerefMut};

use crate::like::{like, methods};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Pin<P> {
    pointer: P,
}

impl<P: Deref> Pin<P> {
    methods! {
        fn new(pointer: P) -> Self = Pin { pointer };
        fn new_unchecked(pointer: P) -> Self = Pin { pointer };
        fn into_inner(pin: Self) -> P = pin.pointer;
        fn into_inner_unchecked(pin: Self) -> P = pin.pointer;
        fn as_ref(&self) -> Pin<&P::Target> = Pin { pointer: &*self.pointer };
    }
}

impl<P: DerefMut> Pin<P> {
    pub fn as_mut(&mut self) -> Pin<&mut P::Target> {
        Pin { pointer: &mut *self.pointer }
    }

    pub fn set(&mut self, value: P::Target)
    where
        P::Target: Sized,
    {
        *self.pointer = value;
    }
}

impl<'a, T> Pin<&'a T> {
    methods! {
        fn get_ref(self) -> &'a T = self.pointer;
        fn map_unchecked[U, F: FnOnce(&T) -> &U](self, f: F) -> Pin<&'a U> = Pin { pointer: f(self.pointer) };
    }
}

impl<'a, T> Pin<&'a mut T> {
    methods! {
        fn get_mut(self) -> &'a mut T = self.pointer;
        fn get_unchecked_mut(self) -> &'a mut T = self.pointer;
        fn into_ref(self) -> Pin<&'a T> = Pin { pointer: self.pointer };
        fn map_unchecked_mut[U, F: FnOnce(&mut T) -> &mut U](self, f: F) -> Pin<&'a mut U> = Pin { pointer: f(self.pointer) };
    }
}

impl<P: Deref> Deref for Pin<P> {
    type Target = P::Target;

    fn deref(&self) -> &P::Target {
        &self.pointer
    }
}

impl<P: DerefMut> DerefMut for Pin<P> {
    fn deref_mut(&mut self) -> &mut P::Target {
        &mut self.pointer
    }
}

like!([P] Pin<P> => P, |it| &it.pointer => PartialEq Debug Display);
