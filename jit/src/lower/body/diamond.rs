//! A small diamond of control flow as straight code: both arms run, and selects pick the results.

use cranelift_codegen::ir::Value;
use cranelift_frontend::Variable;
use mirdiff_mir::{Access, BlockId};

use super::Lowering;
use crate::lower::analysis::flow::Diamond;
use crate::lower::emit::Location;

impl Lowering<'_, '_> {
    pub(super) fn diamond(&mut self, diamond: Diamond, value: Value, case: u128) {
        let (flag, opposite) = self.emit.test_case(value, case);
        let variables = self.written_variables(diamond.arms.into_iter().flatten());
        let before = self.values_of(&variables);
        let [matched, other] = diamond.arms.map(|arm| {
            self.emit.speculating = true;
            arm.into_iter().for_each(|arm| self.statements(arm));
            self.emit.speculating = false;
            let after = self.values_of(&variables);
            for (variable, value) in variables.iter().zip(&before) {
                self.emit.builder.def_var(*variable, *value);
            }
            after
        });
        let (if_true, if_false) = if opposite { (other, matched) } else { (matched, other) };
        for (variable, (x, y)) in variables.into_iter().zip(if_true.into_iter().zip(if_false)) {
            let chosen = if x == y { x } else { self.emit.select(flag, x, y) };
            self.emit.builder.def_var(variable, chosen);
        }
    }

    fn written_variables(&self, arms: impl Iterator<Item = BlockId>) -> Vec<Variable> {
        let mut variables = Vec::new();
        for statement in arms.flat_map(|arm| &self.body.blocks[arm].statements) {
            statement.kind.visit_places(|place, access| {
                if let (Access::Write, Location::Variables { first, whole, .. }) =
                    (access, self.locals[place.local].location)
                {
                    variables.extend((first..).take(whole.len()).map(Variable::from_u32));
                }
            });
        }
        variables.sort_by_key(|variable| variable.as_u32());
        variables.dedup();
        variables
    }

    fn values_of(&mut self, variables: &[Variable]) -> Vec<Value> {
        variables.iter().map(|variable| self.emit.builder.use_var(*variable)).collect()
    }
}
