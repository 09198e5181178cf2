//! Vectors. One is an array, and most intrinsics are a scalar operation on each lane.

use std::cmp::Ordering;
use std::ops::Range;

use mirdiff_mir::{BinOp, Endian, IntTy, Intrinsic, ScalarTy, SimdOp, Ty};
use smallvec::SmallVec;

use super::Eval;
use super::call::Arguments;
use super::rvalue::float_arithmetic;
use super::value::Value;
use crate::mark::Within;
use crate::memory::Bytes;
use crate::ops::int::{self, Operation, Operator};
use crate::ops::{float, marked};
use crate::word::Word;
use crate::{Result, Ub};

pub(super) type Lanes = SmallVec<[Word; 16]>;

/// The lanes of all operands in a row. A scalar has one.
#[derive(Default)]
pub(super) struct Operands {
    words: SmallVec<[Word; 64]>,
    spans: SmallVec<[Range<usize>; 32]>,
}

impl Operands {
    pub(super) fn push(&mut self, lanes: impl IntoIterator<Item = Word>) {
        let start = self.words.len();
        self.words.extend(lanes);
        self.spans.push(start..self.words.len());
    }

    fn len(&self) -> usize {
        self.spans.len()
    }

    fn get(&self, operand: usize) -> &[Word] {
        &self.words[self.spans[operand].clone()]
    }
}

/// What an intrinsic does to the lanes of one position.
#[derive(Clone, Copy)]
enum PerLane {
    Binary(BinOp),
    Intrinsic(Intrinsic),
    Extreme(Ordering),
}

fn per_lane(op: SimdOp) -> Option<PerLane> {
    use PerLane::{Binary, Extreme};
    let scalar = PerLane::Intrinsic;
    Some(match op {
        SimdOp::Add | SimdOp::ReduceAddOrdered | SimdOp::AddPairs => Binary(BinOp::Add),
        SimdOp::Sub => Binary(BinOp::Sub),
        SimdOp::Mul | SimdOp::ReduceMulOrdered => Binary(BinOp::Mul),
        SimdOp::Div => Binary(BinOp::Div),
        SimdOp::Rem => Binary(BinOp::Rem),
        SimdOp::And | SimdOp::ReduceAnd => Binary(BinOp::BitAnd),
        SimdOp::Or | SimdOp::ReduceOr => Binary(BinOp::BitOr),
        SimdOp::Xor | SimdOp::ReduceXor => Binary(BinOp::BitXor),
        SimdOp::Shl => Binary(BinOp::ShlUnchecked),
        SimdOp::Shr => Binary(BinOp::ShrUnchecked),
        SimdOp::Eq => Binary(BinOp::Eq),
        SimdOp::Ne => Binary(BinOp::Ne),
        SimdOp::Lt => Binary(BinOp::Lt),
        SimdOp::Le => Binary(BinOp::Le),
        SimdOp::Gt => Binary(BinOp::Gt),
        SimdOp::Ge => Binary(BinOp::Ge),
        SimdOp::Min | SimdOp::ReduceMin => Extreme(Ordering::Less),
        SimdOp::Max | SimdOp::ReduceMax => Extreme(Ordering::Greater),
        SimdOp::SaturatingAdd => scalar(Intrinsic::SaturatingAdd),
        SimdOp::SaturatingSub => scalar(Intrinsic::SaturatingSub),
        SimdOp::Ctpop => scalar(Intrinsic::Ctpop),
        SimdOp::Ctlz => scalar(Intrinsic::Ctlz),
        SimdOp::Cttz => scalar(Intrinsic::Cttz),
        SimdOp::Bswap => scalar(Intrinsic::Bswap),
        SimdOp::Bitreverse => scalar(Intrinsic::Bitreverse),
        SimdOp::RotateLeft => scalar(Intrinsic::RotateLeft),
        SimdOp::RotateRight => scalar(Intrinsic::RotateRight),
        SimdOp::Fabs => scalar(Intrinsic::Fabs),
        SimdOp::Fsqrt => scalar(Intrinsic::Sqrt),
        SimdOp::Floor => scalar(Intrinsic::Floor),
        SimdOp::Ceil => scalar(Intrinsic::Ceil),
        SimdOp::Trunc => scalar(Intrinsic::Trunc),
        SimdOp::RoundTiesEven => scalar(Intrinsic::RoundTiesEven),
        SimdOp::Fma => scalar(Intrinsic::Fma),
        SimdOp::Fmin => scalar(Intrinsic::Minnum),
        SimdOp::Fmax => scalar(Intrinsic::Maxnum),
        SimdOp::Copysign => scalar(Intrinsic::Copysign),
        _ => return None,
    })
}

impl Eval<'_> {
    pub(super) fn simd(&mut self, op: SimdOp, args: &Arguments, result_ty: Ty) -> Result<Value> {
        let (mut operands, mut results) = (Operands::default(), Lanes::new());
        for (value, ty) in args.values.iter().zip(&args.types) {
            self.add_operand(&mut operands, value, *ty)?;
        }
        self.simd_on_lanes(op, &operands, args.types[0], result_ty, &mut results)?;
        Ok(self.join_lanes(&results, result_ty))
    }

    /// Fills `results` in place, since moving them costs more than most operations.
    pub(super) fn simd_on_lanes(
        &mut self,
        op: SimdOp,
        operands: &Operands,
        first_ty: Ty,
        result_ty: Ty,
        results: &mut Lanes,
    ) -> Result {
        use SimdOp::*;
        let shape = |ty| self.types.lanes(ty).expect("a vector or a scalar");
        let (from, to) = (shape(first_ty).lane, shape(result_ty));
        let (first, count) = (operands.get(0), operands.get(0).len());
        self.state.memory.work += operands.words.len() as u64;
        // A scalar beside a vector serves every lane.
        let at = |operand: usize, lane: usize| match operands.get(operand) {
            [scalar] => *scalar,
            lanes => lanes[lane],
        };
        let joined = |lane: usize| operands.words[lane];
        let int = self.int_ty(Ty::scalar(from));
        let is_set = |word| is_set(word, int);
        let step = per_lane(op);
        for lane in 0..to.lanes as usize {
            results.push(match (op, step) {
                (ReduceAddOrdered | ReduceMulOrdered, Some(step)) => {
                    self.fold_lanes(step, from, at(1, 0), first)?
                }
                (ReduceAnd | ReduceOr | ReduceXor | ReduceMin | ReduceMax, Some(step)) => {
                    self.fold_lanes(step, from, first[0], &first[1..])?
                }
                (AddPairs, Some(step)) => {
                    self.on_lane(step, from, to.lane, &[joined(2 * lane), joined(2 * lane + 1)])?
                }
                (_, Some(step)) => {
                    let words = [0, 1, 2].map(|operand| at(operand.min(operands.len() - 1), lane));
                    self.on_lane(step, from, to.lane, &words[..operands.len()])?
                }
                (Select, _) => at(if is_set(first[lane])? { 1 } else { 2 }, lane),
                (Bitmask | ReduceAll | ReduceAny, _) => {
                    let mut flags =
                        first.iter().map(|word| is_set(*word)).collect::<Result<Vec<_>>>()?;
                    if self.endian() == Endian::Little {
                        flags.reverse();
                    }
                    Word::plain(match op {
                        ReduceAll => u128::from(!flags.contains(&false)),
                        ReduceAny => u128::from(flags.contains(&true)),
                        _ => flags.iter().fold(0, |bits, flag| bits << 1 | u128::from(*flag)),
                    })
                }
                (Shuffle, _) => joined(at(2 + lane, 0).bits as usize),
                (Swizzle, _) => {
                    first.get(at(1, lane).certain()? as usize).copied().unwrap_or(Word::plain(0u8))
                }
                (Insert, _) if lane == at(1, 0).bits as usize => at(2, 0),
                (Insert | Splat, _) => at(0, lane),
                (Extract, _) => first[at(1, 0).bits as usize],
                (Cast | As | WidenLow, _) => convert(first[lane], from, to.lane, op == Cast)?,
                (WidenHigh, _) => convert(first[count / 2 + lane], from, to.lane, false)?,
                (Narrow, _) => narrow(joined(lane), from, to.lane)?,
                (Neg, _) if let ScalarTy::Float(ty) = from => float::negate(ty, first[lane]),
                _ => {
                    let words =
                        [at(0, lane), at(operands.len() / 2, lane), at(operands.len() - 1, lane)];
                    marked::opaque(&words, on_integers(op, int, words.map(|word| word.bits)))
                }
            });
        }
        Ok(())
    }

    /// A number or vector with the bytes of each lane reversed.
    pub(super) fn swap_lanes(&mut self, value: &Value, ty: Ty) -> Result<Value> {
        let unused = 128 - 8 * self.types.lanes(ty).map_or(0, |it| it.lane.size());
        let mut lanes = Operands::default();
        self.add_operand(&mut lanes, value, ty)?;
        for word in &mut lanes.words {
            *word = marked::opaque(&[*word], word.bits.swap_bytes() >> unused);
        }
        Ok(self.join_lanes(&lanes.words, ty))
    }

    pub(super) fn add_operand(&self, operands: &mut Operands, value: &Value, ty: Ty) -> Result {
        let (Value::Bytes(bytes), Some(vector)) = (value, self.types.as_vector(ty)) else {
            operands.push([value.word()]);
            return Ok(());
        };
        let size = vector.lane.size() as usize;
        let lanes = (0..bytes.len()).step_by(size).map(|at| bytes.word(at, size, self.endian()));
        operands.push(lanes.collect::<Result<Lanes>>()?);
        Ok(())
    }

    pub(super) fn join_lanes(&self, lanes: &[Word], ty: Ty) -> Value {
        let Some(vector) = self.types.as_vector(ty) else { return Value::Word(lanes[0]) };
        let (mut bytes, size) = (Bytes::uninit(self.size(ty)), vector.lane.size() as usize);
        for (index, word) in lanes.iter().enumerate() {
            bytes.set_word(index * size, size, *word, self.endian());
        }
        Value::Bytes(bytes)
    }

    fn fold_lanes(
        &mut self,
        step: PerLane,
        ty: ScalarTy,
        start: Word,
        lanes: &[Word],
    ) -> Result<Word> {
        lanes.iter().try_fold(start, |so_far, word| self.on_lane(step, ty, ty, &[so_far, *word]))
    }

    fn on_lane(
        &mut self,
        step: PerLane,
        ty: ScalarTy,
        to: ScalarTy,
        words: &[Word],
    ) -> Result<Word> {
        let int = self.int_ty(Ty::scalar(ty));
        let op = match (step, ty) {
            (PerLane::Binary(op), _) => op,
            (PerLane::Intrinsic(intrinsic), _) => {
                let mut args = Arguments::default();
                args.values.extend(words.iter().copied().map(Value::Word));
                args.types.push(Ty::scalar(ty));
                let result = self.intrinsic(intrinsic, &args, Ty::scalar(to))?;
                return Ok(result.expect("it only computes").word());
            }
            (PerLane::Extreme(side), ScalarTy::Float(ty)) => {
                return Ok(float::strict_extreme(ty, words[0], words[1], side));
            }
            (PerLane::Extreme(side), _) => {
                let is_first = int::compare(int, words[0].bits, words[1].bits) == side;
                return Ok(marked::opaque(words, words[usize::from(!is_first)].bits));
            }
        };
        let (left, right) = (words[0], words[1]);
        let mask = |holds: bool| if holds { self.int_ty(Ty::scalar(to)).mask() } else { 0 };
        Ok(match (Operation::from(op), ty) {
            (Operation::Arithmetic(operator, _), ScalarTy::Float(ty)) => {
                float_arithmetic(operator, ty, left, right)
            }
            (Operation::Arithmetic(operator, _), _) => {
                let (result, overflows) = marked::apply(operator, int, left, right)?;
                if matches!(operator, Operator::Shl | Operator::Shr) && overflows.certain()? != 0 {
                    return Err(Ub::UncheckedOverflow.into());
                }
                result
            }
            (Operation::Test(test), ScalarTy::Float(ty)) => match float::why(words) {
                Some(why) => Word::open(why, Within::Anything),
                None => Word::plain(mask(
                    float::compare(ty, left, right)
                        .map_or(op == BinOp::Ne, |it| int::holds(test, it)),
                )),
            },
            (Operation::Test(test), _) => marked::opaque(
                words,
                mask(int::holds(test, int::compare(int, left.bits, right.bits))),
            ),
            (Operation::ThreeWay | Operation::Offset, _) => unreachable!("no vector has `{op}`"),
        })
    }
}

fn is_set(mask: Word, ty: IntTy) -> Result<bool> {
    match mask.certain()? {
        bits if bits == 0 || bits == ty.mask() => Ok(bits != 0),
        _ => Err(Ub::InvalidMask.into()),
    }
}

/// For an intrinsic of fewer than three operands, some of them are repeats.
fn on_integers(op: SimdOp, ty: IntTy, [first, second, last]: [u128; 3]) -> u128 {
    let (a, b) = (int::extend(ty, first), int::extend(ty, last));
    let bits = match op {
        SimdOp::Neg => a.wrapping_neg(),
        SimdOp::Abs => (a as i128).unsigned_abs(),
        SimdOp::Bitselect => first & second | !first & last,
        SimdOp::MulHigh => a.wrapping_mul(b) >> ty.bits(),
        SimdOp::RoundingAverage => (a + b).div_ceil(2),
        SimdOp::RoundingMul => {
            let doubled = (a as i128 * b as i128) >> (ty.bits() - 2);
            ((doubled + 1) >> 1).min(int::bounds(ty).1 as i128) as u128
        }
        _ => unreachable!("`simd_{op}` has another rule"),
    };
    bits & ty.mask()
}

fn convert(word: Word, from: ScalarTy, to: ScalarTy, is_unchecked: bool) -> Result<Word> {
    Ok(match (from, to) {
        (ScalarTy::Int(from), ScalarTy::Int(to)) => marked::resize(word, from, to),
        (ScalarTy::Int(from), ScalarTy::Float(to)) => float::from_int(word, from, to),
        (ScalarTy::Float(from), ScalarTy::Float(to)) => float::convert(word, from, to),
        (ScalarTy::Float(from), ScalarTy::Int(to)) if is_unchecked => {
            float::to_exact_int(word, from, to)?.ok_or(Ub::UncheckedCast)?
        }
        (ScalarTy::Float(from), ScalarTy::Int(to)) => float::to_int(word, from, to),
        _ => unreachable!("a lane is a number"),
    })
}

fn narrow(word: Word, from: ScalarTy, to: ScalarTy) -> Result<Word> {
    let (ScalarTy::Int(wide), ScalarTy::Int(half)) = (from, to) else {
        return convert(word, from, to, false);
    };
    let [least, greatest] =
        <[u128; 2]>::from(int::bounds(half)).map(|it| int::extend(half, it) as i128);
    let nearest = (int::extend(wide, word.bits) as i128).clamp(least, greatest);
    Ok(marked::opaque(&[word], nearest as u128 & half.mask()))
}
