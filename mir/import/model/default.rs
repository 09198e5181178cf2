macro_rules! for_each_tuple {
    ($then:ident) => {
        $then!();
        $then!(A 0);
        $then!(A 0 B 1);
        $then!(A 0 B 1 C 2);
        $then!(A 0 B 1 C 2 D 3);
        $then!(A 0 B 1 C 2 D 3 E 4);
        $then!(A 0 B 1 C 2 D 3 E 4 F 5);
        $then!(A 0 B 1 C 2 D 3 E 4 F 5 G 6);
        $then!(A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7);
        $then!(A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8);
        $then!(A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9);
        $then!(A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10);
        $then!(A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
    };
}
pub(crate) use for_each_tuple;

pub trait Default {
    fn default() -> Self;
}

/// Zero, `false`, `'\0'` and null.
impl<T: crate::marker::Scalar> Default for T {
    fn default() -> T {
        unsafe { std::mem::zeroed() }
    }
}

mod compounds {
    trait Default {
        fn default() -> Self;
    }

    impl Default for &str {
        fn default() -> Self {
            ""
        }
    }

    impl<T> Default for &[T] {
        fn default() -> Self {
            &[]
        }
    }

    impl<T> Default for &mut [T] {
        fn default() -> Self {
            unsafe { std::slice::from_raw_parts_mut(std::ptr::dangling_mut(), 0) }
        }
    }

    impl<T: std::default::Default, const N: usize> Default for [T; N] {
        fn default() -> [T; N] {
            std::array::from_fn(|_| T::default())
        }
    }

    macro_rules! tuple {
        ($($T:ident $i:tt)*) => {
            impl<$($T: std::default::Default),*> Default for ($($T,)*) {
                fn default() -> Self {
                    ($($T::default(),)*)
                }
            }
        };
    }
    super::for_each_tuple!(tuple);
}
