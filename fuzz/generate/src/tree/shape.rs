//! Drawing the shape of a tree.

use mirdiff_mir::{BinOp, FloatTy, ScalarTy};

use super::palette::{Group, Op, THEMES, Theme};
use crate::dice::Dice;
use crate::swarm::{Swarm, WIDTHS, int_of};

/// A type without its sign.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Int(u32),
    Float(FloatTy),
    Bool,
}

impl Class {
    pub(super) fn of(ty: ScalarTy) -> Option<Class> {
        match ty {
            ScalarTy::Int(int) => Some(Class::Int(int.bits())),
            ScalarTy::Float(float) => Some(Class::Float(float)),
            ScalarTy::Bool => Some(Class::Bool),
            ScalarTy::Char => None,
        }
    }

    pub(super) fn ty(self, signed: bool) -> ScalarTy {
        match self {
            Class::Int(width) => ScalarTy::Int(int_of(width, signed)),
            Class::Float(float) => ScalarTy::Float(float),
            Class::Bool => ScalarTy::Bool,
        }
    }

    pub(super) fn width(self) -> u32 {
        self.ty(false).size() as u32 * 8
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leaf {
    Variable(u8),
    Constant(u8),
    /// A run-time value at which a conversion to a type of this width rounds or saturates.
    ConversionEdge(u32),
    /// A constant distance to shift a value of `width` bits by.
    Distance {
        index: u8,
        width: u32,
    },
    /// `width` less the distance of that index.
    Complement {
        index: u8,
        width: u32,
    },
    /// `width`, or the mask of the distances below it.
    Width {
        less: u32,
        width: u32,
    },
}

pub(super) type NodeId = usize;

#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub(super) op: Op,
    group: Group,
    pub(super) signed: bool,
    operands: [NodeId; 3],
    count: usize,
}

impl Operation {
    pub(super) fn operands(&self) -> &[NodeId] {
        &self.operands[..self.count]
    }
}

#[derive(Clone, Copy)]
pub(super) enum Node {
    Leaf(Leaf),
    Operation(Operation),
}

/// Nodes may be shared.
pub(super) struct Shape {
    pub(super) nodes: Vec<(Class, Node)>,
    /// The sign of most of its operators.
    pub(super) signed: bool,
}

struct Drawing<'d, 'a> {
    dice: &'d mut Dice<'a>,
    swarm: &'d Swarm,
    nodes: Vec<(Class, Node)>,
    signed: bool,
    variables: u8,
    theme: Option<&'static Theme>,
    /// The class that most integer variables are converted from, if any.
    origin: Option<Class>,
}

impl Shape {
    pub(super) fn draw(dice: &mut Dice, swarm: &Swarm, class: Class, size: u32) -> (Shape, NodeId) {
        let signed = dice.flip();
        let theme = (size >= 2 && dice.chance(30)).then(|| dice.weighted(THEMES));
        let origin = dice.chance(16).then(|| Class::Int(dice.of(&[8, 16, 32, 32, 64, 64, 128])));
        let mut drawing = Drawing {
            dice,
            swarm,
            nodes: Vec::with_capacity(16),
            signed,
            variables: 0,
            theme,
            origin,
        };
        let root = drawing.node(class, size);
        (Shape { nodes: drawing.nodes, signed }, root)
    }
}

impl Drawing<'_, '_> {
    fn leaf(&mut self, class: Class, leaf: Leaf) -> NodeId {
        self.nodes.push((class, Node::Leaf(leaf)));
        self.nodes.len() - 1
    }

    fn operation(&mut self, class: Class, group: Group, op: Op, operands: &[NodeId]) -> NodeId {
        let (signed, count) = (self.signed ^ self.dice.chance(25), operands.len());
        let operands = std::array::from_fn(|i| operands[i % count]);
        self.nodes.push((class, Node::Operation(Operation { op, group, signed, operands, count })));
        self.nodes.len() - 1
    }

    /// An operator of the group, often one that the tree already has.
    fn op(&mut self, group: Group) -> Op {
        let earlier = self.nodes.iter().rev().find_map(|(_, node)| match node {
            Node::Operation(operation) if operation.group == group => Some(operation.op),
            _ => None,
        });
        earlier.filter(|_| self.dice.chance(15)).unwrap_or_else(|| self.fresh_op(group))
    }

    fn fresh_op(&mut self, group: Group) -> Op {
        match (group, self.theme) {
            (Group::Arithmetic, Some(theme)) => self.dice.of(theme.binary),
            (Group::Unary, Some(theme)) => self.dice.of(theme.unary),
            _ => self.swarm.palette.op(self.dice, group),
        }
    }

    fn of_group(&mut self, class: Class, group: Group, operands: &[NodeId]) -> NodeId {
        let op = self.op(group);
        self.operation(class, group, op, operands)
    }

    /// The second variable is nearly always new, and a third seldom.
    fn variable(&mut self, class: Class) -> NodeId {
        let is_new = self.dice.chance([100, 72, 22, 0][usize::from(self.variables)]);
        let index = match is_new {
            true => self.variables,
            false => self.dice.below(self.variables.into()) as u8,
        };
        self.variables += u8::from(is_new);
        match (class, self.origin) {
            (Class::Int(_), Some(origin)) if origin != class && self.dice.chance(85) => {
                let variable = self.leaf(origin, Leaf::Variable(index));
                self.operation(class, Group::Resize, Op::Convert, &[variable])
            }
            _ => self.leaf(class, Leaf::Variable(index)),
        }
    }

    fn constant(&mut self, class: Class) -> NodeId {
        let index = self.dice.of(&[0, 0, 1, 2]);
        self.leaf(class, Leaf::Constant(index))
    }

    /// An operand beside another: it may be a constant, or a part of the tree so far.
    fn beside(&mut self, class: Class, size: u32) -> NodeId {
        if size == 0
            && class != Class::Bool
            && self.dice.chance(self.swarm.palette.constant_percent)
        {
            return self.constant(class);
        }
        if size == 0 && self.dice.chance(8) {
            let earlier = (0..self.nodes.len()).filter(|&id| self.nodes[id].0 == class);
            if let Some(earlier) = self.dice.among(earlier) {
                return earlier;
            }
        }
        self.node(class, size)
    }

    /// Two operands with `size` operators between them, which are often near twins.
    fn pair(&mut self, class: Class, size: u32) -> [NodeId; 2] {
        let [first, second] = if size >= 2 && self.dice.chance(50) {
            let first = self.node(class, size / 2);
            [first, self.twin(first)]
        } else {
            let smaller = self.dice.between(0, size / 2);
            let first = self.node(class, size - smaller);
            let part = self.part_of(first).filter(|_| smaller == 0 && self.dice.chance(20));
            [first, part.unwrap_or_else(|| self.beside(class, smaller))]
        };
        if self.dice.chance(25) { [second, first] } else { [first, second] }
    }

    /// An operand of the node that has the node's own class.
    fn part_of(&mut self, id: NodeId) -> Option<NodeId> {
        let (class, Node::Operation(operation)) = &self.nodes[id] else { return None };
        let parts = operation.operands().iter().filter(|part| self.nodes[**part].0 == *class);
        let last = self.dice.chance(30);
        if last { parts.last() } else { { parts }.next() }.copied()
    }

    /// A copy with one operator or one operand changed.
    fn twin(&mut self, id: NodeId) -> NodeId {
        let (class, Node::Operation(mut operation)) = self.nodes[id] else {
            return match self.nodes[id] {
                (class @ Class::Int(_), _) if self.dice.chance(12) => {
                    self.of_group(class, Group::Unary, &[id])
                }
                (class, Node::Leaf(Leaf::Variable(index))) if self.dice.chance(85) => {
                    let fresh = if index + 1 < self.variables { self.variables } else { index + 1 };
                    self.leaf(class, Leaf::Variable(fresh))
                }
                (class, Node::Leaf(Leaf::Distance { index, width })) => {
                    self.leaf(class, Leaf::Distance { index: index + 1, width })
                }
                (class, Node::Leaf(Leaf::Constant(index))) => {
                    self.leaf(class, Leaf::Constant(index + 1))
                }
                (class, _) => self.beside(class, 0),
            };
        };
        let has_siblings = !matches!(operation.op, Op::Convert | Op::Transmute | Op::Select)
            && operation.group != Group::Logic;
        if has_siblings && self.dice.chance(50) {
            operation.op = self.fresh_op(operation.group);
            operation.signed ^= self.dice.chance(20);
            let symmetric = operation.count == 2 && operation.group != Group::Shift;
            if symmetric && self.dice.chance(20) {
                operation.operands.swap(0, 1);
            }
        } else {
            let changed = if self.dice.flip() { 0 } else { self.dice.below(operation.count) };
            operation.operands[changed] = self.twin(operation.operands[changed]);
            operation.signed ^= self.dice.chance(if operation.op == Op::Convert { 35 } else { 10 });
        }
        self.nodes.push((class, Node::Operation(operation)));
        self.nodes.len() - 1
    }

    fn node(&mut self, class: Class, size: u32) -> NodeId {
        let Some(rest) = size.checked_sub(1) else { return self.variable(class) };
        let (palette, floats) = (&self.swarm.palette, self.swarm.float_percent);
        if class == Class::Bool
            && let Some(comparison) = self.last_comparison().filter(|_| self.dice.chance(55))
        {
            return if self.dice.chance(20) { comparison } else { self.twin(comparison) };
        }
        let group = match class {
            Class::Int(_) if self.theme.is_some() && self.dice.chance(88) => {
                self.dice.weighted(&[(7, Group::Arithmetic), (2, Group::Unary)])
            }
            Class::Int(_) if self.dice.chance(floats / 2) => Group::FromFloat,
            Class::Bool if self.dice.chance(floats) => Group::FloatCompare,
            Class::Int(_) => self.dice.weighted(&palette.int_groups),
            Class::Float(_) => self.dice.weighted(&palette.float_groups),
            Class::Bool => self.dice.weighted(&palette.bool_groups),
        };
        match group {
            Group::Arithmetic | Group::FloatArithmetic => {
                let operands = self.pair(class, rest);
                self.of_group(class, group, &operands)
            }
            Group::Unary | Group::FloatUnary => {
                let operand = self.node(class, rest);
                self.of_group(class, group, &[operand])
            }
            Group::IntCompare | Group::Overflow | Group::FloatCompare => {
                let compared = self.number_class(group == Group::FloatCompare);
                let operands = self.pair(compared, rest);
                self.of_group(class, group, &operands)
            }
            Group::Resize | Group::FromFloat | Group::FromInt | Group::FromBool => {
                self.conversion(class, group, rest)
            }
            Group::Logic => {
                let op = self.op(group);
                match op {
                    Op::Not => {
                        let operand = self.node(class, rest.max(1));
                        self.operation(class, group, op, &[operand])
                    }
                    _ => {
                        let operands = self.pair(class, rest.max(2));
                        self.operation(class, group, op, &operands)
                    }
                }
            }
            Group::Fma => {
                let [a, b] = self.pair(class, rest / 2);
                let c = self.beside(class, rest - rest / 2);
                self.of_group(class, group, &[a, b, c])
            }
            Group::Shift => self.shift(class, rest),
            Group::Select => self.select(class, rest),
            Group::ShiftPair => self.shift_pair(class, rest / 2),
            Group::Detour => self.detour(class, rest),
        }
    }

    fn last_comparison(&self) -> Option<NodeId> {
        self.nodes.iter().rposition(|(_, node)| {
            matches!(node, Node::Operation(it) if matches!(it.group, Group::IntCompare | Group::FloatCompare))
        })
    }

    fn number_class(&mut self, float: bool) -> Class {
        match float {
            true => Class::Float(self.dice.of(&[FloatTy::F32, FloatTy::F64])),
            false => Class::Int(self.swarm.width(self.dice)),
        }
    }

    fn other_size(&mut self, class: Class) -> Class {
        match class {
            Class::Float(FloatTy::F32) => Class::Float(FloatTy::F64),
            Class::Float(FloatTy::F64) => Class::Float(FloatTy::F32),
            Class::Int(_) | Class::Bool => {
                let neighbour = self.dice.of(&[class.width() / 2, class.width() * 2]);
                let width = if self.dice.chance(35) { neighbour } else { self.dice.of(&WIDTHS) };
                match WIDTHS.contains(&width) && width != class.width() {
                    true => Class::Int(width),
                    false => Class::Int(if class.width() == 64 { 32 } else { 64 }),
                }
            }
        }
    }

    fn conversion(&mut self, class: Class, group: Group, rest: u32) -> NodeId {
        let op = self.op(group);
        let (op, source) = match (group, op, class) {
            (Group::FromBool, ..) => (op, Class::Bool),
            (_, Op::Transmute, Class::Int(32)) => (op, Class::Float(FloatTy::F32)),
            (_, Op::Transmute, Class::Int(64)) => (op, Class::Float(FloatTy::F64)),
            (_, Op::Transmute, Class::Float(_)) => (op, Class::Int(class.width())),
            (Group::Resize, ..) => (op, self.other_size(class)),
            _ => (Op::Convert, self.number_class(group == Group::FromFloat)),
        };
        let rounds = op == Op::Convert && matches!(group, Group::FromFloat | Group::FromInt);
        let operand = match rounds && self.dice.chance(35) {
            true => self.leaf(source, Leaf::ConversionEdge(class.width())),
            false => self.node(source, rest.max(u32::from(source == Class::Bool))),
        };
        self.operation(class, group, op, &[operand])
    }

    fn distance_class(&mut self, class: Class) -> Class {
        if self.dice.flip() { class } else { Class::Int(self.dice.of(&[32, 32, 8, 16, 64, 128])) }
    }

    fn shift(&mut self, class: Class, rest: u32) -> NodeId {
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

    fn shift_pair(&mut self, class: Class, rest: u32) -> NodeId {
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

    fn detour(&mut self, class: Class, rest: u32) -> NodeId {
        let other = self.other_size(class);
        let there = self.node(class, rest / 2);
        let mut value = self.operation(other, Group::Resize, Op::Convert, &[there]);
        for _ in 0..self.dice.of(&[0, 1, 1, 1, 2]) {
            let (group, second) = match self.dice.below(4) {
                0 => (
                    Group::Shift,
                    self.leaf(other, Leaf::Distance { index: 0, width: other.width() }),
                ),
                1 => (Group::Arithmetic, self.constant(other)),
                2 => (Group::Arithmetic, self.twin(value)),
                _ => (Group::Arithmetic, self.beside(other, 0)),
            };
            value = self.of_group(other, group, &[value, second]);
        }
        self.operation(class, Group::Resize, Op::Convert, &[value])
    }

    fn select(&mut self, class: Class, rest: u32) -> NodeId {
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
