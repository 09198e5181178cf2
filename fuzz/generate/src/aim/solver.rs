//! Running ISLE backwards, by unification.

use fastrand::Rng;
use mirdiff_mir::Target;
use mirdiff_rules::{Book, Clause, Macro, Syntax};
use rustc_hash::FxHashMap;

use super::names::{self, Arithmetic};
use super::pattern::{Form, Id, Pattern, Relation, Unknown};
use crate::clif_types::{Type, TypeSet};
use crate::terms::opcodes::{Opcode, Slot};

/// The longest chain of callers, and the most rules that are entered for the sake of guards.
const MOST_CALLERS: usize = 7;
const MOST_EXPANSIONS: u32 = 24;

/// The rules that are compiled together, by the terms that they define and use.
pub(super) struct Index<'b> {
    macros: FxHashMap<&'b str, &'b Macro>,
    definitions: FxHashMap<&'b str, Vec<&'b Clause>>,
    /// Only those that an entry point leads to, each with how many calls away from one it is.
    callers: FxHashMap<&'b str, Vec<(usize, &'b Clause)>>,
}

impl<'b> Index<'b> {
    pub(super) fn new(book: &'b Book, set: &str) -> Index<'b> {
        let mut definitions = FxHashMap::<&str, Vec<&Clause>>::default();
        book.clauses_beside(set)
            .for_each(|(_, clause)| definitions.entry(&clause.term).or_default().push(clause));
        let mut callers = FxHashMap::<&str, Vec<(usize, &Clause)>>::default();
        let mut level: Vec<&Clause> =
            book.clauses_beside(set).map(|it| it.1).filter(|it| it.is_entry_point()).collect();
        for distance in 0..MOST_CALLERS {
            for caller in std::mem::take(&mut level) {
                for expression in caller.guards.iter().map(|guard| &guard.1).chain([&caller.result])
                {
                    expression.visit_terms(&mut |name| {
                        let Some(clauses) = definitions.get(name) else { return };
                        let known = callers.entry(name).or_default();
                        level.extend(clauses.iter().filter(|_| known.is_empty()));
                        known.push((distance, caller));
                    });
                }
            }
        }
        Index { macros: book.macros_beside(set).collect(), definitions, callers }
    }

    /// One way to the rule, unless the choices on the way contradict each other.
    pub(super) fn solve(
        &self,
        rule: &'b Clause,
        target: Target,
        random: &mut Rng,
    ) -> Option<Pattern> {
        let (pattern, calls) = (Pattern::new(target), Vec::new());
        let mut solver = Solver { index: self, pattern, calls, expansions: 0, random };
        solver.reach(rule, MOST_CALLERS)?;
        solver.pattern.finish()
    }
}

type Scope<'b> = Vec<(&'b str, Id)>;

struct Solver<'s, 'b> {
    index: &'s Index<'b>,
    pattern: Pattern,
    /// Of terms that rules define, with their arguments.
    calls: Vec<(&'b str, Vec<Id>)>,
    expansions: u32,
    random: &'s mut Rng,
}

impl<'b> Solver<'_, 'b> {
    /// Has Cranelift call the rule and its pattern match. Returns what the rule has bound.
    fn reach(&mut self, rule: &'b Clause, most_callers: usize) -> Option<Scope<'b>> {
        if rule.is_entry_point() {
            let args = [Pattern::ROOT, self.pattern.fresh()];
            return self.enter(rule, &args);
        }
        let callers = self.index.callers.get(rule.term.as_str())?;
        let near_enough = callers.partition_point(|(distance, _)| *distance < most_callers);
        let (_, caller) = *self.random.choice(&callers[..near_enough])?;
        let first_call = self.calls.len();
        let mut scope = self.reach(caller, most_callers - 1)?;
        self.evaluate(&caller.result, &mut scope);
        let calls: Vec<_> =
            self.calls[first_call..].iter().filter(|(name, _)| *name == rule.term).collect();
        let args = self.random.choice(calls)?.1.clone();
        self.enter(rule, &args)
    }

    fn enter(&mut self, rule: &'b Clause, args: &[Id]) -> Option<Scope<'b>> {
        let mut scope = Scope::new();
        rule.params
            .iter()
            .zip(args)
            .try_for_each(|(param, arg)| self.matches(param, *arg, &mut scope))?;
        for (pattern, expression) in &rule.guards {
            let value = self.evaluate(expression, &mut scope);
            // A test in Rust gives a truth value, and not the operand that `evaluate` hands on.
            if matches!(pattern, Syntax::Boolean(_)) && self.is_in_rust(expression) {
                continue;
            }
            self.expand(value)?;
            self.matches(pattern, value, &mut scope)?;
        }
        Some(scope)
    }

    fn is_in_rust(&self, expression: &Syntax) -> bool {
        matches!(expression, Syntax::Term(name, _)
            if !self.index.definitions.contains_key(name.as_str()) && Arithmetic::named(name).is_none())
    }

    /// A call of a term that rules define stays as it is until something looks at its result.
    fn evaluate(&mut self, expression: &'b Syntax, scope: &mut Scope<'b>) -> Id {
        let (name, args) = match expression {
            Syntax::Variable(name) if let Some(bound) = scope.iter().rfind(|it| it.0 == name) => {
                return bound.1;
            }
            Syntax::Integer(value) => return self.pattern.with_form(Form::Literal(*value as u128)),
            Syntax::Boolean(value) => {
                return self.pattern.with_form(Form::Literal((*value).into()));
            }
            Syntax::Constant(name) => {
                let named = Type::named(name);
                return self.pattern.with_types(TypeSet::of(|ty| Some(ty) == named));
            }
            Syntax::Let(bindings, body) => {
                for (name, value) in bindings {
                    let value = self.evaluate(value, scope);
                    scope.push((name, value));
                }
                return self.evaluate(body, scope);
            }
            Syntax::Term(name, args) => (name.as_str(), args),
            Syntax::Variable(_) | Syntax::All(_) => return self.pattern.fresh(),
        };
        let args: Vec<Id> = args.iter().map(|arg| self.evaluate(arg, scope)).collect();
        let form = match args[..] {
            _ if name.contains('.') => Form::Variant(name.into(), args),
            [ty] if let Some(measure) = names::measure(name) => Form::Measure(measure, ty),
            [vector] if name == "lane_type" => {
                let lane = self.pattern.fresh();
                self.pattern.relations.push(Relation::Lane { lane, vector });
                return lane;
            }
            [a, ..] if let Some(function) = Arithmetic::named(name) => {
                let operands = &args[args.len().saturating_sub(2)..];
                Form::Arithmetic(
                    function,
                    [if args.len() > 2 { operands[0] } else { a }, operands[operands.len() - 1]],
                )
            }
            _ if self.index.definitions.contains_key(name) => {
                self.calls.push((name, args));
                Form::Call(self.calls.len() - 1)
            }
            // Most of these convert or check a value, and hand it on.
            [.., last] if args.len() == 1 || name.contains("imm") => {
                self.constrain_by_name(name, last);
                return last;
            }
            _ => Form::Open,
        };
        self.pattern.with_form(form)
    }

    /// Replaces a call by the result of one of the rules for it.
    fn expand(&mut self, id: Id) -> Option<()> {
        let Form::Call(call) = self.pattern[id].form else { return Some(()) };
        self.pattern[id].form = Form::Open;
        self.expansions += 1;
        if self.expansions > MOST_EXPANSIONS {
            return Some(());
        }
        let (name, args) = self.calls[call].clone();
        let rule = *self.random.choice(&self.index.definitions[name])?;
        let mut scope = self.enter(rule, &args)?;
        let result = self.evaluate(&rule.result, &mut scope);
        self.expand(result)?;
        self.unify(id, result)
    }

    fn matches(&mut self, pattern: &'b Syntax, id: Id, scope: &mut Scope<'b>) -> Option<()> {
        let (name, args) = match pattern {
            Syntax::Variable(name) if !scope.iter().any(|it| it.0 == name) => {
                scope.push((name, id));
                return Some(());
            }
            Syntax::All(parts) => {
                return parts.iter().try_for_each(|part| self.matches(part, id, scope));
            }
            Syntax::Term(name, args) => (name.as_str(), args),
            _ => {
                let value = self.evaluate(pattern, scope);
                return self.unify(id, value);
            }
        };
        self.expand(id)?;
        let parts: Vec<Id> = args.iter().map(|_| self.pattern.fresh()).collect();
        self.extract(name, id, &parts)?;
        args.iter().zip(parts).try_for_each(|(arg, part)| self.matches(arg, part, scope))
    }

    /// Has the extractor take `id` apart into `parts`.
    fn extract(&mut self, name: &str, id: Id, parts: &[Id]) -> Option<()> {
        let form = match (name, parts) {
            (
                "iconst" | "iconst_u" | "iconst_s" | "f16const" | "f32const" | "f64const"
                | "f128const" | "vconst",
                [ty @ .., number],
            ) => {
                let float = name.strip_suffix("const").and_then(Type::named);
                let kinds = TypeSet::of(|ty| match name {
                    "vconst" => ty.is_vector(),
                    "iconst" | "iconst_u" => ty.is_scalar_int() && ty.bits() <= 64,
                    "iconst_s" => ty.is_scalar_int(),
                    _ => Some(ty) == float,
                });
                self.has_type(id, kinds, ty.first().copied())?;
                Form::Constant(*number)
            }
            (_, [number])
                if names::wants_constant(name) && !self.index.macros.contains_key(name) =>
            {
                self.has_type(id, TypeSet::of(|ty| ty.is_scalar_int() && ty.bits() <= 64), None)?;
                self.constrain_by_name(name, *number);
                Form::Constant(*number)
            }
            ("value_type", [ty]) => return self.has_type(id, TypeSet::ALL, Some(*ty)),
            _ if let Ok(opcode) = name.parse() => return self.instruction(opcode, id, parts),
            _ if let Some(Macro { params, pattern }) = self.index.macros.get(name) => {
                let mut scope =
                    params.iter().map(String::as_str).zip(parts.iter().copied()).collect();
                return self.matches(pattern, id, &mut scope);
            }
            (
                "maybe_uextend"
                | "uextend_maybe_etor"
                | "sextend_maybe_etor"
                | "extended_value_from_value",
                [ty @ .., inner],
            ) => {
                self.has_type(id, TypeSet::ALL, ty.first().copied())?;
                let is_needed = name.starts_with("extended");
                let is_signed = name.starts_with('s') || is_needed && self.random.bool();
                return match is_needed || self.random.bool() {
                    true => self.instruction(
                        if is_signed { Opcode::Sextend } else { Opcode::Uextend },
                        id,
                        &[*inner],
                    ),
                    false => self.unify(id, *inner),
                };
            }
            _ if name.starts_with("sinkable_load") => {
                let address: Vec<Id> =
                    Opcode::Load.slots().iter().map(|_| self.pattern.fresh()).collect();
                return self.instruction(Opcode::Load, id, &address);
            }
            ("multi_lane", &[bits, lanes]) => {
                self.restrict(id, TypeSet::of(|ty| ty.is_vector()))?;
                self.pattern.relations.push(Relation::Lanes { bits, lanes, vector: id });
                return Some(());
            }
            ("littleendian", []) => Form::Literal(1),
            ("bigendian", []) => Form::Literal(0),
            ("shuffle16_from_imm" | "shuffle32_from_imm" | "shuffle64_from_imm", _) => {
                Form::Indices(parts.into())
            }
            ("shuffle_mask_from_u128", &[mask, _]) => Form::FromTheTop(mask),
            (_, &[high, low])
                if let Some(bits) =
                    name.strip_suffix("_pair").and_then(|ty| ty[1..].parse().ok()) =>
            {
                Form::Pair(bits, [high, low])
            }
            _ if name.contains('.') => Form::Variant(name.into(), parts.into()),
            _ => {
                self.restrict(id, names::accepted_types(name).unwrap_or(TypeSet::ALL))?;
                self.constrain_by_name(name, id);
                // What these give is another kind of thing than what they take.
                let is_handed_on = !name.contains("shuf")
                    && !name.ends_with("_imm")
                    && !name.contains("_class")
                    && !name.ends_with("_cond");
                return if let ([part], true) = (parts, is_handed_on) {
                    self.unify(id, *part)
                } else {
                    Some(())
                };
            }
        };
        let shaped = self.pattern.with_form(form);
        self.unify(id, shaped)
    }

    fn constrain_by_name(&mut self, name: &str, id: Id) {
        self.pattern[id].range.narrow(name);
    }

    /// A rule sees the result's type before the slots, if there is a result.
    fn instruction(&mut self, opcode: Opcode, id: Id, parts: &[Id]) -> Option<()> {
        let (ty, parts) = parts.split_at(parts.len().checked_sub(opcode.slots().len())?);
        self.has_type(id, TypeSet::ALL, ty.first().copied())?;
        let (own, other) = (self.pattern.type_of(id), self.pattern.fresh());
        for (slot, part) in opcode.slots().iter().zip(parts) {
            match slot {
                Slot::Own => self.has_type(*part, TypeSet::ALL, Some(own))?,
                Slot::Other => self.has_type(*part, TypeSet::ALL, Some(other))?,
                Slot::Immediate | Slot::Flags | Slot::Free => {}
            }
        }
        self.pattern.relations.push(Relation::Typing { opcode, own, other });
        let shaped = self.pattern.with_form(Form::Instruction(opcode, [parts, &[other]].concat()));
        self.unify(id, shaped)
    }

    fn has_type(&mut self, value: Id, among: TypeSet, same_as: Option<Id>) -> Option<()> {
        let own = self.pattern.type_of(value);
        self.restrict(own, among)?;
        same_as.map_or(Some(()), |other| self.unify(own, other))
    }

    fn restrict(&mut self, ty: Id, to: TypeSet) -> Option<()> {
        let types = &mut self.pattern[ty].types;
        *types = types.and(to);
        (!types.is_empty()).then_some(())
    }

    fn unify(&mut self, a: Id, b: Id) -> Option<()> {
        for (this, other) in [(a, b), (b, a)] {
            let other = &self.pattern[other];
            if !matches!(other.form, Form::Open | Form::Call(_)) || other.types != TypeSet::ALL {
                self.expand(this)?;
            }
        }
        let Some(Unknown { types, ty, form, range, .. }) = self.pattern.merge(a, b) else {
            return Some(());
        };
        self.pattern[a].range.merge(range);
        self.restrict(a, types)?;
        // This makes no new unknown, so it ends even if a misread extractor made a value its own type.
        match (self.pattern[a].ty, ty) {
            (Some(ours), Some(theirs)) => self.unify(ours, theirs)?,
            (ours, theirs) => self.pattern[a].ty = ours.or(theirs),
        }
        let pairs = match (self.pattern[a].form.clone(), form) {
            (_, Form::Open | Form::Call(_)) => return Some(()),
            (Form::Open | Form::Call(_), form) => {
                self.pattern[a].form = form;
                return Some(());
            }
            (Form::Literal(ours), Form::Literal(theirs)) => return (ours == theirs).then_some(()),
            (Form::Constant(ours), Form::Constant(theirs)) => return self.unify(ours, theirs),
            (Form::Variant(name, ours), Form::Variant(other, theirs)) if name == other => {
                (ours, theirs)
            }
            (Form::Instruction(opcode, ours), Form::Instruction(other, theirs))
                if opcode == other =>
            {
                (ours, theirs)
            }
            (Form::Arithmetic(Arithmetic::Eq, [x, y]), Form::Literal(1))
            | (Form::Literal(1), Form::Arithmetic(Arithmetic::Eq, [x, y])) => (vec![x], vec![y]),
            (
                Form::Variant(..) | Form::Instruction(..),
                Form::Variant(..) | Form::Instruction(..) | Form::Constant(_),
            )
            | (Form::Constant(_), Form::Instruction(..)) => return None,
            (_, form) => {
                let other = self.pattern.with_form(form);
                self.pattern.equations.push([a, other]);
                return Some(());
            }
        };
        pairs.0.into_iter().zip(pairs.1).try_for_each(|(ours, theirs)| self.unify(ours, theirs))
    }
}
