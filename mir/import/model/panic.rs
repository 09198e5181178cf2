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
    panicking::resume(Box::new(payload), true)
}

pub fn resume_unwind(payload: Box<dyn Any + Send>) -> ! {
    panicking::resume(payload, false)
}

pub struct PanicHookInfo<'a>(&'a (dyn Any + Send));

impl PanicHookInfo<'_> {
    pub fn payload(&self) -> &(dyn Any + Send) {
        self.0
    }

    pub fn payload_as_str(&self) -> Option<&str> {
        let owned = self.0.downcast_ref::<String>().map(String::as_str);
        owned.or(self.0.downcast_ref::<&str>().copied())
    }
}

type Hook = Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync>;

static mut HOOK: Option<Hook> = None;
static mut IS_IN_HOOK: bool = false;

pub fn set_hook(hook: Hook) {
    intrinsics::need_payloads();
    assert!(
        panicking::unwinding().is_empty(),
        "cannot modify the panic hook from a panicking thread"
    );
    unsafe { HOOK = Some(hook) }
}

pub fn take_hook() -> Hook {
    let Some(hook) = (unsafe { (*&raw mut HOOK).take() }) else { return Box::new(|_| ()) };
    hook
}

/// For the panic that has just begun.
pub fn run_hook() {
    unsafe {
        if IS_IN_HOOK {
            crate::process::abort()
        }
        if let (Some(hook), [.., payload]) = (&*&raw const HOOK, &panicking::unwinding()[..]) {
            IS_IN_HOOK = true;
            hook(&PanicHookInfo(&**payload));
            IS_IN_HOOK = false;
        }
    }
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
