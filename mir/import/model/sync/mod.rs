//! With one thread, a lock that is taken twice would never be released. That is a panic here.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::fmt;
use std::ops::{Deref, DerefMut};

use crate::like::{like, methods};
use crate::rc::Counted;

crate::rc::shared_pointer!(Arc);
crate::cell::once!(OnceLock LazyLock);

pub type LockResult<T> = Result<T, PoisonError<T>>;
pub type TryLockResult<T> = Result<T, TryLockError<T>>;

pub struct PoisonError<T>(T);

#[derive(Debug)]
pub enum TryLockError<T> {
    Poisoned(PoisonError<T>),
    WouldBlock,
}

impl<T> PoisonError<T> {
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> fmt::Debug for PoisonError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PoisonError").finish_non_exhaustive()
    }
}

fn checked<T>(is_poisoned: bool, value: T) -> LockResult<T> {
    if is_poisoned {
        Err(PoisonError(value))
    } else {
        Ok(value)
    }
}

fn blocking<T>(attempt: TryLockResult<T>) -> LockResult<T> {
    match attempt {
        Ok(guard) => Ok(guard),
        Err(TryLockError::Poisoned(error)) => Err(error),
        Err(TryLockError::WouldBlock) => {
            panic!("deadlock: the only thread holds this lock already")
        }
    }
}

/// Poisons its lock if a panic starts while it exists.
struct Watch<'a>(&'a Cell<bool>, bool);

fn is_panicking() -> bool {
    !crate::panicking::unwinding().is_empty()
}

impl Drop for Watch<'_> {
    fn drop(&mut self) {
        self.0.set(self.0.get() || !self.1 && is_panicking())
    }
}

macro_rules! locks {
    ($($Lock:ident $lock:ident $try_lock:ident $Guard:ident)+) => {
        $(#[derive(Default)]
        pub struct $Lock<T: ?Sized> {
            is_poisoned: Cell<bool>,
            value: RefCell<T>,
        }

        pub struct $Guard<'a, T>(RefMut<'a, T>, Watch<'a>);

        impl<T> $Lock<T> {
            methods! {
                fn new(value: T) -> Self = $Lock { is_poisoned: Cell::new(false), value: RefCell::new(value) };
                fn is_poisoned(&self) -> bool = self.is_poisoned.get();
                fn into_inner(self) -> LockResult<T> = checked(self.is_poisoned(), self.value.into_inner());
                fn get_mut(&mut self) -> LockResult<&mut T> = checked(self.is_poisoned(), self.value.get_mut());
                fn $lock(&self) -> LockResult<$Guard<'_, T>> = blocking(self.$try_lock());
            }

            pub fn $try_lock(&self) -> TryLockResult<$Guard<'_, T>> {
                let Ok(value) = self.value.try_borrow_mut() else { return Err(TryLockError::WouldBlock) };
                let guard = $Guard(value, Watch(&self.is_poisoned, is_panicking()));
                checked(self.is_poisoned(), guard).map_err(TryLockError::Poisoned)
            }
        }

        impl<T> Deref for $Guard<'_, T> {
            type Target = T;

            fn deref(&self) -> &T {
                &self.0
            }
        }

        impl<T> DerefMut for $Guard<'_, T> {
            fn deref_mut(&mut self) -> &mut T {
                &mut self.0
            }
        }

        like!([T] $Guard<'_, T> => T: Debug Display);)+
    };
}
locks!(Mutex lock try_lock MutexGuard RwLock write try_write RwLockWriteGuard);

pub struct RwLockReadGuard<'a, T>(Ref<'a, T>);

impl<T> RwLock<T> {
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        blocking(self.try_read())
    }

    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        let Ok(value) = self.value.try_borrow() else { return Err(TryLockError::WouldBlock) };
        checked(self.is_poisoned(), RwLockReadGuard(value)).map_err(TryLockError::Poisoned)
    }
}

impl<T> Deref for RwLockReadGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

like!([T] RwLockReadGuard<'_, T> => T: Debug Display);

pub struct Once(OnceLock<()>);

impl Once {
    methods! {
        fn new() -> Once = Once(OnceLock::new());
        fn call_once[F: FnOnce()](&self, f: F) = *self.0.get_or_init(f);
        fn is_completed(&self) -> bool = self.0.get().is_some();
    }
}

macro_rules! shown {
    ($($Lock:ident)+) => {
        $(impl<T: fmt::Debug> fmt::Debug for $Lock<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let mut shown = f.debug_struct(stringify!($Lock));
                match self.value.try_borrow() {
                    Ok(value) => shown.field("data", &&*value),
                    Err(_) => shown.field("data", &format_args!("<locked>")),
                };
                shown.field("poisoned", &self.is_poisoned()).finish_non_exhaustive()
            }
        })+
    };
}
shown!(Mutex RwLock);
