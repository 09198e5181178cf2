use std::mem;
use std::ops::{Deref, DerefMut};
use std::option::Option as Std;

use self::Option::{None, Some};
use crate::iter;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Hash)]
pub enum Option<T> {
    None,
    Some(T),
}

impl<T> Option<T> {
    pub fn is_some(&self) -> bool {
        matches!(self, Some(_))
    }

    pub fn is_none(&self) -> bool {
        matches!(self, None)
    }

    pub fn is_some_and<F: FnOnce(T) -> bool>(self, f: F) -> bool {
        self.map_or(false, f)
    }

    pub fn is_none_or<F: FnOnce(T) -> bool>(self, f: F) -> bool {
        self.map_or(true, f)
    }

    pub fn as_ref(&self) -> Option<&T> {
        if let Some(value) = self {
            Some(value)
        } else {
            None
        }
    }

    pub fn as_mut(&mut self) -> Option<&mut T> {
        if let Some(value) = self {
            Some(value)
        } else {
            None
        }
    }

    pub fn as_deref(&self) -> Option<&T::Target>
    where
        T: Deref,
    {
        self.as_ref().map(T::deref)
    }

    pub fn as_deref_mut(&mut self) -> Option<&mut T::Target>
    where
        T: DerefMut,
    {
        self.as_mut().map(T::deref_mut)
    }

    pub fn expect(self, message: &str) -> T {
        if let Some(value) = self {
            value
        } else {
            crate::panicking::panic_str(message)
        }
    }

    pub fn unwrap(self) -> T {
        let Some(value) = self else { panic!("called `Option::unwrap()` on a `None` value") };
        value
    }

    pub fn unwrap_unchecked(self) -> T {
        if let Some(value) = self {
            value
        } else {
            crate::intrinsics::unreachable_unchecked()
        }
    }

    pub fn unwrap_or(self, default: T) -> T {
        if let Some(value) = self {
            value
        } else {
            default
        }
    }

    pub fn unwrap_or_else<F: FnOnce() -> T>(self, default: F) -> T {
        if let Some(value) = self {
            value
        } else {
            default()
        }
    }

    pub fn unwrap_or_default(self) -> T
    where
        T: Default,
    {
        self.unwrap_or_else(T::default)
    }

    pub fn map<U, F: FnOnce(T) -> U>(self, f: F) -> Option<U> {
        if let Some(value) = self {
            Some(f(value))
        } else {
            None
        }
    }

    pub fn map_or<U, F: FnOnce(T) -> U>(self, default: U, f: F) -> U {
        if let Some(value) = self {
            f(value)
        } else {
            default
        }
    }

    pub fn map_or_else<U, D: FnOnce() -> U, F: FnOnce(T) -> U>(self, default: D, f: F) -> U {
        if let Some(value) = self {
            f(value)
        } else {
            default()
        }
    }

    pub fn inspect<F: FnOnce(&T)>(self, f: F) -> Option<T> {
        self.as_ref().map(f);
        self
    }

    pub fn ok_or<E>(self, error: E) -> Result<T, E> {
        if let Some(value) = self {
            Ok(value)
        } else {
            Err(error)
        }
    }

    pub fn ok_or_else<E, F: FnOnce() -> E>(self, error: F) -> Result<T, E> {
        if let Some(value) = self {
            Ok(value)
        } else {
            Err(error())
        }
    }

    pub fn and<U>(self, other: Option<U>) -> Option<U> {
        if self.is_some() {
            other
        } else {
            None
        }
    }

    pub fn and_then<U, F: FnOnce(T) -> Option<U>>(self, f: F) -> Option<U> {
        if let Some(value) = self {
            f(value)
        } else {
            None
        }
    }

    pub fn filter<P: FnOnce(&T) -> bool>(self, keep: P) -> Option<T> {
        if self.as_ref().is_some_and(keep) {
            self
        } else {
            None
        }
    }

    pub fn or(self, other: Option<T>) -> Option<T> {
        if self.is_some() {
            self
        } else {
            other
        }
    }

    pub fn or_else<F: FnOnce() -> Option<T>>(self, other: F) -> Option<T> {
        if self.is_some() {
            self
        } else {
            other()
        }
    }

    pub fn xor(self, other: Option<T>) -> Option<T> {
        if self.is_some() == other.is_some() {
            None
        } else {
            self.or(other)
        }
    }

    pub fn zip<U>(self, other: Option<U>) -> Option<(T, U)> {
        if let (Some(a), Some(b)) = (self, other) {
            Some((a, b))
        } else {
            None
        }
    }

    pub fn insert(&mut self, value: T) -> &mut T {
        *self = Some(value);
        self.as_mut().unwrap_unchecked()
    }

    pub fn get_or_insert(&mut self, value: T) -> &mut T {
        self.get_or_insert_with(move || value)
    }

    pub fn get_or_insert_with<F: FnOnce() -> T>(&mut self, f: F) -> &mut T {
        if self.is_none() {
            *self = Some(f());
        }
        self.as_mut().unwrap_unchecked()
    }

    pub fn get_or_insert_default(&mut self) -> &mut T
    where
        T: Default,
    {
        self.get_or_insert_with(T::default)
    }

    pub fn take(&mut self) -> Option<T> {
        mem::replace(self, None)
    }

    pub fn take_if<P: FnOnce(&mut T) -> bool>(&mut self, wanted: P) -> Option<T> {
        if self.as_mut().is_some_and(wanted) {
            self.take()
        } else {
            None
        }
    }

    pub fn replace(&mut self, value: T) -> Option<T> {
        mem::replace(self, Some(value))
    }

    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.as_ref().real())
    }

    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut(self.as_mut().real())
    }

    pub fn as_slice(&self) -> &[T] {
        if let Some(value) = self {
            std::slice::from_ref(value)
        } else {
            &[]
        }
    }

    /// To the importer the two are one type.
    fn real(self) -> Std<T> {
        crate::intrinsics::transmute(self)
    }
}

macro_rules! by_reference {
    ($($Reference:ty)+) => {
        $(impl<T: Clone> Option<$Reference> {
            pub fn cloned(self) -> Option<T> {
                if let Some(value) = self { Some(T::clone(value)) } else { None }
            }

            pub fn copied(self) -> Option<T>
            where
                T: Copy,
            {
                if let Some(value) = self { Some(*value) } else { None }
            }
        })+
    };
}
by_reference!(&T &mut T);

impl<T, U> Option<(T, U)> {
    pub fn unzip(self) -> (Option<T>, Option<U>) {
        if let Some((a, b)) = self {
            (Some(a), Some(b))
        } else {
            (None, None)
        }
    }
}

impl<T> Option<Option<T>> {
    pub fn flatten(self) -> Option<T> {
        self.unwrap_or(None)
    }
}

impl<T, E> Option<Result<T, E>> {
    pub fn transpose(self) -> Result<Option<T>, E> {
        if let Some(result) = self {
            result.map(Some)
        } else {
            Ok(None)
        }
    }
}

impl<T> Default for Option<T> {
    fn default() -> Option<T> {
        None
    }
}

impl<T> From<T> for Option<T> {
    fn from(value: T) -> Option<T> {
        Some(value)
    }
}

pub struct Iter<'a, T>(Std<&'a T>);
pub struct IterMut<'a, T>(Std<&'a mut T>);
#[derive(Clone)]
pub struct IntoIter<T>(pub Std<T>);

macro_rules! iterators {
    ($($Option:ty => $Iter:ty, $Item:ty, |$option:ident| $start:expr;)+) => {
        $(impl<'a, T> iter::Iterator for $Iter {
            type Item = $Item;

            fn next(&mut self) -> Std<$Item> {
                self.0.take()
            }

            fn size_hint(&self) -> (usize, Std<usize>) {
                iter::exactly(self.0.is_some() as usize)
            }
        }

        impl<'a, T> iter::DoubleEndedIterator for $Iter {
            fn next_back(&mut self) -> Std<$Item> {
                self.0.take()
            }
        }

        impl<'a, T> iter::IntoIterator for $Option {
            type Item = $Item;
            type IntoIter = $Iter;

            fn into_iter(self) -> $Iter {
                let $option = self;
                $start
            }
        })+
    };
}

iterators! {
    Option<T> => IntoIter<T>, T, |option| IntoIter(option.real());
    &'a Option<T> => Iter<'a, T>, &'a T, |option| option.iter();
    &'a mut Option<T> => IterMut<'a, T>, &'a mut T, |option| option.iter_mut();
}
