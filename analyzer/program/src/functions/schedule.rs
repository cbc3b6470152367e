//! Runs tasks in parallel, each as soon as those that it needs are done.

use std::collections::BinaryHeap;
use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::TaskId;

/// Runs `work` on each of `tasks`, which are ascending and need only earlier ones. Needs that are
/// not among them are done already. The task that starts the costliest chain goes first.
pub fn run_in_order<Needs: Iterator<Item = TaskId>>(
    tasks: &[TaskId],
    needs: impl Fn(TaskId) -> Needs,
    cost: impl Fn(TaskId) -> u64,
    work: impl Fn(TaskId) + Sync,
) {
    let places: FxHashMap<TaskId, usize> = tasks.iter().copied().zip(0..).collect();
    let mut dependents = vec![Vec::new(); tasks.len()];
    let mut waits_for = vec![0; tasks.len()];
    let mut urgency = vec![0; tasks.len()];
    for (place, &task) in tasks.iter().enumerate().rev() {
        urgency[place] += cost(task);
        for &needed in needs(task).filter_map(|needed| places.get(&needed)) {
            dependents[needed].push(place);
            waits_for[place] += 1;
            urgency[needed] = urgency[needed].max(urgency[place]);
        }
    }
    let ready = (0..tasks.len()).filter(|&place| waits_for[place] == 0);
    let ready: BinaryHeap<_> = ready.map(|place| (urgency[place], place)).collect();
    let count = ready.len();
    let scheduler = Scheduler {
        work: &|place| work(tasks[place]),
        dependents,
        urgency,
        state: Mutex::new(State { ready, waits_for }),
    };
    rayon::scope(|scope| scheduler.spawn(scope, count));
}

struct Scheduler<'a> {
    work: &'a (dyn Fn(usize) + Sync),
    dependents: Vec<Vec<usize>>,
    urgency: Vec<u64>,
    state: Mutex<State>,
}

struct State {
    ready: BinaryHeap<(u64, usize)>,
    waits_for: Vec<u32>,
}

impl Scheduler<'_> {
    /// There is one job for each ready task; it takes whichever is most urgent when it starts.
    fn spawn<'s>(&'s self, scope: &rayon::Scope<'s>, jobs: usize) {
        for _ in 0..jobs {
            scope.spawn(|scope| self.spawn(scope, self.run_next()));
        }
    }

    /// Returns how many tasks became ready.
    fn run_next(&self) -> usize {
        let lock = || self.state.lock().expect("no panic while locked");
        let (_, place) = lock().ready.pop().expect("a ready task for each job");
        (self.work)(place);
        let mut state = lock();
        let before = state.ready.len();
        for &dependent in &self.dependents[place] {
            state.waits_for[dependent] -= 1;
            if state.waits_for[dependent] == 0 {
                state.ready.push((self.urgency[dependent], dependent));
            }
        }
        state.ready.len() - before
    }
}
