//! What the names of Cranelift's Rust extractors and constructors say about them.

use strum::EnumString;

use crate::clif_types::{Type, TypeSet};
use crate::dice::Dice;
use crate::literals::{self, mask};

/// The types that an extractor on types accepts. It goes by the words in the name, so that it also
/// serves for one that is written tomorrow.
pub(super) fn accepted_types(name: &str) -> Option<TypeSet> {
    let is_on_types = ["ty_", "fits_in_", "lane_fits_in_", "int_fits_in_", "not_i64x2"]
        .iter()
        .any(|it| name.starts_with(it))
        || name.ends_with("_ty")
        || name == "dynamic_lane";
    is_on_types.then_some(())?;
    let has = |word: &str| name.contains(word);
    let numbers: Vec<u32> =
        name.split(|c: char| !c.is_ascii_digit()).filter_map(|it| it.parse().ok()).collect();
    let (is_on_lanes, is_upper_bound, is_span) =
        (has("lane_"), has("fits_in") || has("scalar_64"), has("_to_"));
    let sized = TypeSet::of(|ty| {
        let bits = if is_on_lanes { ty.lane_bits } else { ty.bits() };
        match numbers[..] {
            [] => true,
            [most] if is_upper_bound => bits <= most,
            [least, most] if is_span => (least..=most).contains(&bits),
            _ => numbers.contains(&bits),
        }
    });
    let sized_and = |is_in: fn(Type) -> bool| sized.and(TypeSet::of(is_in));
    Some(match name {
        _ if has("dyn") => TypeSet::of(|_| false),
        "not_i64x2" => TypeSet::of(|ty| (ty.lane_bits, ty.lanes) != (64, 2) || ty.is_float),
        "ty_float_or_vec" => TypeSet::of(|ty| !ty.is_scalar_int()),
        "ty_reg_pair" => TypeSet::of(|ty| ty.bits() == 128 && !ty.is_vector()),
        "gpr32_ty" => TypeSet::of(|ty| ty.is_scalar_int() && ty.bits() <= 32),
        "vr128_ty" => TypeSet::of(|ty| ty.bits() == 128),
        _ if (has("vec") || is_on_lanes) && has("int") => {
            sized_and(|ty| ty.is_vector() && !ty.is_float)
        }
        _ if has("vec") || is_on_lanes => sized_and(Type::is_vector),
        _ if has("float") => sized_and(|ty| ty.is_float && !ty.is_vector()),
        _ if has("int") || has("gpr") || has("addr") => sized_and(Type::is_scalar_int),
        _ if has("scalar") => sized_and(|ty| !ty.is_vector()),
        _ => sized,
    })
}

/// Whether an extractor on values accepts only constants.
pub(super) fn wants_constant(name: &str) -> bool {
    let is_number =
        name.starts_with(['u', 'i', 's']) && name.contains(|c: char| c.is_ascii_digit());
    is_number && name.contains("_from_") && (name.ends_with("_value") || name.ends_with("_iconst"))
}

/// The numbers that an extractor accepts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Range {
    /// The width of the field that they fit.
    bits: Option<u32>,
    is_signed: bool,
    is_shifted: bool,
    is_negated: bool,
    is_inverted: bool,
    is_power_of_two: bool,
    is_replicated: bool,
}

impl Range {
    /// Narrows it by what the name of an extractor says.
    pub(super) fn narrow(&mut self, name: &str) {
        let field =
            name.split("_from_").next().filter(|_| name.contains("_from_") || name.contains("imm"));
        let bits = field.and_then(|field| {
            field.split(|c: char| !c.is_ascii_digit()).find_map(|it| it.parse().ok())
        });
        let has = |word: &str| name.contains(word);
        self.merge(Range {
            bits: bits.filter(|bits| (2..64).contains(bits)),
            is_signed: bits.is_some() && !name.starts_with('u'),
            is_shifted: has("shift") || has("imm12") || has("imm20") || has("logic"),
            is_negated: has("negated") || has("_neg"),
            is_inverted: has("inverted"),
            is_power_of_two: has("power_of_two") || has("bt_imm"),
            is_replicated: has("replicated_u"),
        });
    }

    pub(super) fn merge(&mut self, other: Range) {
        self.bits = self.bits.into_iter().chain(other.bits).min();
        self.is_signed |= other.is_signed;
        self.is_shifted |= other.is_shifted;
        self.is_negated |= other.is_negated;
        self.is_inverted |= other.is_inverted;
        self.is_power_of_two |= other.is_power_of_two;
        self.is_replicated |= other.is_replicated;
    }

    /// At an edge of the range. `None` if the name says nothing.
    pub(super) fn draw(self, dice: &mut Dice, ty: Type) -> Option<u128> {
        let width = ty.bits();
        let mut bits = match self.bits.map(|bits| bits.min(width)) {
            _ if self.is_power_of_two => 1 << literals::position(dice, width),
            _ if self.is_replicated => {
                let part = dice.of(&[8, 16, 32, 64]).min(width);
                mask(width) / mask(part) * literals::edge_int(dice, part)
            }
            Some(field) => {
                let any = dice.bits(field);
                let bits =
                    dice.of(&[any, any, any, 1, mask(field), mask(field - 1), 1 << (field - 1)]);
                let is_negative = self.is_signed && bits >> (field - 1) == 1 && dice.chance(70);
                let step = if field == 12 || field == 20 { 12 } else { field };
                let shift = if self.is_shifted && dice.flip() {
                    step * dice.between(1, 3) % width
                } else {
                    0
                };
                (if is_negative { bits | !mask(field) } else { bits }) << shift
            }
            None => return None,
        };
        if self.is_negated {
            bits = bits.wrapping_neg();
        }
        Some(if self.is_inverted { !bits } else { bits })
    }
}

/// A function on numbers from ISLE's prelude, by its name without the type in front.
#[derive(Clone, Copy, Debug, PartialEq, EnumString)]
#[strum(serialize_all = "snake_case")]
#[rustfmt::skip]
pub(super) enum Arithmetic {
    Eq, Ne, Lt, LtEq, Gt, GtEq, Add, Sub, Mul, Div, Rem, And, Or, Xor, Not, Neg, Shl, Shr,
    IsZero, IsNonZero, IsOdd, IsEven, IsPowerOfTwo, Ilog2, TrailingZeros, TrailingOnes,
}

impl Arithmetic {
    pub(super) fn named(name: &str) -> Option<Arithmetic> {
        let (ty, function) = name.split_once('_')?;
        let is_type = ty.starts_with(['u', 'i']) && ty.ends_with(|c: char| c.is_ascii_digit());
        function
            .trim_start_matches("wrapping_")
            .trim_start_matches("checked_")
            .parse()
            .ok()
            .filter(|_| is_type)
    }

    /// On 64 bits, without a sign.
    pub(super) fn apply(self, a: u64, b: u64) -> Option<u64> {
        use Arithmetic::*;
        Some(match self {
            Eq => (a == b).into(),
            Ne => (a != b).into(),
            Lt => (a < b).into(),
            LtEq => (a <= b).into(),
            Gt => (a > b).into(),
            GtEq => (a >= b).into(),
            Add => a.wrapping_add(b),
            Sub => a.wrapping_sub(b),
            Mul => a.wrapping_mul(b),
            Div => a.checked_div(b)?,
            Rem => a.checked_rem(b)?,
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            Not => !a,
            Neg => a.wrapping_neg(),
            Shl => a.wrapping_shl(b as u32),
            Shr => a.wrapping_shr(b as u32),
            IsZero => (a == 0).into(),
            IsNonZero => (a != 0).into(),
            IsOdd => a % 2,
            IsEven => 1 - a % 2,
            IsPowerOfTwo => a.is_power_of_two().into(),
            Ilog2 => a.checked_ilog2()?.into(),
            TrailingZeros => a.trailing_zeros().into(),
            TrailingOnes => a.trailing_ones().into(),
        })
    }
}

/// A number that a type has, as a function of the type.
pub(super) fn measure(name: &str) -> Option<fn(Type) -> u128> {
    Some(match name {
        "ty_bits" | "ty_bits_u16" | "ty_bits_u64" => |ty| ty.bits().into(),
        "ty_bytes" => |ty| (ty.bits() / 8).into(),
        "ty_lane_count" => |ty| ty.lanes.into(),
        "ty_lane_mask" => |ty| (ty.lanes - 1).into(),
        "ty_shift_mask" | "shift_mask" => |ty| (ty.lane_bits - 1).into(),
        "ty_mask" | "ty_umax" => |ty| mask(ty.lane_bits),
        "ty_umin" => |_| 0,
        "ty_smax" => |ty| mask(ty.lane_bits - 1),
        "ty_smin" => |ty| 1 << (ty.lane_bits - 1),
        _ => return None,
    })
}
