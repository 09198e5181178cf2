#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mirdiff_fuzz::differential(bytes));

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mirdiff_fuzz::mutate(&mut bytes[..most], size, seed)
        .unwrap_or_else(|| libfuzzer_sys::fuzzer_mutate(bytes, size, most))
});

#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    mirdiff_fuzz::replay(mirdiff_fuzz::differential)
}
