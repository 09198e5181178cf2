//! The traits behind calls, dereferences, indexing and drops.

/// The importer implements the three for closures, functions and function pointers.
pub trait FnOnce<Args> {
    type Output;

    fn call_once(self, args: Args) -> Self::Output;
}

pub trait FnMut<Args>: FnOnce<Args> {
    fn call_mut(&mut self, args: Args) -> Self::Output;
}

pub trait Fn<Args>: FnMut<Args> {
    fn call(&self, args: Args) -> Self::Output;
}

/// `call_once` for a closure whose body only borrows it.
pub fn call_and_drop<F: FnMut<Args>, Args>(mut f: F, args: Args) -> F::Output {
    f.call_mut(args)
}

impl<F: Fn<Args>, Args> FnOnce<Args> for &F {
    type Output = F::Output;

    fn call_once(self, args: Args) -> F::Output {
        F::call(self, args)
    }
}

impl<F: Fn<Args>, Args> FnMut<Args> for &F {
    fn call_mut(&mut self, args: Args) -> F::Output {
        F::call(self, args)
    }
}

impl<F: Fn<Args>, Args> Fn<Args> for &F {
    fn call(&self, args: Args) -> F::Output {
        F::call(self, args)
    }
}

impl<F: FnMut<Args>, Args> FnOnce<Args> for &mut F {
    type Output = F::Output;

    fn call_once(self, args: Args) -> F::Output {
        F::call_mut(self, args)
    }
}

impl<F: FnMut<Args>, Args> FnMut<Args> for &mut F {
    fn call_mut(&mut self, args: Args) -> F::Output {
        F::call_mut(self, args)
    }
}

pub trait Drop {
    fn drop(&mut self);
}

pub trait Deref {
    type Target;

    fn deref(&self) -> &Self::Target;
}

pub trait DerefMut: Deref {
    fn deref_mut(&mut self) -> &mut Self::Target;
}

impl<T> Deref for &T {
    type Target = T;

    fn deref(&self) -> &T {
        self
    }
}

impl<T> Deref for &mut T {
    type Target = T;

    fn deref(&self) -> &T {
        self
    }
}

impl<T> DerefMut for &mut T {
    fn deref_mut(&mut self) -> &mut T {
        self
    }
}

pub trait Index<I> {
    type Output: ?Sized;

    fn index(&self, index: I) -> &Self::Output;
}

pub trait IndexMut<I>: Index<I> {
    fn index_mut(&mut self, index: I) -> &mut Self::Output;
}
