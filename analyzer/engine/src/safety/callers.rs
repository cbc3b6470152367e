//! Tells a check that was dead, because every caller passes what it asks for.

use std::cell::RefCell;
use std::rc::Rc;

use patchgate_ir::{Op, Operand, Symbol, Type};
use patchgate_terms::{Ranges, Term};

use super::checks::Check;
use crate::body::Body;
use crate::event::{Action, Event};
use crate::interpreter::{Interpreter, Observer};
use crate::limits;
use crate::models::Models;
use crate::second_run::{Bodies, BodyId};

pub(super) fn always_pass(check: &Check, bodies: &dyn Bodies, models: &Models) -> bool {
    let (Some((index, passing)), Some(own)) = (&check.of_param, bodies.function(BodyId::OWN))
    else {
        return false;
    };
    let passes = |caller: BodyId| {
        let Some(function) = bodies.function(caller) else { return false };
        let (body, program) = (Body::new(&function), bodies.program(caller));
        let watch = Rc::new(RefCell::new(Arguments {
            callee: own.symbol.clone(),
            index: *index,
            passing: passing.clone(),
            followed: Vec::new(),
            may_fail: false,
        }));
        let mut run = Interpreter::new(&body, &*program, models);
        run.shows_steps = true;
        run.run(watch.clone()) && !watch.borrow().may_fail
    };
    bodies
        .callers()
        .is_some_and(|all| all.len() <= limits::CALLERS.value && all.into_iter().all(passes))
}

/// Watches one argument of the calls of one function.
struct Arguments {
    callee: Symbol,
    index: usize,
    passing: Ranges,
    /// The pointers that the caller itself has followed, each with where.
    followed: Vec<(Term, Term)>,
    may_fail: bool,
}

impl<'a> Observer<'a> for Arguments {
    fn on_event(&mut self, run: &mut Interpreter<'a>, event: &Event<'a>) {
        if matches!(event.action, Action::Dereference(_)) && event.via.is_none() {
            let bases = run.resources(event.operands[0]).into_iter();
            self.followed.extend(bases.map(|it| (it.0, run.state.path)));
        }
    }

    fn before_step(&mut self, run: &mut Interpreter<'a>) {
        let Op::Call(call) = run.body.op(run.at) else { return };
        let is_wanted = matches!(&call.callee, Operand::Function(it) if *it == self.callee);
        let Some(argument) = call.args.get(self.index).filter(|_| is_wanted) else { return };
        let (value, path) = (run.value(argument), run.state.path);
        let value = run.simplify(value);
        let passes = run.terms.is_in(value, &self.passing);
        let is_followed = run.body.function.type_of(argument) == Type::Pointer
            && self.followed.iter().any(|it| it.0 == value && run.terms.implies(path, it.1));
        self.may_fail |= !is_followed && !run.terms.implies(path, passes);
    }
}
