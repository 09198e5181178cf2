//! What the model is built on. The importer knows each by its name, and never reads the bodies.
//!
//! A capitalized name is the MIR operator. Most others are the intrinsics of a `.mir` file.

macro_rules! declare {
    ($(fn $($name:ident),+ <$($param:ident),*> $signature:tt -> $ret:ty;)+) => {
        $(declare!(@each [$($name)+] [$($param),*] $signature $ret);)+
    };
    (@each [$($name:ident)+] $params:tt $signature:tt $ret:ty) => {
        $(declare!(@one $name $params $signature $ret);)+
    };
    (@one $name:ident [$($param:ident),*] ($($ty:ty),*) $ret:ty) => {
        pub fn $name<$($param),*>($(_: $ty),*) -> $ret {
            loop {}
        }
    };
}

declare! {
    fn Add, Sub, Mul, Div, Rem, BitAnd, BitOr, BitXor <T> (T, T) -> T;
    fn AddUnchecked, SubUnchecked, MulUnchecked <T> (T, T) -> T;
    fn AddWithOverflow, SubWithOverflow, MulWithOverflow <T> (T, T) -> (T, bool);
    fn Shl, Shr, ShlUnchecked, ShrUnchecked, Offset <T, U> (T, U) -> T;
    fn Eq, Ne, Lt, Le, Gt, Ge <T> (T, T) -> bool;
    fn Cmp <T> (T, T) -> std::cmp::Ordering;
    fn Not, Neg, black_box, bswap, bitreverse <T> (T) -> T;
    fn PtrMetadata, size_of_val, align_of_val <P> (P) -> usize;
    fn convert, transmute, unsize <T, U> (T) -> U;

    fn ctpop, ctlz, cttz, ctlz_nonzero, cttz_nonzero <T> (T) -> u32;
    fn rotate_left, rotate_right <T> (T, u32) -> T;
    fn saturating_add, saturating_sub, exact_div, copysign, minnum, maxnum <T> (T, T) -> T;
    fn fabs, floor, ceil, trunc, round_ties_even, sqrt <T> (T) -> T;
    fn fma <T> (T, T, T) -> T;
    fn select_unpredictable <T> (bool, T, T) -> T;

    fn size_of, align_of <T> () -> usize;
    fn variant_count <T> () -> usize;
    fn type_number <T> () -> u64;
    fn type_name <T> () -> &'static str;
    fn needs_drop, is_scalar <T> () -> bool;
    fn assert_inhabited, assert_zero_valid <T> () -> ();
    fn variant_number <T> (&T) -> i128;
    fn clone_callable <T> (&T) -> T;
    fn read_via_copy, read_unaligned, volatile_load, atomic_load <T> (*const T) -> T;
    fn write_via_move, write_unaligned, volatile_store, atomic_store <T> (*mut T, T) -> ();
    fn copy, copy_nonoverlapping <T> (*const T, *mut T, usize) -> ();
    fn write_bytes <T> (*mut T, u8, usize) -> ();
    fn with_addr <P> (P, usize) -> P;
    fn arith_offset <P> (P, isize) -> P;
    fn ptr_offset_from <T> (*const T, *const T) -> isize;
    fn aggregate_raw_ptr <P, W> (P, usize) -> W;
    fn with_address <P, A, W> (P, A) -> W;
    fn drop_in_place <P> (P) -> ();

    fn atomic_xchg, atomic_xadd, atomic_xsub, atomic_and, atomic_nand <T> (*mut T, T) -> T;
    fn atomic_or, atomic_xor, atomic_max, atomic_min, atomic_umax, atomic_umin <T> (*mut T, T) -> T;
    fn atomic_cxchg <T> (*mut T, T, T) -> (T, bool);
    fn atomic_fence <> () -> ();

    fn alloc, alloc_zeroed <> (usize, usize) -> *mut u8;
    fn realloc <> (*mut u8, usize, usize, usize) -> *mut u8;
    fn dealloc <> (*mut u8, usize, usize) -> ();
    fn catch_unwind <T> (fn(*mut T), *mut T) -> bool;
    fn panic_with <> (&str) -> !;
    fn need_payloads <> () -> ();
    fn if_payloads_are_kept <F, T> (F, T) -> ();
    fn observe <T> (T) -> ();
    fn assume <> (bool) -> ();
    fn exit <> (i32) -> !;
    fn unreachable_unchecked <> () -> !;
}
