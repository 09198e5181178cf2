use crate::marker::{Callable, Scalar};

pub trait Clone: Sized {
    fn clone(&self) -> Self;

    fn clone_from(&mut self, source: &Self) {
        *self = Clone::clone(source);
    }
}

impl<T: Scalar> Clone for T {
    fn clone(&self) -> T {
        *self
    }
}

mod callables {
    trait Clone {
        fn clone(&self) -> Self;
    }

    impl<F: super::Callable> Clone for F {
        fn clone(&self) -> F {
            crate::intrinsics::clone_callable(self)
        }
    }
}

mod compounds {
    trait Clone {
        fn clone(&self) -> Self;
    }

    impl<T> Clone for &T {
        fn clone(&self) -> Self {
            *self
        }
    }

    impl<T: std::clone::Clone, const N: usize> Clone for [T; N] {
        fn clone(&self) -> [T; N] {
            std::array::from_fn(|i| T::clone(&self[i]))
        }
    }

    macro_rules! tuple {
        ($($T:ident $i:tt)*) => {
            impl<$($T: std::clone::Clone),*> Clone for ($($T,)*) {
                fn clone(&self) -> Self {
                    ($($T::clone(&self.$i),)*)
                }
            }
        };
    }
    crate::default::for_each_tuple!(tuple);
}
