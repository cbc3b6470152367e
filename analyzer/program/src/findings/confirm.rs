//! Gives defects their second run, and remembers what of the program that run has read.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::Arc;

use patchgate_engine::{Bodies, BodyId, Lead, Program, Ruling, Summary};
use patchgate_ir::{Function, Global, Symbol};
use patchgate_summaries_cache::Digest;
use serde::{Deserialize, Serialize};

use super::Analysed;
use crate::cache::{Damaged, digest_of};
use crate::functions::{Decoded, TaskId, View, guarded};
use crate::name::Name;

/// What second runs share.
#[derive(Default)]
pub struct Shelf {
    functions: Decoded<Function>,
    summaries: Decoded<Summary>,
    globals: Decoded<Global>,
}

/// How the second runs of one function came to another. A number is a place in [`Readings`].
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Route {
    Own,
    Call { from: usize, callee: Name },
    Caller(usize),
}

/// All that some rulings depend on.
#[derive(Default, Serialize, Deserialize)]
pub struct Readings {
    /// Each function, with the globals that were asked for from it.
    routes: Vec<(Route, BTreeSet<Name>)>,
    asked_for_callers: bool,
    /// Of the answers.
    digest: Digest,
}

impl Readings {
    pub fn is_current(&self, analysed: &Analysed, task: TaskId) -> bool {
        self.routes.is_empty() || self.digest == self.answers(analysed, task)
    }

    fn answers(&self, analysed: &Analysed, own: TaskId) -> Digest {
        let callers = self.asked_for_callers.then(|| analysed.all_callers(own)).flatten();
        let (mut tasks, mut answers) = (Vec::<Option<TaskId>>::new(), Vec::new());
        for (route, globals) in &self.routes {
            let task = match *route {
                Route::Own => Some(own),
                Route::Call { from, callee } => {
                    let caller = tasks.get(from).copied().flatten();
                    caller.and_then(|caller| analysed.definition(caller, callee))
                }
                Route::Caller(number) => callers.as_ref().and_then(|all| all.get(number).copied()),
            };
            tasks.push(task);
            answers.push(task.map(|task| {
                let unit = analysed.node(task).unit;
                let resolve = |&name: &Name| analysed.program.globals.resolve(name, unit);
                (analysed.fingerprint(task), globals.iter().map(resolve).collect::<Vec<_>>())
            }));
        }
        digest_of(&(answers, callers.map(|all| all.len())))
    }
}

/// The rulings on the defects of one function.
#[derive(Default)]
pub struct Rulings {
    pub rulings: Vec<Ruling>,
    /// The task of each [`BodyId`].
    pub tasks: Vec<TaskId>,
    pub readings: Readings,
}

/// `None` stands for a defect that needs no ruling.
pub fn rule_on(
    analysed: &Analysed,
    shelf: &Shelf,
    task: TaskId,
    leads: &[Option<&Lead>],
) -> Result<Rulings, Damaged> {
    let reader = Reader::new(analysed, shelf, task);
    let confirm = |lead| guarded(|| (analysed.engine.confirm)(lead, &reader)).ok();
    let rulings = leads.iter().map(|lead| lead.and_then(confirm));
    let rulings = rulings.map(|ruling| ruling.unwrap_or_else(Ruling::unconfirmed)).collect();
    let visited = reader.visited.take();
    let mut readings = Readings {
        routes: visited.iter().map(|it| (it.route, it.view.asked_globals.take())).collect(),
        asked_for_callers: reader.asked_for_callers.get(),
        digest: Digest::default(),
    };
    readings.digest = readings.answers(analysed, task);
    if reader.is_spoilt.get() || visited.iter().any(|it| it.view.is_spoilt.get()) {
        return Err(Damaged);
    }
    Ok(Rulings { rulings, tasks: visited.iter().map(|it| it.task).collect(), readings })
}

/// Lets `read` see the program from one function.
pub fn with_bodies<T>(
    analysed: &Analysed,
    task: TaskId,
    read: impl FnOnce(&dyn Bodies) -> T,
) -> Result<T, Damaged> {
    let shelf = Shelf::default();
    let reader = Reader::new(analysed, &shelf, task);
    let result = read(&reader);
    let is_spoilt = reader.visited.borrow().iter().any(|it| it.view.is_spoilt.get());
    if is_spoilt || reader.is_spoilt.get() { Err(Damaged) } else { Ok(result) }
}

struct Reader<'a> {
    analysed: &'a Analysed<'a>,
    shelf: &'a Shelf,
    visited: RefCell<Vec<Visited<'a>>>,
    asked_for_callers: Cell<bool>,
    is_spoilt: Cell<bool>,
}

struct Visited<'a> {
    route: Route,
    task: TaskId,
    view: std::rc::Rc<View<'a>>,
}

impl<'a> Reader<'a> {
    fn new(analysed: &'a Analysed<'a>, shelf: &'a Shelf, task: TaskId) -> Self {
        let reader = Reader {
            analysed,
            shelf,
            visited: RefCell::default(),
            asked_for_callers: Cell::new(false),
            is_spoilt: Cell::new(false),
        };
        reader.visit(Route::Own, task);
        reader
    }

    fn task(&self, body: BodyId) -> TaskId {
        self.visited.borrow()[body.0].task
    }

    fn visit(&self, route: Route, task: TaskId) -> BodyId {
        let mut visited = self.visited.borrow_mut();
        if visited.iter().all(|it| it.route != route) {
            let view = self.analysed.view(task, &self.shelf.summaries, &self.shelf.globals).into();
            visited.push(Visited { route, task, view });
        }
        // Every route to one function gives one number, so a caller's call of it is recognised.
        BodyId(visited.iter().position(|it| it.task == task).unwrap_or_default())
    }
}

impl Bodies for Reader<'_> {
    fn function(&self, body: BodyId) -> Option<Arc<Function>> {
        let digest = self.analysed.node(self.task(body)).outline.body;
        let function = self.shelf.functions.get(digest, self.analysed.cache);
        function.inspect_err(|_| self.is_spoilt.set(true)).ok()
    }

    fn program(&self, body: BodyId) -> std::rc::Rc<dyn Program + '_> {
        self.visited.borrow()[body.0].view.clone()
    }

    fn callee(&self, caller: BodyId, symbol: &Symbol) -> Option<BodyId> {
        let callee = Name::of(symbol);
        let task = self.analysed.definition(self.task(caller), callee)?;
        Some(self.visit(Route::Call { from: caller.0, callee }, task))
    }

    fn callers(&self) -> Option<Vec<BodyId>> {
        self.asked_for_callers.set(true);
        let callers = self.analysed.all_callers(self.task(BodyId::OWN))?.into_iter().enumerate();
        Some(callers.map(|(number, task)| self.visit(Route::Caller(number), task)).collect())
    }
}
