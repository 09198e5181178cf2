//! Growing many decisions on how the same two values compare.
//!
//! Rules for selects, minima and three-way comparisons name a condition and both outcomes. A free
//! draw seldom gets all three right, so each DAG takes them from a few.

use mirdiff_mir::BinOp;

use super::{Class, Drawing, Leaf, NodeId};
use crate::palette::{Group, Op};

/// What one DAG chooses among.
#[derive(Clone, Copy)]
enum Outcomes {
    /// The compared values, zero, and a few terms in them.
    Operands,
    /// Minus one, zero and one, and conditions as numbers.
    Signs,
    /// Minima and maxima of the compared values.
    Extremes,
    /// The conditions themselves.
    Flags,
}

#[derive(Clone, Copy)]
enum Step {
    Select,
    Combine,
    Compare,
}

impl Outcomes {
    fn steps(self) -> &'static [(u32, Step)] {
        use Step::{Combine, Compare, Select};
        match self {
            Outcomes::Operands => &[(10, Select), (1, Combine), (2, Compare)],
            Outcomes::Signs => &[(10, Select), (1, Combine), (3, Compare)],
            Outcomes::Extremes => &[(1, Select), (8, Combine), (3, Compare)],
            Outcomes::Flags => &[(1, Select), (1, Combine)],
        }
    }
}

impl Drawing<'_, '_> {
    /// Returns the roots.
    pub(super) fn decisions(&mut self, class: Class) -> Vec<NodeId> {
        use Outcomes::{Extremes, Flags, Operands, Signs};
        let kind = self.dice.weighted(&[(4, Operands), (2, Signs), (2, Extremes), (3, Flags)]);
        let x = self.numbered_variable(class, 0);
        let y = match self.dice.below(if matches!(kind, Operands | Flags) { 5 } else { 12 }) {
            0 => self.leaf(class, Leaf::Exactly(0)),
            1 => self.leaf(class, Leaf::Constant(0)),
            _ => self.numbered_variable(class, 1),
        };
        let conditions = self.conditions([x, y]);
        let (mut terms, plain) = self.outcomes(kind, [x, y], &conditions);
        let roots = (0..self.dice.between(8, 16)).map(|_| {
            let step = self.dice.weighted(kind.steps());
            let first = match step {
                Step::Select if self.dice.chance(25) => self.dice.of(&plain),
                _ => self.dice.of(&terms),
            };
            let of_terms = self.dice.chance(if matches!(step, Step::Combine) { 80 } else { 20 });
            let others = if of_terms { &terms } else { &plain }.iter().filter(|it| **it != first);
            let pair = [first, self.dice.among(others).copied().unwrap_or(first)];
            let node = self.decide(step, pair, &conditions);
            if self.nodes[node].0 == self.nodes[first].0 && self.dice.chance(25) {
                terms.push(node);
            }
            node
        });
        roots.collect()
    }

    /// Comparisons of the pair, and maybe of a second: a range's other end, or a tie-breaker.
    fn conditions(&mut self, pair: [NodeId; 2]) -> Vec<NodeId> {
        let class = self.nodes[pair[0]].0;
        let second = match self.dice.below(10) {
            0 | 1 => [pair[0], self.leaf(class, Leaf::Constant(1))],
            2 => [pair[0], self.numbered_variable(class, 2)],
            3 => [2, 3].map(|index| self.numbered_variable(class, index)),
            _ => pair,
        };
        let pairs = [pair, second, pair, second, pair];
        pairs[..self.dice.of(&[3, 4, 5])].iter().map(|&pair| self.comparison(pair)).collect()
    }

    fn comparison(&mut self, mut pair: [NodeId; 2]) -> NodeId {
        pair.rotate_left(usize::from(self.dice.chance(25)));
        let is_float = matches!(self.nodes[pair[0]].0, Class::Float(_));
        let group = if is_float { Group::FloatCompare } else { Group::IntCompare };
        self.of_group(Class::Bool, group, &pair)
    }

    /// Computed outcomes and plain ones, all of one class.
    fn outcomes(
        &mut self,
        kind: Outcomes,
        [x, y]: [NodeId; 2],
        conditions: &[NodeId],
    ) -> (Vec<NodeId>, Vec<NodeId>) {
        let class = self.nodes[x].0;
        let (unary, binary) = match class {
            Class::Float(_) => (Group::FloatUnary, Group::FloatArithmetic),
            Class::Int(_) | Class::Bool => (Group::Unary, Group::Arithmetic),
        };
        match kind {
            Outcomes::Operands => {
                let (negated, other) = (self.dice.chance(60), self.beside(class, 0));
                let terms = match self.dice.below(3) {
                    0 if negated => [x, self.operation(class, unary, Op::Neg, &[x])],
                    1 if negated => [[x, y], [y, x]]
                        .map(|pair| self.operation(class, binary, Op::Binary(BinOp::Sub), &pair)),
                    0 | 1 => {
                        [self.of_group(class, unary, &[x]), self.of_group(class, binary, &[x, y])]
                    }
                    _ => {
                        let op = self.op(binary);
                        [x, y].map(|it| self.operation(class, binary, op, &[other, it]))
                    }
                };
                (terms.into(), vec![x, y, self.leaf(class, Leaf::Exactly(0))])
            }
            Outcomes::Signs => {
                let is_own = matches!(class, Class::Int(_)) && self.dice.flip();
                let of = if is_own { class } else { Class::Int(self.dice.of(&[8, 8, 32, 64])) };
                let plain = [-1, 0, 1].map(|sign| self.leaf(of, Leaf::Exactly(sign)));
                let terms = [(); 3].map(|()| {
                    let condition = self.dice.of(conditions);
                    match self.dice.below(4) {
                        0 if is_own => self.operation(of, binary, Op::ThreeWay, &[x, y]),
                        1 | 2 => self.decide(Step::Select, [plain[0], plain[2]], conditions),
                        _ => self.of_group(of, Group::FromBool, &[condition]),
                    }
                });
                (terms.into(), plain.into())
            }
            Outcomes::Extremes => {
                let terms = [Op::Min, Op::Max, Op::Min, Op::Max].map(|op| {
                    let pair = if self.dice.chance(65) { [x, y] } else { [y, x] };
                    self.operation(class, binary, op, &pair)
                });
                (terms.into(), vec![x, y])
            }
            Outcomes::Flags => {
                let flags = [0, 1].map(|flag| self.leaf(Class::Bool, Leaf::Exactly(flag)));
                (conditions.into(), [&flags, &conditions[..2]].concat())
            }
        }
    }

    fn decide(&mut self, step: Step, mut pair: [NodeId; 2], conditions: &[NodeId]) -> NodeId {
        let class = self.nodes[pair[0]].0;
        if matches!(step, Step::Compare) {
            return self.comparison(pair);
        }
        pair.rotate_left(self.dice.below(2));
        let (group, [add, sub]) = (Group::Arithmetic, [BinOp::Add, BinOp::Sub].map(Op::Binary));
        match (step, class) {
            (Step::Select, _) => {
                let condition = self.dice.of(conditions);
                self.of_group(class, Group::Select, &[condition, pair[0], pair[1]])
            }
            (_, Class::Bool) => self.of_group(class, Group::Logic, &pair),
            (_, Class::Int(_)) if self.dice.chance(15) => self.of_group(class, group, &pair),
            _ => {
                let op = self.dice.of(&[Op::Min, Op::Max, Op::Min, Op::Max, add, sub]);
                self.operation(class, group, op, &pair)
            }
        }
    }
}
