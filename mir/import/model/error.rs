use std::fmt::{self, Debug, Display};

use crate::any::TypeId;
use crate::boxed::Box;

pub trait Error: Debug + Display {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        None
    }

    fn description(&self) -> &str {
        "description() is deprecated; use Display"
    }

    fn cause(&self) -> Option<&dyn Error> {
        self.source()
    }

    fn own_type(&self) -> TypeId {
        TypeId::of::<&Self>()
    }
}

impl dyn Error {
    pub fn is<T>(&self) -> bool {
        self.own_type() == TypeId::of::<&T>()
    }

    pub fn downcast_ref<T>(&self) -> Option<&T> {
        if self.is::<T>() {
            Some(unsafe { &*(self as *const dyn Error as *const T) })
        } else {
            None
        }
    }

    pub fn downcast<T>(this: Box<dyn Error>) -> Result<Box<T>, Box<dyn Error>> {
        if unsafe { &*this.raw() }.is::<T>() {
            Ok(this.cast())
        } else {
            Err(this)
        }
    }
}

impl<E: Error> Error for &E {}
impl<E: Error> Error for std::boxed::Box<E> {}
impl Error for fmt::Error {}

struct Message(String);

impl Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Debug::fmt(&self.0, f)
    }
}

impl Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(&self.0, f)
    }
}

impl Error for Message {}

impl<E: Error + 'static> From<E> for Box<dyn Error> {
    fn from(error: E) -> Self {
        crate::intrinsics::unsize(Box::new(error))
    }
}

mod messages {
    use super::{Box, Error, Message};

    trait From<T> {
        fn from(value: T) -> Self;
    }

    impl From<String> for Box<dyn Error> {
        fn from(text: String) -> Self {
            Message(text).into()
        }
    }

    impl From<&str> for Box<dyn Error> {
        fn from(text: &str) -> Self {
            Message(text.into()).into()
        }
    }
}

/// An error type whose `Display` is this text.
macro_rules! described {
    ($($Error:ty, |$it:pat_param| $text:expr;)+) => {
        $(impl std::fmt::Display for $Error {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $it = self;
                f.pad($text)
            }
        }

        impl std::error::Error for $Error {})+
    };
}
pub(crate) use described;

described! {
    crate::num::TryFromIntError, |_| "out of range integral type conversion attempted";
    crate::array::TryFromSliceError, |_| "could not convert slice to array";
    crate::char::CharTryFromError, |_| "converted integer out of range for `char`";
    crate::char::TryFromCharError, |_| "unicode code point out of range";
    crate::alloc::LayoutError, |_| "invalid parameters to Layout::from_size_align";
    crate::cell::BorrowError, |_| "RefCell already mutably borrowed";
    crate::cell::BorrowMutError, |_| "RefCell already borrowed";
    crate::convert::Infallible, |never| match *never {};
}
