use std::any::Any;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

use crate::{intrinsics, ops, panicking};

pub trait UnwindSafe {}
pub trait RefUnwindSafe {}

pub fn catch_unwind<F: FnOnce() -> R, R>(f: F) -> Result<R, Box<dyn Any + Send>> {
    intrinsics::need_payloads();
    let mut call = (MaybeUninit::new(f), MaybeUninit::uninit());
    if intrinsics::catch_unwind(make_call::<F, R>, &raw mut call) {
        return Err(unsafe { panicking::unwinding().pop().unwrap_unchecked() });
    }
    Ok(unsafe { call.1.assume_init() })
}

fn make_call<F: FnOnce() -> R, R>(call: *mut (MaybeUninit<F>, MaybeUninit<R>)) {
    unsafe { (*call).1 = MaybeUninit::new((*call).0.assume_init_read()()) }
}

pub fn panic_any<M: Any + Send>(payload: M) -> ! {
    panicking::resume(Box::new(payload))
}

pub fn resume_unwind(payload: Box<dyn Any + Send>) -> ! {
    panicking::resume(payload)
}

pub struct AssertUnwindSafe<T>(pub T);

impl<F: FnOnce() -> R, R> ops::FnOnce<()> for AssertUnwindSafe<F> {
    type Output = R;

    fn call_once(self, _: ()) -> R {
        (self.0)()
    }
}

impl<T> Deref for AssertUnwindSafe<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for AssertUnwindSafe<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
