#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mirdiff_fuzz::differential(bytes));

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    match mirdiff_fuzz::reroll(&mut bytes[..most], size, seed) {
        true => most,
        false => libfuzzer_sys::fuzzer_mutate(bytes, size, most),
    }
});

#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    mirdiff_fuzz::replay(mirdiff_fuzz::differential)
}
