pub type Result<T> = std::result::Result<T, crate::panicking::Payload>;

pub fn panicking() -> bool {
    crate::intrinsics::need_payloads();
    !crate::panicking::unwinding().is_empty()
}
