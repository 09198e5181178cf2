//! Operators whose operands are drawn to fit each other.

use mirdiff_mir::BinOp;

use super::{Class, Drawing, Leaf, NodeId};
use crate::palette::{Group, Op};

impl Drawing<'_, '_> {
    pub(super) fn distance_class(&mut self, class: Class) -> Class {
        if self.dice.flip() { class } else { Class::Int(self.dice.of(&[32, 32, 8, 16, 64, 128])) }
    }

    pub(super) fn shift(&mut self, class: Class, rest: u32) -> NodeId {
        let (of, width) = (self.distance_class(class), class.width());
        if self.dice.chance(45 + self.swarm.palette.constant_percent / 2) {
            let value = self.node(class, rest);
            let index = self.dice.of(&[0, 0, 1]);
            let distance = self.leaf(of, Leaf::Distance { index, width });
            return self.of_group(class, Group::Shift, &[value, distance]);
        }
        let inner = self.dice.between(0, rest);
        let value = match rest == inner && self.dice.chance(20) {
            true => self.constant(class),
            false => self.node(class, rest - inner),
        };
        let distance = if inner > 0 && self.dice.chance(40) {
            let (variable, less) = (self.node(of, inner - 1), self.dice.of(&[0, 1, 1]));
            let mut operands = [variable, self.leaf(of, Leaf::Width { less, width })];
            operands.rotate_left(self.dice.of(&[0, 0, 1]));
            self.of_group(of, Group::Arithmetic, &operands)
        } else {
            self.node(of, inner)
        };
        self.of_group(class, Group::Shift, &[value, distance])
    }

    /// A bit or a run of bits at a run-time position, or a variable's neighbour: what bit
    /// manipulation instructions are chosen for.
    pub(super) fn computed_mask(&mut self, class: Class) -> NodeId {
        let mut mask = self.numbered_variable(class, 0);
        let is_shifted = self.dice.chance(65);
        if is_shifted {
            let (of, bits) = (self.distance_class(class), self.dice.of(&[1, 1, 1, -1]));
            let operands = [self.leaf(class, Leaf::Exactly(bits)), self.numbered_variable(of, 1)];
            mask = self.operation(class, Group::Shift, Op::Binary(BinOp::Shl), &operands);
        }
        match self.dice.below(if is_shifted { 4 } else { 2 }) {
            0 | 1 => {
                let (op, step) =
                    self.dice.of(&[(BinOp::Sub, 1), (BinOp::Add, -1), (BinOp::Add, 1)]);
                let step = self.leaf(class, Leaf::Exactly(step));
                self.operation(class, Group::Arithmetic, Op::Binary(op), &[mask, step])
            }
            2 if self.dice.flip() => self.operation(class, Group::Unary, Op::Not, &[mask]),
            _ => mask,
        }
    }

    pub(super) fn shift_pair(&mut self, class: Class, rest: u32) -> NodeId {
        let (of, width) = (self.distance_class(class), class.width());
        let first = self.node(class, rest);
        let second = if self.dice.chance(80) { first } else { self.node(class, 0) };
        let (near, far) = if self.dice.chance(70) {
            let near = self.leaf(of, Leaf::Distance { index: 0, width });
            (near, self.leaf(of, Leaf::Complement { index: 0, width }))
        } else {
            let (near, whole) = (self.variable(of), self.leaf(of, Leaf::Width { less: 0, width }));
            (near, self.operation(of, Group::Arithmetic, Op::Binary(BinOp::Sub), &[whole, near]))
        };
        let mut directions = [BinOp::Shl, BinOp::Shr];
        directions.rotate_left(self.dice.below(2));
        let halves =
            [(directions[0], first, near), (directions[1], second, far)].map(|(op, value, by)| {
                self.operation(class, Group::Shift, Op::Binary(op), &[value, by])
            });
        let join = self.dice.of(&[BinOp::BitOr, BinOp::BitOr, BinOp::BitXor, BinOp::Add]);
        self.operation(class, Group::Arithmetic, Op::Binary(join), &halves)
    }

    pub(super) fn undo(&mut self, class: Class, rest: u32) -> NodeId {
        use BinOp::{Add, Div, Mul, Rem, Shl, Shr, Sub};
        let pairs = [[Add, Sub], [Mul, Div], [Mul, Div], [Mul, Rem], [Shl, Shr], [Shl, Shr]];
        let is_float = matches!(class, Class::Float(_));
        let mut ops = self.dice.of(if is_float { &pairs[..2] } else { &pairs });
        let (group, constant) = match ops[0] {
            Shl => (Group::Shift, Leaf::Distance { index: 0, width: class.width() }),
            _ if is_float => (Group::FloatArithmetic, Leaf::Constant(0)),
            _ => (Group::Arithmetic, Leaf::Constant(0)),
        };
        ops.rotate_left(self.dice.of(&[0, 0, 1]));
        let value = self.node(class, rest);
        let by =
            if self.dice.chance(65) { self.leaf(class, constant) } else { self.variable(class) };
        let done = self.operation(class, group, Op::Binary(ops[0]), &[value, by]);
        let back = if self.dice.chance(70) { by } else { self.twin(by) };
        self.operation(class, group, Op::Binary(ops[1]), &[done, back])
    }

    pub(super) fn detour(&mut self, class: Class, rest: u32) -> NodeId {
        let is_float = matches!(class, Class::Float(_));
        let crosses =
            self.dice.chance(if is_float { 40 } else { self.swarm.float_percent.min(25) * 2 });
        let other = if crosses { self.number_class(!is_float) } else { self.other_size(class) };
        let start = if self.dice.chance(70) { class } else { self.any_class_but(other) };
        let rounds = [class, other].into_iter().find(|it| matches!(it, Class::Float(_)));
        let there = match rounds.filter(|_| self.dice.flip()) {
            Some(float) if matches!(start, Class::Int(_)) => {
                self.leaf(start, Leaf::ConversionEdge(float.width()))
            }
            _ => self.node(start, rest / 2),
        };
        let mut value = self.operation(other, Group::Resize, Op::Convert, &[there]);
        for _ in 0..self.dice.of(if rounds.is_some() { &[0, 0, 1] } else { &[0, 1, 1, 1, 2] }) {
            if self.dice.chance(25) {
                let is_float = matches!(other, Class::Float(_));
                let group = if is_float { Group::FloatUnary } else { Group::Unary };
                value = self.of_group(other, group, &[value]);
                continue;
            }
            let distance = Leaf::Distance { index: 0, width: other.width().min(start.width()) };
            let (group, second) = match (other, self.dice.below(6)) {
                (Class::Float(_), _) => (Group::FloatArithmetic, self.twin(value)),
                (_, 0 | 1) => (Group::Shift, self.leaf(other, distance)),
                (_, 2) => (Group::Arithmetic, self.constant(other)),
                (_, 3 | 4) => (Group::Arithmetic, self.twin(value)),
                _ => (Group::Arithmetic, self.beside(other, 0)),
            };
            value = self.of_group(other, group, &[value, second]);
        }
        self.operation(class, Group::Resize, Op::Convert, &[value])
    }

    fn any_class_but(&mut self, unwanted: Class) -> Class {
        let is_float = self.dice.chance(self.swarm.float_percent.min(30));
        let class = self.number_class(is_float);
        if class == unwanted { self.other_size(class) } else { class }
    }

    pub(super) fn select(&mut self, class: Class, rest: u32) -> NodeId {
        let (condition, mut arms) = match self.dice.below(10) {
            0..=4 if class != Class::Bool => self.select_of_compared(class, rest),
            0..=7 => {
                let condition = self.node(Class::Bool, 1);
                let other = match self.dice.below(if rest > 0 { 4 } else { 1 }) {
                    0 => self.leaf(class, Leaf::Constant(1)),
                    1 | 2 if class == Class::Bool => self.node(class, rest),
                    1 if matches!(class, Class::Int(_)) => {
                        self.conversion(class, Group::FromBool, 1)
                    }
                    _ => self.select(class, rest - 1),
                };
                (condition, [self.leaf(class, Leaf::Constant(rest as u8 * 2)), other])
            }
            _ => {
                let tested = self.dice.between(0, rest);
                (self.node(Class::Bool, tested.max(1)), self.pair(class, rest - tested))
            }
        };
        arms.rotate_left(self.dice.below(2));
        self.operation(class, Group::Select, Op::Select, &[condition, arms[0], arms[1]])
    }

    /// A comparison, and arms that are what it compares, or are made of that.
    fn select_of_compared(&mut self, class: Class, rest: u32) -> (NodeId, [NodeId; 2]) {
        let compared = self.pair(class, rest / 2);
        let [compare, unary, binary] = match class {
            Class::Float(_) => [Group::FloatCompare, Group::FloatUnary, Group::FloatArithmetic],
            Class::Int(_) | Class::Bool => [Group::IntCompare, Group::Unary, Group::Arithmetic],
        };
        let condition = self.of_group(Class::Bool, compare, &compared);
        let arms = match self.dice.below(16) {
            0 | 1 => [compared[0], self.of_group(class, unary, &compared[..1])],
            2 => [compared[self.dice.below(2)], self.of_group(class, binary, &compared)],
            3 => [compared[0], self.twin(compared[1])],
            4 => [compared[0], self.beside(class, rest - rest / 2)],
            5 => {
                let other = self.beside(class, 0);
                let first = self.of_group(class, binary, &[other, compared[0]]);
                [first, self.of_group(class, binary, &[other, compared[1]])]
            }
            _ => compared,
        };
        (condition, arms)
    }
}
