//! Growing a tree from its root down, with operands that repeat.

use mirdiff_mir::FloatTy;

use super::{Class, Dag, Leaf, Node, NodeId, Operation};
use crate::dice::Dice;
use crate::literals::WIDTHS;
use crate::palette::{Group, Op, THEMES, Theme};
use crate::swarm::Swarm;

pub(super) struct Drawing<'d, 'a> {
    pub(super) dice: &'d mut Dice<'a>,
    pub(super) swarm: &'d Swarm,
    pub(super) nodes: Vec<(Class, Node)>,
    signed: bool,
    variables: u8,
    pub(super) theme: Option<&'static Theme>,
    /// Whether most integer variables are converted from another width, and which, once drawn.
    converts: bool,
    pub(super) origin: Option<Class>,
}

impl<'d, 'a> Drawing<'d, 'a> {
    pub(super) fn new(dice: &'d mut Dice<'a>, swarm: &'d Swarm, theme_percent: u32) -> Self {
        let signed = dice.flip();
        let theme = dice.chance(theme_percent).then(|| dice.weighted(THEMES));
        let (converts, origin) = (dice.chance(18), None);
        Drawing {
            dice,
            swarm,
            nodes: Vec::with_capacity(16),
            signed,
            variables: 0,
            theme,
            converts,
            origin,
        }
    }

    pub(super) fn finish(self) -> Dag {
        Dag { nodes: self.nodes, signed: self.signed }
    }

    pub(super) fn leaf(&mut self, class: Class, leaf: Leaf) -> NodeId {
        self.nodes.push((class, Node::Leaf(leaf)));
        self.nodes.len() - 1
    }

    pub(super) fn operation(
        &mut self,
        class: Class,
        group: Group,
        op: Op,
        operands: &[NodeId],
    ) -> NodeId {
        let (signed, count) = (self.signed ^ self.dice.chance(25), operands.len());
        let operands = std::array::from_fn(|i| operands[i % count]);
        self.nodes.push((class, Node::Operation(Operation { op, group, signed, operands, count })));
        self.nodes.len() - 1
    }

    /// An operator of the group, often one that the tree already has.
    pub(super) fn op(&mut self, group: Group) -> Op {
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

    pub(super) fn of_group(&mut self, class: Class, group: Group, operands: &[NodeId]) -> NodeId {
        let op = self.op(group);
        self.operation(class, group, op, operands)
    }

    /// The second variable is nearly always new, and a third seldom.
    pub(super) fn variable(&mut self, class: Class) -> NodeId {
        let is_new = self.dice.chance([100, 72, 22, 0][usize::from(self.variables)]);
        let index = match is_new {
            true => self.variables,
            false => self.dice.below(self.variables.into()) as u8,
        };
        self.variables += u8::from(is_new);
        self.numbered_variable(class, index)
    }

    pub(super) fn numbered_variable(&mut self, class: Class, index: u8) -> NodeId {
        if self.converts && self.origin.is_none() && matches!(class, Class::Int(_)) {
            let half = (class.width() > 8 && self.dice.chance(40)).then(|| class.width() / 2);
            self.origin = Some(half.map_or_else(|| self.other_size(class), Class::Int));
        }
        match (class, self.origin) {
            (Class::Int(_), Some(origin)) if origin != class && self.dice.chance(85) => {
                let variable = self.leaf(origin, Leaf::Variable(index));
                // Here signs are mixed more often than elsewhere.
                self.signed ^= self.dice.chance(20);
                self.operation(class, Group::Resize, Op::Convert, &[variable])
            }
            _ => self.leaf(class, Leaf::Variable(index)),
        }
    }

    pub(super) fn constant(&mut self, class: Class) -> NodeId {
        let leaf = self.dice.of(&[Leaf::Constant(0), Leaf::Constant(1), Leaf::Fresh, Leaf::Fresh]);
        self.leaf(class, leaf)
    }

    /// An operand beside another: it may be a constant, or a part of the tree so far.
    pub(super) fn beside(&mut self, class: Class, size: u32) -> NodeId {
        if size == 0
            && class != Class::Bool
            && self.dice.chance(self.swarm.palette.constant_percent)
        {
            return self.constant(class);
        }
        if size <= 1 && matches!(class, Class::Int(_)) && self.dice.chance(5) {
            return self.computed_mask(class);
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
    pub(super) fn pair(&mut self, class: Class, size: u32) -> [NodeId; 2] {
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
        let mut parts = operation.operands().iter().filter(|part| self.nodes[**part].0 == *class);
        if self.dice.chance(30) { parts.next_back() } else { parts.next() }.copied()
    }

    /// A copy with one operator or one operand changed.
    pub(super) fn twin(&mut self, id: NodeId) -> NodeId {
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
                (class, Node::Leaf(Leaf::Fresh)) => self.leaf(class, Leaf::Fresh),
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

    pub(super) fn node(&mut self, class: Class, size: u32) -> NodeId {
        let Some(rest) = size.checked_sub(1) else { return self.variable(class) };
        let (palette, floats) = (&self.swarm.palette, self.swarm.float_percent);
        if class == Class::Bool
            && let Some(comparison) = self.last_comparison().filter(|_| self.dice.chance(55))
        {
            let changes = self.dice.of(&[0, 1, 1, 1, 2]);
            return (0..changes).fold(comparison, |it, _| self.twin(it));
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
                let operands = match self.dice.chance(25) {
                    true => [self.node(compared, rest), self.leaf(compared, Leaf::Fresh)],
                    false => self.pair(compared, rest),
                };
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
            Group::Undo => self.undo(class, rest / 2),
        }
    }

    fn last_comparison(&self) -> Option<NodeId> {
        self.nodes.iter().rposition(|(_, node)| {
            matches!(node, Node::Operation(it) if matches!(it.group, Group::IntCompare | Group::FloatCompare))
        })
    }

    pub(super) fn number_class(&mut self, float: bool) -> Class {
        match float {
            true => Class::Float(self.dice.of(&[FloatTy::F32, FloatTy::F64])),
            false => Class::Int(self.swarm.width(self.dice)),
        }
    }

    pub(super) fn other_size(&mut self, class: Class) -> Class {
        match class {
            Class::Float(FloatTy::F32) => Class::Float(FloatTy::F64),
            Class::Float(_) => Class::Float(FloatTy::F32),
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

    pub(super) fn conversion(&mut self, class: Class, group: Group, rest: u32) -> NodeId {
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
}
