pub fn exit(code: i32) -> ! {
    crate::intrinsics::exit(code)
}
