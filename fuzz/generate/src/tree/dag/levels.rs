//! Growing a DAG with many roots from the leaves up.
//!
//! Most rewrite rules match two levels of operators over two or three values, of which some repeat.
//! A tree for each such shape would cost Cranelift four or five instructions. So a few leaves are
//! drawn, then a first level of operators on those, and then many roots on both. Each root is another
//! shape, and costs one instruction.

use super::{Class, Drawing, Leaf, NodeId};
use crate::palette::{Group, Op};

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

/// Of the DAGs with a theme, those whose leaves have an operator already. Its laws often have a
/// complement or a negation below two other operators.
const DEEP_PERCENT: u32 = 35;
/// Of the first level, the operators from the favoured group, if there is one.
const FAVOURED_PERCENT: u32 = 60;
/// Of the first level, the terms that get a twin. And of the roots, those that join two twins.
const TWIN_PERCENT: u32 = 35;
/// Of the DAGs on integers, those with a mask such as `(1 << n) - 1`, for rules on fields of bits.
const MASK_PERCENT: u32 = 35;
/// Where the first level is mostly comparisons, the roots that combine those or select by them.
const ON_CONDITIONS_PERCENT: u32 = 70;
/// Of the roots, those that later roots may use, for the few rules that match three levels.
const THIRD_LEVEL_PERCENT: u32 = 20;
/// Of the roots on converted values, those converted back, which lets a rule drop both conversions.
const CONVERTED_BACK_PERCENT: u32 = 35;
/// On integers one value twice mostly folds away. On floats it must not, so there it is worth a try.
const FLOAT_TWICE_PERCENT: u32 = 40;
/// How often operands change places, without and with a constant, which mostly stands on the right.
const SWAPPED_PERCENT: [u32; 2] = [35, 10];
/// Of the shifts, those by a constant, which is what most rules on shifts ask for.
const CONSTANT_SHIFT_PERCENT: u32 = 70;

impl Drawing<'_, '_> {
    /// Returns the roots, which are the nodes above the first level.
    pub(super) fn levels(&mut self, class: Class) -> Vec<NodeId> {
        let mut parts = self.leaves(class);
        self.first_level(class, &mut parts);
        let operands = [&parts.leaves[..], &parts.terms[..]].concat();
        (0..self.dice.between(8, 16)).map(|_| self.root(class, &operands, &mut parts)).collect()
    }

    /// Each variable is there twice, to be drawn more often than a constant.
    fn leaves(&mut self, class: Class) -> Parts {
        let mut parts = Parts::default();
        let variables = self.dice.of(&[1, 2, 2, 2, 2, 3]);
        for index in 0..variables {
            parts.leaves.extend([self.numbered_variable(class, index); 2]);
        }
        let fewest_constants = if variables == 1 { 2 } else { 0 };
        for index in 0..self.dice.of(&[0, 0, 1, 1, 2]).max(fewest_constants) {
            parts.leaves.push(self.leaf(class, Leaf::Constant(index)));
        }
        parts.fresh_percent = self.dice.of(&[0, 0, 30, 70]);
        parts
    }

    fn first_level(&mut self, class: Class, parts: &mut Parts) {
        let mut favoured =
            self.dice.of(&[None, None, None, Some(Group::IntCompare), Some(Group::Shift)]);
        let two_variables = parts.leaves.len().min(4);
        if self.theme.is_some() && self.dice.chance(DEEP_PERCENT) {
            for index in (1..two_variables).step_by(2) {
                parts.leaves[index] =
                    self.join(class, Group::Unary, parts.leaves[index], &[], parts);
            }
            favoured = Some(Group::Arithmetic);
        }
        for _ in 0..self.dice.between(3, 6) {
            let group = self.dice.weighted(FIRST_LEVEL);
            let group = favoured.filter(|_| self.dice.chance(FAVOURED_PERCENT)).unwrap_or(group);
            let first = self.dice.of(&parts.leaves[..two_variables]);
            let node = self.join(class, group, first, &parts.leaves, parts);
            parts.add(node, self.nodes[node].0, class);
            if self.nodes[node].0 == class && self.dice.chance(TWIN_PERCENT) {
                parts.twins.push([node, self.twin(node)]);
            }
        }
        if matches!(class, Class::Int(_)) && self.dice.chance(MASK_PERCENT) {
            parts.terms.push(self.computed_mask(class));
        }
        if let Some(&term) = self.dice.pick(&parts.terms).filter(|_| self.theme.is_some()) {
            let inverted = self.join(class, Group::Unary, term, &[], parts);
            parts.terms.push(inverted);
        }
    }

    fn root(&mut self, class: Class, operands: &[NodeId], parts: &mut Parts) -> NodeId {
        let first = self.dice.pick(&parts.terms).copied().unwrap_or(parts.leaves[0]);
        let mut group = self.dice.weighted(UPPER_LEVELS);
        if parts.conditions.len() >= parts.terms.len() && self.dice.chance(ON_CONDITIONS_PERCENT) {
            group = self.dice.of(&[Group::Logic, Group::Select]);
        }
        let node = match self.dice.pick(&parts.twins).filter(|_| self.dice.chance(TWIN_PERCENT)) {
            Some(twins) => {
                let group = self.dice.of(&[Group::Arithmetic, Group::IntCompare]);
                self.join(class, group, twins[0], twins, parts)
            }
            None => self.join(class, group, first, operands, parts),
        };
        if self.dice.chance(THIRD_LEVEL_PERCENT) {
            parts.add(node, self.nodes[node].0, class);
        }
        match self.origin.filter(|origin| *origin != class && self.nodes[node].0 == class) {
            Some(origin) if self.dice.chance(CONVERTED_BACK_PERCENT) => {
                let term = if self.dice.flip() { node } else { first };
                self.of_group(origin, Group::Resize, &[term])
            }
            _ => node,
        }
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
        let may_repeat = matches!(class, Class::Float(_)) && self.dice.chance(FLOAT_TWICE_PERCENT);
        let others = operands.iter().copied().filter(|other| may_repeat || *other != first);
        let mut pair = [first, self.dice.among(others).unwrap_or(first)];
        let is_fresh = group != Group::Shift && self.dice.chance(parts.fresh_percent);
        if is_fresh {
            pair[1] = self.leaf(class, Leaf::Fresh);
        }
        pair.rotate_left(usize::from(self.dice.chance(SWAPPED_PERCENT[usize::from(is_fresh)])));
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
            (Group::Shift, ..) if self.dice.chance(CONSTANT_SHIFT_PERCENT) => {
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
    fn add(&mut self, node: NodeId, class: Class, of_terms: Class) {
        match class {
            Class::Bool => self.conditions.push(node),
            _ if class == of_terms => self.terms.push(node),
            _ => {}
        }
    }
}
