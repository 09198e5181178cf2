//! A mutation that suits the generator, which reads its bytes as dice.
//!
//! libFuzzer's own start from an empty input and change a few bytes, so its programs stay small and
//! alike for a long time.

/// The generator seldom reads further, so a longer prefix would give the same program again.
const LONGEST_PREFIX: usize = 2048;

/// Keeps a prefix of the `size` bytes in use, often an empty one, and fills the whole buffer up with
/// random bytes. One time in four it does nothing and gives false, to leave the turn to libFuzzer.
pub fn reroll(buffer: &mut [u8], size: usize, seed: u32) -> bool {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let kept = match random.u8(0..4) {
        0 => return false,
        1 => random.usize(..=size.min(buffer.len()).min(LONGEST_PREFIX)),
        _ => 0,
    };
    random.fill(&mut buffer[kept..]);
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_all_a_part_or_nothing_and_fills_the_rest() {
        let (mut untouched, mut partly, mut fresh) = (0, 0, 0);
        for seed in 0..100 {
            let mut buffer = [0; 300];
            let changed = reroll(&mut buffer, 100, seed);
            let kept = buffer.iter().take_while(|it| **it == 0).count();
            assert_eq!(changed, kept < 110);
            *match kept {
                0..2 => &mut fresh,
                300 => &mut untouched,
                _ => &mut partly,
            } += 1;
        }
        assert!(untouched > 10 && partly > 10 && fresh > 30, "{untouched} {partly} {fresh}");
    }
}
