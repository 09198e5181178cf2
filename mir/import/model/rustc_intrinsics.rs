//! Those of `std::intrinsics` that have no operation of their own. The importer knows the others.

use crate::intrinsics;
use crate::like::methods;
use crate::methods::{const_ptr, float, int};
use crate::num::{Float, Int};

methods! {
    fn abort() -> ! = std::process::abort();
    fn unreachable() -> ! = intrinsics::unreachable_unchecked();
    fn likely(condition: bool) -> bool = condition;
    fn unlikely(condition: bool) -> bool = condition;
    fn ub_checks() -> bool = false;
    fn type_id[T]() -> crate::any::TypeId = crate::any::TypeId::of::<T>();
    fn add_with_overflow[T](a: T, b: T) -> (T, bool) = intrinsics::AddWithOverflow(a, b);
    fn sub_with_overflow[T](a: T, b: T) -> (T, bool) = intrinsics::SubWithOverflow(a, b);
    fn mul_with_overflow[T](a: T, b: T) -> (T, bool) = intrinsics::MulWithOverflow(a, b);
    fn disjoint_bitor[T: Int](a: T, b: T) -> T = { intrinsics::assume(a & b == T::ZERO); a | b };
    fn float_to_int_unchecked[F: Float, I: Int](value: F) -> I = float::to_int_unchecked(value);
    fn ptr_offset_from_unsigned[T](pointer: *const T, origin: *const T) -> usize = const_ptr::offset_from_unsigned(pointer, origin);
    fn ptr_mask[T](pointer: *const T, mask: usize) -> *const T = const_ptr::mask(pointer, mask);
    fn typed_swap_nonoverlapping[T](a: *mut T, b: *mut T) = crate::mem::swap_checked(a, b);
    fn unaligned_volatile_load[T](from: *const T) -> T = intrinsics::read_unaligned(from);
    fn unaligned_volatile_store[T](to: *mut T, value: T) = intrinsics::write_unaligned(to, value);
    fn volatile_set_memory[T](to: *mut T, byte: u8, count: usize) = intrinsics::write_bytes(to, byte, count);
    fn volatile_copy_memory[T](to: *mut T, from: *const T, count: usize) = intrinsics::copy(from, to, count);
    fn prefetch_read_data[T, const LOCALITY: i32](_: *const T) = ();
    fn prefetch_write_data[T, const LOCALITY: i32](_: *const T) = ();
    fn prefetch_read_instruction[T, const LOCALITY: i32](_: *const T) = ();
    fn prefetch_write_instruction[T, const LOCALITY: i32](_: *const T) = ();
    fn raw_eq[T](a: &T, b: &T) -> bool = compare_bytes(a as *const T as _, b as *const T as _, size_of::<T>()) == 0;
    fn fadd_fast[T: Float](a: T, b: T) -> T = finite(finite(a) + finite(b));
    fn fsub_fast[T: Float](a: T, b: T) -> T = finite(finite(a) - finite(b));
    fn fmul_fast[T: Float](a: T, b: T) -> T = finite(finite(a) * finite(b));
    fn fdiv_fast[T: Float](a: T, b: T) -> T = finite(finite(a) / finite(b));
    fn frem_fast[T: Float](a: T, b: T) -> T = finite(finite(a) % finite(b));
    fn unchecked_funnel_shl[T: Int](high: T, low: T, by: u32) -> T = int::unchecked_shl(high, by) | int::unbounded_shr(low, T::BITS - by);
    fn unchecked_funnel_shr[T: Int](high: T, low: T, by: u32) -> T = int::unchecked_shr(low, by) | int::unbounded_shl(high, T::BITS - by);
    fn const_eval_select[Args, F, G: crate::ops::FnOnce<Args, Output = R>, R](args: Args, _: F, at_run_time: G) -> R = at_run_time.call_once(args);
}

fn finite<T: Float>(value: T) -> T {
    intrinsics::assume(float::is_finite(value));
    value
}

/// Every byte is read, also after a difference.
pub fn compare_bytes(a: *const u8, b: *const u8, len: usize) -> i32 {
    let difference = |at| unsafe { *a.add(at) as i32 - *b.add(at) as i32 };
    (0..len).map(difference).fold(0, |first, next| if first == 0 { next } else { first })
}
