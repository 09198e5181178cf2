//! Running the initializers of statics and constants.

use mirdiff_mir::{GlobalId, GlobalKind, Mutability, Program};

use super::frame::{Returns, Slot};
use super::value::Value;
use super::{Code, Eval, Frame, State};
use crate::mark::{Base, BaseKind, Mark, Provenance, ROOT};
use crate::memory::{Bytes, Kind};
use crate::{Result, Stop, Ub};

impl State {
    pub(crate) fn lacks_globals(&self, program: &Program) -> bool {
        self.globals.len() < program.globals.len()
    }

    /// Evaluates the globals that are new to this state, on top of whatever frames it has.
    pub(crate) fn evaluate_globals(&mut self, program: &Program) -> Result {
        let (first, steps) = (self.globals.len(), self.steps);
        for global in &program.globals.raw[first..] {
            let layout = program.types.layout(global.ty());
            self.globals.push(self.memory.allocate(Kind::Pending, layout.size, layout.align)?);
        }
        self.memory.compile_time = true;
        for global in program.globals.indices().skip(first) {
            if self.is_pending(self.globals[global.index()]) {
                self.evaluate_global(program, global)?;
            }
        }
        (self.memory.compile_time, self.steps) = (false, steps);
        Ok(())
    }

    /// A step that reads a global which is not ready is taken back, and repeated once it is.
    fn evaluate_global(&mut self, program: &Program, global: GlobalId) -> Result {
        let depth = self.frames.len();
        self.push_initializer(program, global)?;
        while self.frames.len() > depth {
            self.memory.touched = None;
            match self.step_atomically(program) {
                Ok(None) => {}
                Ok(Some(_)) => return Err(Ub::InvalidInitializer.into()),
                Err(Stop::Undefined(Ub::InvalidInitializer))
                    if let Some(needed) = self.needed_global() =>
                {
                    self.push_initializer(program, needed)?;
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(())
    }

    fn is_pending(&self, base: Base) -> bool {
        self.memory.get(base).is_some_and(|allocation| allocation.kind == Kind::Pending)
    }

    /// The unstarted global that the last step ran into.
    fn needed_global(&self) -> Option<GlobalId> {
        let base = self
            .memory
            .touched
            .as_ref()
            .map(|touched| touched.0)
            .filter(|it| self.is_pending(*it))?;
        let global = GlobalId::new(self.globals.iter().position(|global| *global == base)?);
        let is_running =
            |frame: &Frame| matches!(frame.returns, Returns::Initializer(it) if it == global);
        (!self.frames.iter().any(is_running)).then_some(global)
    }

    fn push_initializer(&mut self, program: &Program, global: GlobalId) -> Result {
        let code = Code::Initializer(global);
        let mut eval =
            Eval { program, types: &program.types, body: code.body(program), state: self };
        eval.push_frame(code, &mut [], Returns::Initializer(global), Vec::new())
    }
}

impl Eval<'_> {
    /// Stores a global's value. The locals that it points to become constants; the rest are freed.
    pub(super) fn finish_initializer(
        &mut self,
        id: GlobalId,
        frame: &Frame,
        value: Value,
    ) -> Result {
        let global = &self.program.globals[id];
        let kind = match global.kind {
            GlobalKind::Const => Kind::Constant,
            GlobalKind::Static(mutability) => Kind::Static {
                writable: mutability == Mutability::Mut || self.types.layout(global.ty()).has_cell,
            },
        };
        self.state.memory.touched = None;
        let mut pending =
            vec![(self.state.globals[id.index()], kind, self.encode(value, global.ty()))];
        while let Some((base, kind, mut bytes)) = pending.pop() {
            for local in self.make_relocatable(&mut bytes)? {
                let contents = self.state.memory.at(local.index).bytes.clone();
                pending.push((local, Kind::Constant, contents));
            }
            self.state.memory.seal(base, kind, Some(bytes));
        }
        for slot in &frame.slots {
            if let Slot::Memory(base) = *slot
                && self.state.memory.at(base.index).kind == Kind::Stack
            {
                self.state.memory.free(base);
            }
        }
        Ok(())
    }

    /// Leaves only such pointers as a linker can fill in. Returns the locals that they first reach.
    fn make_relocatable(&mut self, bytes: &mut Bytes) -> Result<Vec<Base>> {
        let (memory, mut reached) = (&mut self.state.memory, Vec::new());
        for piece in bytes.pieces_mut() {
            let is_whole = piece.is_whole();
            let Some(mut address) = piece.mark.address() else { continue };
            let kind = memory.get(address.base).map(|allocation| allocation.kind);
            let is_dangling = address.base.is_data() && kind.is_none();
            if !is_whole || is_dangling || !matches!(address.provenance, Provenance::Tag(_)) {
                return Err(Ub::InvalidInitializer.into());
            }
            address.provenance = Provenance::Tag(ROOT);
            if kind == Some(Kind::Stack) {
                memory.seal(address.base, Kind::Constant, None);
                reached.push(address.base);
            }
            if matches!(kind, Some(Kind::Stack | Kind::Constant)) {
                address.base.kind = BaseKind::Constant;
            }
            piece.mark = Mark::Address(address).into();
        }
        Ok(reached)
    }
}
