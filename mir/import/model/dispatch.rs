//! Every vtable can hold these traits' methods, for work that needs the concrete type.

pub trait Upcast<Target> {
    fn upcast(this: *const Self) -> *const Target;
}

impl<T, Target> Upcast<Target> for T {
    fn upcast(this: *const T) -> *const Target {
        crate::intrinsics::unsize(this)
    }
}

/// `FnOnce` for a value that stays where it is, since a `dyn` value cannot be moved.
pub trait CallInPlace<Args, Output> {
    fn call_in_place(this: *mut Self, args: Args) -> Output;
}

impl<F: crate::ops::FnOnce<Args, Output = R>, Args, R> CallInPlace<Args, R> for F {
    fn call_in_place(this: *mut F, args: Args) -> R {
        crate::intrinsics::read_via_copy(this).call_once(args)
    }
}
