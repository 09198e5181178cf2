//! Slice patterns, labelled loops and an enum with data.

#[derive(Clone, Copy)]
enum Op {
    Push(i64),
    Pick(u8),
    Swap,
    Mul,
    Dec,
    JumpUnlessZero { to: usize },
    Halt,
}

const DEPTH: usize = 2 * WORDS;
const WORDS: usize = size_of::<u64>();

struct Machine {
    stack: [i64; DEPTH + 1],
    top: usize,
}

static FACTORIAL: &[Op] = &[
    Op::Push(1),
    Op::Push(12),
    Op::Swap,
    Op::Pick(1),
    Op::Mul,
    Op::Swap,
    Op::Dec,
    Op::JumpUnlessZero { to: 2 },
    Op::Halt,
];

fn shape(values: &[i64]) -> i64 {
    match values {
        [] => 0,
        [only] => *only,
        [first, .., last] if first == last => -1,
        [first, middle @ .., 0] => first + middle.len() as i64,
        [_, rest @ ..] => shape(rest),
    }
}

pub fn case() -> (i64, i64, [i64; 2]) {
    let mut machine = Machine { stack: [0; DEPTH + 1], top: 0 };
    let mut at = 0;
    'run: loop {
        let op = FACTORIAL[at];
        at += 1;
        let pushed = 'step: {
            match (op, &mut machine.stack[..machine.top]) {
                (Op::Push(value), _) => break 'step Some(value),
                (Op::Pick(n), stack) => break 'step stack.iter().rev().nth(n.into()).copied(),
                (Op::Swap, [.., a, b]) => std::mem::swap(a, b),
                (Op::Dec, [.., a]) => *a -= 1,
                (Op::Mul, [.., a, b]) => {
                    *a *= *b;
                    machine.top -= 1;
                }
                (Op::JumpUnlessZero { to }, [.., a]) => at = if *a != 0 { to } else { at },
                (Op::Halt, _) => break 'run,
                _ => unreachable!(),
            }
            None
        };
        if let Some(value) = pushed {
            machine.stack[machine.top] = value;
            machine.top += 1;
        }
    }
    let [_, pair @ .., _] = [1, shape(&[3, 4, 3]), shape(&[1, 2, 9]), 4];
    (machine.stack[0], shape(&machine.stack[..3]), pair)
}
