//! What one program is about.
//!
//! A program that uses everything a little reaches no deep corner. So each draws its own subset of
//! actions, operators and types, and uses those a lot.

use mirdiff_mir::{FloatTy, IntTy, ScalarTy};

use crate::clif_types::{Type, TypeSet};
use crate::dice::Dice;
use crate::literals::int_of;
use crate::palette::Palette;

const SIZE_AROUND_TERMS: i32 = 12;
const VECTOR_PROGRAMS_PERCENT: u32 = 20;

pub(crate) struct Swarm {
    pub(crate) palette: Palette,
    widths: Vec<(u32, u32)>,
    pub(crate) float_percent: u32,
    /// How often an argument, a result or an aggregate is a vector.
    pub(crate) vector_percent: u32,
    pub(crate) vector_types: TypeSet,
    /// Roughly how many statements to write. Smaller programs pay more for their entry and their
    /// settings, and larger ones for register allocation.
    pub(crate) size: i32,
    /// How many results may wait for their observation, and so stay live.
    pub(crate) backlog: usize,
    /// Whether results are folded into one value, which keeps calls out of the way.
    pub(crate) checksum: bool,
    pub(crate) load_percent: u32,
    pub(crate) storage_percent: u32,
    pub(crate) max_params: u32,
    /// How often an aggregate has a type that the program has used before.
    pub(crate) known_type_percent: u32,
    /// How often a scalar that is stored or passed is a plain literal, beyond the usual share.
    pub(crate) literal_percent: u32,
    /// How often a place is copied to a temporary that is then moved, as rustc builds MIR.
    pub(crate) temporary_percent: u32,
}

impl Swarm {
    /// Also returns what `draw_actions` makes of the share of vectors.
    pub(crate) fn draw<A>(dice: &mut Dice, draw_actions: fn(&mut Dice, u32) -> A) -> (Swarm, A) {
        let mut widths = [(4, 32), (4, 64), (4, 8), (4, 16), (3, 128)];
        widths.rotate_left(dice.below(5));
        let vector_percent =
            if dice.chance(VECTOR_PROGRAMS_PERCENT) { dice.of(&[15, 40, 70]) } else { 0 };
        let actions = draw_actions(dice, vector_percent);
        let swarm = Swarm {
            vector_percent,
            vector_types: TypeSet((dice.bits(32) & dice.bits(32)) as u32),
            palette: Palette::draw(dice),
            widths: dice.skew(&widths, 65),
            float_percent: dice.of(&[0, 0, 0, 0, 10, 15, 40, 80]),
            size: dice.weighted(&[(4, 150), (10, 300), (5, 450), (1, 1000)]),
            backlog: dice.of(&[0, 0, 2, 2, 4, 8, 16, 40]),
            checksum: dice.chance(65),
            load_percent: dice.of(&[0, 10, 25, 60]),
            storage_percent: dice.of(&[0, 0, 30, 90]),
            max_params: dice.of(&[3, 4, 6, 16]),
            known_type_percent: 30,
            literal_percent: 0,
            temporary_percent: 0,
        };
        (swarm, actions)
    }

    /// Few types, so that most places have others of their type to be assigned from.
    pub(crate) fn turn_to_dataflow(&mut self, dice: &mut Dice) {
        self.widths = (0..dice.between(2, 3))
            .map(|_| (1, dice.of(&[8, 8, 16, 32, 32, 64, 64, 128])))
            .collect();
        (self.vector_percent, self.float_percent) = (0, dice.of(&[0, 0, 0, 15]));
        self.size = dice.of(&[40, 80, 80, 160]);
        self.max_params = self.max_params.min(4);
        self.backlog = dice.of(&[2, 8, 40, 40]);
        self.checksum = dice.chance(25);
        self.known_type_percent = dice.of(&[40, 60, 80]);
        self.literal_percent = dice.of(&[0, 40, 80, 100]);
        self.temporary_percent = dice.of(&[0, 20, 60]);
    }

    /// Gives the entry parameters of the types that some terms use, and leaves little else to do.
    pub(crate) fn suit(&mut self, types: &[Type]) {
        let count =
            |fits: &dyn Fn(&Type) -> bool| types.iter().filter(|ty| fits(ty)).count() as u32;
        for (weight, width) in &mut self.widths {
            *weight = 1 + count(&|ty| !ty.is_float && ty.lane_bits == *width);
        }
        self.float_percent = 100 * count(&|ty| ty.is_float) / count(&|_| true).max(1);
        self.size = SIZE_AROUND_TERMS;
    }

    pub(crate) fn width(&self, dice: &mut Dice) -> u32 {
        dice.weighted(&self.widths)
    }

    pub(crate) fn int_ty(&self, dice: &mut Dice) -> IntTy {
        match self.width(dice) {
            64 if dice.chance(15) => IntTy::Usize.with_sign(dice.flip()),
            width => int_of(width, dice.flip()),
        }
    }

    /// An integer or a float: a type in which every bit pattern is valid.
    pub(crate) fn number_ty(&self, dice: &mut Dice) -> ScalarTy {
        match dice.chance(self.float_percent) {
            true => ScalarTy::Float(dice.of(&[FloatTy::F32, FloatTy::F64])),
            false => ScalarTy::Int(self.int_ty(dice)),
        }
    }

    pub(crate) fn scalar_ty(&self, dice: &mut Dice) -> ScalarTy {
        match dice.chance(8) {
            true => dice.of(&[ScalarTy::Bool, ScalarTy::Bool, ScalarTy::Char]),
            false => self.number_ty(dice),
        }
    }
}
