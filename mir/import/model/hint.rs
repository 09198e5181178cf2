use crate::intrinsics;

pub fn black_box<T>(value: T) -> T {
    intrinsics::black_box(value)
}

pub fn assert_unchecked(condition: bool) {
    intrinsics::assume(condition)
}

pub fn unreachable_unchecked() -> ! {
    intrinsics::unreachable_unchecked()
}

pub fn select_unpredictable<T>(condition: bool, yes: T, no: T) -> T {
    use std::mem::ManuallyDrop;
    let (yes, no) = (ManuallyDrop::new(yes), ManuallyDrop::new(no));
    let other = intrinsics::read_via_copy(if condition { &no } else { &yes });
    drop(ManuallyDrop::into_inner(other));
    ManuallyDrop::into_inner(intrinsics::select_unpredictable(condition, yes, no))
}

pub fn cold_path() {}

pub fn spin_loop() {}

pub fn must_use<T>(value: T) -> T {
    value
}

pub fn likely(condition: bool) -> bool {
    condition
}

pub fn unlikely(condition: bool) -> bool {
    condition
}
