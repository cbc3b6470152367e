//! Exceptions: throwing one, and choosing its handler.

use patchgate_ir::{BlockId, Op, Operand, Origin, Type};

use super::builder::{BOOLEAN, Builder};

/// These happen in practice, whatever the program does. A missing charset does not.
const REAL_FAILURES: [&str; 2] = ["java.io.IOException", "java.sql.SQLException"];
const NOT_IN_PRACTICE: [&str; 2] =
    ["java.io.UnsupportedEncodingException", "java.net.MalformedURLException"];
/// A handler for one of these expects any call to fail.
const CATCH_ALLS: [&str; 2] = ["java.lang.Exception", "java.lang.RuntimeException"];

impl Builder<'_, '_> {
    /// Where an exception at the current instruction goes, unless it leaves the method at once.
    pub fn unwind(&mut self) -> Option<BlockId> {
        let code = self.code;
        let handlers = &code.blocks[code.block_of(self.at)].handlers;
        if handlers.is_empty() && self.monitor.is_none() {
            return None;
        } else if let Some(&known) = self.dispatchers.get(handlers) {
            return Some(known);
        }
        let (first, before) =
            (BlockId(self.blocks.len() as u32), (self.block, self.at, self.origin));
        self.dispatchers.insert(handlers.clone(), first);
        self.origin = Origin::Compiler;
        let mut rest = handlers.iter().map(|&it| &code.handlers[it]);
        loop {
            self.blocks.push(Vec::new());
            self.block = self.blocks.len() - 1;
            let Some(handler) = rest.next() else {
                self.at = before.1;
                self.leave_monitor();
                break self.emit(Op::Resume);
            };
            let (if_true, if_false) =
                (Self::label(handler.block), BlockId(self.blocks.len() as u32));
            self.at = code.blocks[handler.block].range.start;
            let Some(class) = &handler.class else { break self.emit(Op::Jump(if_true)) };
            let (thrown, base) = (
                self.compute(Type::Pointer, Op::class_in_flight),
                self.context.class_global(class),
            );
            let condition = self.compute(BOOLEAN, |result| Op::derives(result, thrown, base));
            self.emit(Op::Branch { condition, if_true, if_false });
        }
        (self.block, self.at, self.origin) = before;
        Some(first)
    }

    pub fn caught_exception(&mut self) -> Operand {
        let class = self.compute(Type::Pointer, Op::class_in_flight);
        self.machine("$caught", vec![class], false, Some(Type::Pointer))
    }

    pub fn throw(&mut self) -> Option<()> {
        let exception = self.pop(Type::Pointer)?;
        // An `AssertionError` says that the author rules this out.
        let is_ruled_out = self.at.checked_sub(1).and_then(|it| self.code.callee(it))
            == Some(("java/lang/AssertionError", "<init>"));
        if is_ruled_out {
            self.emit(Op::Unreachable);
            return Some(());
        }
        let class = self.machine("$class_of", vec![exception], true, Some(Type::Pointer));
        self.emit(Op::raise(class));
        let op = self.unwind().map_or(Op::Resume, Op::Jump);
        self.by_compiler(|it| it.emit(op));
        Some(())
    }

    /// The note for a call whose method declares these. A summary knows better than `is_opaque` code.
    pub fn note_exceptions(&mut self, declared: &[String], is_opaque: bool, is_harmless: bool) {
        let (code, hierarchy) = (self.code, self.context.hierarchy);
        let is_real = |it: &&String| {
            is_opaque
                && !NOT_IN_PRACTICE.contains(&it.as_str())
                && REAL_FAILURES.iter().any(|base| hierarchy.derives(it, base))
        };
        let real = declared.iter().find(is_real);
        let expects = |class: &str| {
            let is_declared =
                |it: &String| hierarchy.derives(it, class) || hierarchy.derives(class, it);
            real.is_none_or(|it| !hierarchy.derives(it, class))
                && (declared.iter().any(is_declared)
                    || (!is_harmless && CATCH_ALLS.contains(&class)))
        };
        let mut handlers = code.blocks[code.block_of(self.at)].handlers.iter();
        let is_expected =
            handlers.any(|&it| code.handlers[it].class.as_deref().is_some_and(expects));
        let classes: Vec<Operand> = real
            .map(|it| self.context.class_global(it))
            .into_iter()
            .chain(is_expected.then_some(Operand::Null))
            .collect();
        if !classes.is_empty() {
            self.emit(Op::throws_note(classes));
        }
    }
}
