#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mirdiff_fuzz::differential(bytes));

#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    mirdiff_fuzz::replay(mirdiff_fuzz::differential)
}
