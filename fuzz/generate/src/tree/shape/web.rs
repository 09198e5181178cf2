//! Growing many trees from the leaves up, each made of the parts so far.

use super::{Class, Drawing, Leaf, NodeId};
use crate::tree::palette::{Group, Op};

/// The nodes that later ones may use.
#[derive(Default)]
struct Parts {
    leaves: Vec<NodeId>,
    terms: Vec<NodeId>,
    conditions: Vec<NodeId>,
    /// Terms that differ in one operator or operand, as in laws that cancel or distribute.
    twins: Vec<[NodeId; 2]>,
    /// How often an operator takes a constant of its own, and no part.
    fresh_percent: u32,
}

const FIRST_LEVEL: &[(u32, Group)] =
    &[(12, Group::Arithmetic), (4, Group::Unary), (3, Group::Shift), (4, Group::IntCompare)];
const UPPER_LEVELS: &[(u32, Group)] = &[
    (24, Group::Arithmetic),
    (3, Group::Unary),
    (4, Group::Shift),
    (8, Group::IntCompare),
    (4, Group::Select),
    (3, Group::Logic),
    (1, Group::Resize),
];

impl Drawing<'_, '_> {
    /// Returns the roots, which are the nodes above the first level.
    pub(super) fn web(&mut self, class: Class) -> Vec<NodeId> {
        let mut parts = Parts::default();
        for index in 0..self.dice.of(&[1, 2, 2, 2, 2, 3]) {
            parts.leaves.extend([self.numbered_variable(class, index); 2]);
        }
        for index in 0..self.dice.of(&[0, 0, 1, 1, 2]).max(u8::from(parts.leaves.len() == 2) * 2) {
            parts.leaves.push(self.leaf(class, Leaf::Constant(index)));
        }
        parts.fresh_percent = self.dice.of(&[0, 0, 30, 70]);
        // Some webs are all about comparisons, or about shifts.
        let bias = self.dice.of(&[None, None, None, Some(Group::IntCompare), Some(Group::Shift)]);

        // The laws of a theme often have a complement or a negation below two other operators.
        let is_deep = self.theme.is_some() && self.dice.chance(35);
        if is_deep {
            for index in (1..parts.leaves.len().min(4)).step_by(2) {
                parts.leaves[index] =
                    self.join(class, Group::Unary, parts.leaves[index], &[], &parts);
            }
        }
        let bias = if is_deep { Some(Group::Arithmetic) } else { bias };

        for _ in 0..self.dice.between(3, 6) {
            let group = self.dice.weighted(FIRST_LEVEL);
            let group = bias.filter(|_| self.dice.chance(60)).unwrap_or(group);
            let first = self.dice.of(&parts.leaves[..parts.leaves.len().min(4)]);
            let node = self.join(class, group, first, &parts.leaves, &parts);
            parts.add(node, self.nodes[node].0, class);
            if self.nodes[node].0 == class && self.dice.chance(35) {
                parts.twins.push([node, self.twin(node)]);
            }
        }
        if matches!(class, Class::Int(_)) && self.dice.chance(35) {
            parts.terms.push(self.computed_mask(class));
        }
        if let Some(&term) = self.dice.pick(&parts.terms).filter(|_| self.theme.is_some()) {
            let inverted = self.join(class, Group::Unary, term, &[], &parts);
            parts.terms.push(inverted);
        }
        let operands = [&parts.leaves[..], &parts.terms[..]].concat();
        let roots = (0..self.dice.between(8, 16)).map(|_| {
            let first = self.dice.pick(&parts.terms).copied().unwrap_or(parts.leaves[0]);
            let mut group = self.dice.weighted(UPPER_LEVELS);
            if parts.conditions.len() >= parts.terms.len() && self.dice.chance(70) {
                group = self.dice.of(&[Group::Logic, Group::Select]);
            }
            let node = match self.dice.pick(&parts.twins).filter(|_| self.dice.chance(35)) {
                Some(twins) => {
                    let group = self.dice.of(&[Group::Arithmetic, Group::IntCompare]);
                    self.join(class, group, twins[0], twins, &parts)
                }
                None => self.join(class, group, first, &operands, &parts),
            };
            if self.dice.chance(20) {
                parts.add(node, self.nodes[node].0, class);
            }
            // Work on converted values is often converted back.
            match self.origin.filter(|it| *it != class && self.nodes[node].0 == class) {
                Some(origin) if self.dice.chance(35) => {
                    let term = if self.dice.flip() { node } else { first };
                    self.of_group(origin, Group::Resize, &[term])
                }
                _ => node,
            }
        });
        roots.collect()
    }

    /// An operator of the group, on `first` and on others of `operands`.
    fn join(
        &mut self,
        class: Class,
        group: Group,
        first: NodeId,
        operands: &[NodeId],
        parts: &Parts,
    ) -> NodeId {
        // On integers one value twice mostly folds away. On floats it must not.
        let may_repeat = matches!(class, Class::Float(_)) && self.dice.chance(40);
        let others = operands.iter().copied().filter(|other| may_repeat || *other != first);
        let mut pair = [first, self.dice.among(others).unwrap_or(first)];
        let is_fresh = group != Group::Shift && self.dice.chance(parts.fresh_percent);
        if is_fresh {
            pair[1] = self.leaf(class, Leaf::Fresh);
        }
        pair.rotate_left(usize::from(self.dice.chance(if is_fresh { 10 } else { 35 })));
        let conditions = [(); 3].map(|()| self.dice.pick(&parts.conditions).copied());
        match (group, class, conditions) {
            (Group::Logic, _, [Some(a), Some(b), Some(c)]) if a != b => match self.op(group) {
                Op::Not => {
                    let mut arms =
                        [b, if self.dice.flip() { c } else { self.constant(Class::Bool) }];
                    arms.rotate_left(self.dice.below(2));
                    self.of_group(Class::Bool, Group::Select, &[a, arms[0], arms[1]])
                }
                op => self.operation(Class::Bool, group, op, &[a, b]),
            },
            (Group::Select, _, [Some(condition), ..]) => {
                if self.dice.flip() {
                    pair[self.dice.below(2)] = self.dice.of(&parts.leaves);
                }
                self.of_group(class, group, &[condition, pair[0], pair[1]])
            }
            (Group::Resize, ..) => {
                let other = self.other_size(class);
                self.of_group(other, group, &[first])
            }
            (Group::IntCompare, Class::Float(_), _) => {
                self.of_group(Class::Bool, Group::FloatCompare, &pair)
            }
            (Group::Unary, Class::Float(_), _) => self.of_group(class, Group::FloatUnary, &[first]),
            (Group::Shift, Class::Float(_), _) if self.dice.flip() => {
                self.of_group(class, Group::FloatUnary, &[first])
            }
            (Group::Shift, Class::Float(_), _) => {
                let third = self.dice.of(operands);
                self.of_group(class, Group::Fma, &[pair[0], pair[1], third])
            }
            (_, Class::Float(_), _) => self.of_group(class, Group::FloatArithmetic, &pair),
            (Group::IntCompare, ..) => self.of_group(Class::Bool, group, &pair),
            (Group::Unary, ..) => self.of_group(class, group, &[first]),
            (Group::Shift, ..) if self.dice.chance(70) => {
                let index = self.dice.of(&[0, 0, 1]);
                let distance = self.leaf(class, Leaf::Distance { index, width: class.width() });
                self.of_group(class, group, &[first, distance])
            }
            (Group::Shift, ..) => self.of_group(class, group, &pair),
            _ => self.of_group(class, Group::Arithmetic, &pair),
        }
    }
}

impl Parts {
    fn add(&mut self, node: NodeId, class: Class, of_web: Class) {
        match class {
            Class::Bool => self.conditions.push(node),
            _ if class == of_web => self.terms.push(node),
            _ => {}
        }
    }
}
