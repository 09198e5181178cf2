//! Only `core` can give a primitive type methods. Here each kind of type has a module of functions,
//! whose first type parameters stand for the type or for its parts.

/// What `*const T` and `*mut T` both have.
macro_rules! pointer_methods {
    ($kind:tt) => {
        use super::int::methods;
        use crate::{intrinsics, ptr};

        methods! { Sized:
            fn is_null(p: *$kind T) -> bool = p as *const () == std::ptr::null();
            fn addr(p: *$kind T) -> usize = intrinsics::transmute(p as *const ());
            fn expose_provenance(p: *$kind T) -> usize = p as *const () as usize;
            fn with_addr(p: *$kind T, address: usize) -> *$kind T =
                intrinsics::with_address(p, intrinsics::with_addr(p as *const u8, address));
            fn is_aligned(p: *$kind T) -> bool = addr(p) & (align_of::<T>() - 1) == 0;
            fn len(p: *$kind T) -> usize = intrinsics::PtrMetadata(p);
            fn is_empty(p: *$kind T) -> bool = len(p) == 0;

            fn offset(p: *$kind T, count: isize) -> *$kind T = intrinsics::Offset(p, count);
            fn add(p: *$kind T, count: usize) -> *$kind T = intrinsics::Offset(p, count);
            fn sub(p: *$kind T, count: usize) -> *$kind T =
                if size_of::<T>() == 0 { p } else { offset(p, intrinsics::SubUnchecked(0, count as isize)) };
            fn is_aligned_to(p: *$kind T, align: usize) -> bool = addr(p) & (align - 1) == 0;
            fn mask(p: *$kind T, mask: usize) -> *$kind T = with_addr(p, addr(p) & mask);
            fn wrapping_offset(p: *$kind T, count: isize) -> *$kind T =
                intrinsics::arith_offset(p, count);
            fn wrapping_add(p: *$kind T, count: usize) -> *$kind T =
                wrapping_offset(p, count as isize);
            fn wrapping_sub(p: *$kind T, count: usize) -> *$kind T =
                wrapping_offset(p, (count as isize).wrapping_neg());
            fn byte_offset(p: *$kind T, count: isize) -> *$kind T =
                intrinsics::with_address(p, offset(p as *$kind u8, count));
            fn byte_add(p: *$kind T, count: usize) -> *$kind T = intrinsics::with_address(p, add(p as *$kind u8, count));
            fn byte_sub(p: *$kind T, count: usize) -> *$kind T = intrinsics::with_address(p, sub(p as *$kind u8, count));
            fn wrapping_byte_offset(p: *$kind T, count: isize) -> *$kind T =
                intrinsics::with_address(p, wrapping_offset(p as *$kind u8, count));
            fn wrapping_byte_add(p: *$kind T, count: usize) -> *$kind T =
                intrinsics::with_address(p, wrapping_add(p as *$kind u8, count));
            fn wrapping_byte_sub(p: *$kind T, count: usize) -> *$kind T =
                intrinsics::with_address(p, wrapping_sub(p as *$kind u8, count));
            fn offset_from(p: *$kind T, origin: *const T) -> isize =
                intrinsics::ptr_offset_from(p, origin);

            fn read(p: *$kind T) -> T = intrinsics::read_via_copy(p);
            fn read_unaligned(p: *$kind T) -> T = intrinsics::read_unaligned(p);
            fn read_volatile(p: *$kind T) -> T = intrinsics::volatile_load(p);
            fn copy_to(p: *$kind T, to: *mut T, count: usize) -> () = ptr::copy(p, to, count);
            fn copy_to_nonoverlapping(p: *$kind T, to: *mut T, count: usize) -> () =
                ptr::copy_nonoverlapping(p, to, count);
        }

        pub fn cast<T, U>(p: *$kind T) -> *$kind U {
            p as _
        }

        pub fn with_metadata_of<T, U>(p: *$kind T, like: *const U) -> *$kind U {
            intrinsics::with_address(like, p as *const u8)
        }

        pub fn byte_offset_from_unsigned<T, U>(p: *$kind T, origin: *const U) -> usize {
            offset_from_unsigned(p as *$kind u8, origin as *const u8)
        }

        pub fn map_addr<T, F: FnOnce(usize) -> usize>(p: *$kind T, f: F) -> *$kind T {
            with_addr(p, f(addr(p)))
        }

        pub fn byte_offset_from<T, U>(p: *$kind T, origin: *const U) -> isize {
            offset_from(p as *$kind u8, origin as *const u8)
        }

        pub fn offset_from_unsigned<T>(p: *$kind T, origin: *const T) -> usize {
            let distance = offset_from(p, origin);
            intrinsics::assume(distance >= 0);
            distance as usize
        }

        pub fn align_offset<T>(p: *$kind T, align: usize) -> usize {
            assert!(align.is_power_of_two(), "align_offset: align is not a power-of-two");
            let misalignment = addr(p) & (align - 1);
            let is_aligned = move |count: &usize| (misalignment + count * size_of::<T>()) % align == 0;
            (0..align).find(is_aligned).unwrap_or(usize::MAX)
        }

        pub unsafe fn as_ref<'a, T>(p: *$kind T) -> Option<&'a T> {
            if is_null(p) { None } else { Some(&*p) }
        }
    };
}

pub mod const_ptr {
    pointer_methods!(const);

    pub fn cast_mut<T>(p: *const T) -> *mut T {
        p as _
    }
}

pub mod mut_ptr {
    pointer_methods!(mut);

    methods! { Sized:
        fn cast_const(p: *mut T) -> *const T = p;
        fn write(p: *mut T, value: T) -> () = intrinsics::write_via_move(p, value);
        fn write_unaligned(p: *mut T, value: T) -> () = intrinsics::write_unaligned(p, value);
        fn write_volatile(p: *mut T, value: T) -> () = intrinsics::volatile_store(p, value);
        fn write_bytes(p: *mut T, byte: u8, count: usize) -> () =
            intrinsics::write_bytes(p, byte, count);
        fn copy_from(p: *mut T, from: *const T, count: usize) -> () = ptr::copy(from, p, count);
        fn copy_from_nonoverlapping(p: *mut T, from: *const T, count: usize) -> () =
            ptr::copy_nonoverlapping(from, p, count);
        fn replace(p: *mut T, value: T) -> T = ptr::replace(p, value);
        fn swap(p: *mut T, other: *mut T) -> () = ptr::swap(p, other);
        fn drop_in_place(p: *mut T) -> () = intrinsics::drop_in_place(p);
    }

    pub unsafe fn as_mut<'a, T>(p: *mut T) -> Option<&'a mut T> {
        if is_null(p) {
            None
        } else {
            Some(&mut *p)
        }
    }
}
