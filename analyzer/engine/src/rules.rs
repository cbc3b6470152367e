//! Every rule that silences a suspicion, by name. `limits` has the sizes at which work stops.

use std::cell::RefCell;

/// Why a rule or a limit costs findings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ground {
    /// The code does not show that the defect happens.
    Evidence,
    /// The solver gave up.
    Solver,
    /// A fact was too large or too far away to keep.
    Precision,
    /// Judging stopped before it had an answer.
    Budget,
}

/// A reason for silence.
#[derive(Debug)]
#[non_exhaustive]
pub struct Rule {
    pub name: &'static str,
    pub ground: Ground,
    /// One sentence, as a doc comment leaves it.
    pub(crate) about: &'static str,
}

impl Rule {
    /// What it does, in one sentence.
    pub fn about(&self) -> &'static str {
        self.about.trim()
    }
}

/// How often each rule and limit has applied in one function.
#[derive(Default)]
pub(crate) struct Counts(RefCell<Vec<(&'static Rule, u32)>>);

impl Counts {
    pub fn add(&self, rule: &'static Rule) {
        let mut counts = self.0.borrow_mut();
        match counts.iter_mut().find(|entry| std::ptr::eq(entry.0, rule)) {
            Some(entry) => entry.1 += 1,
            None => counts.push((rule, 1)),
        }
    }

    pub fn take(&self) -> Vec<(&'static Rule, u32)> {
        self.0.take()
    }
}

macro_rules! rules {
    ($($(#[doc = $doc:literal])+ $constant:ident $name:literal $ground:ident,)*) => {
        $($(#[doc = $doc])+ pub(crate) static $constant: Rule =
            Rule { name: $name, ground: Ground::$ground, about: concat!($($doc,)+) };)*

        pub(crate) static ALL: &[&Rule] = &[$(&$constant,)*];
    };
}

rules! {
    /// No execution both gets there and goes wrong.
    IMPOSSIBLE "impossible" Evidence,
    /// Nothing that the function tests, and no real choice, bears on the failure.
    NOTHING_DECIDES "nothing-decides" Evidence,
    /// No single branch that the author wrote makes the failure certain.
    NO_FORCING_BRANCH "no-forcing-branch" Evidence,
    /// A branch makes it go wrong, but it takes a second decision to get there.
    TWO_DECISIONS "two-decisions" Evidence,
    /// It needs a null pointer that only a macro or a callee tests for.
    DEFENSIVE_CHECK "defensive-check" Evidence,
    /// The only sign of null is a test that guards against it and does nothing about it.
    PRECAUTION "precaution" Evidence,
    /// It lies in the arm of an assertion, which says that it cannot happen.
    IN_ASSERTION "in-assertion" Evidence,
    /// It needs a test to go one way that is tied to one of those which decide it.
    TIED "tied" Evidence,
    /// It needs a decision to go one way in a loop's first iterations.
    FIRST_ITERATIONS "first-iterations" Evidence,
    /// Nothing says that a loop over a terminated table gets this far.
    LATER_POSITION "later-position" Evidence,
    /// Its condition is too long to follow, and there is no cause to point at.
    NO_CAUSE "no-cause" Precision,
    /// Another finding has the same cause or place.
    ALREADY_REPORTED "already-reported" Evidence,
    /// The solver gave up on a test that decides the failure.
    SOLVER "solver-gave-up" Solver,
    /// The solver gave up on an unrelated test, which is then taken to go either way.
    ASSUMED_FEASIBLE "assumed-feasible" Solver,
    /// The second run, through the callees' own code, does not fail.
    CONTRADICTED "contradicted" Evidence,
    /// It needs inputs that none of the function's callers gives.
    NO_CALLER_ALLOWS "no-caller-allows" Evidence,
    /// It fails inside a callee that is only a guess.
    FAILS_IN_GUESSED_CALLEE "fails-in-guessed-callee" Evidence,
    /// It stays likely: it rests on a pattern, which no run can show.
    PATTERN "pattern" Evidence,
    /// It stays likely: the target of a call through a pointer is a guess.
    GUESSED_CALLEE "guessed-callee" Evidence,
    /// It stays likely: it needs a loop not to run, or to end, and its author may know better.
    LOOP_TEST "loop-test" Evidence,
    /// It stays likely: a size or an index needs a field to have a value that nothing is seen to give it.
    ASSUMED_STATE "assumed-state" Evidence,
    /// It stays likely: in the second run too, an approximated value decides it.
    APPROXIMATED "approximated" Precision,
    /// The steps for judging ran out.
    JUDGING_BUDGET "judging-budget" Budget,
    /// The null is zeroed memory, and a test of a lost value may say that it is empty.
    ZEROED_MEMORY "zeroed-memory" Evidence,
    /// A loop that closes again and tests the result waits for the first close to succeed.
    CLOSE_RETRIED "close-retried" Evidence,
    /// The address is stored before a call, so it may only be lent to that.
    ADDRESS_LENT "address-lent" Evidence,
    /// The lock is recursive or checks for errors.
    SPECIAL_LOCK "special-lock" Evidence,
    /// No way out that reports success gives the lock back, so it is kept on purpose.
    LOCK_HANDED_OVER "lock-handed-over" Evidence,
    /// The environment may name the program to run.
    PROGRAM_FROM_ENVIRONMENT "program-from-environment" Evidence,
    /// What the program's entry point holds at its end goes back to the system.
    END_OF_PROGRAM "end-of-program" Evidence,
    /// A descriptor is opened and its number never looked at, so it fills a standard stream's place.
    OPENED_FOR_EFFECT "opened-for-effect" Evidence,
    /// How far a loop gets is judged in its last iteration.
    ARBITRARY_ITERATION "arbitrary-iteration" Evidence,
    /// A test such as `mask & (1 << i)` picks the iterations, and may be what bounds the index.
    PICKED_ITERATION "picked-iteration" Evidence,
    /// The test is there for platforms whose types have other widths.
    WIDTH_GUARD "width-guard" Evidence,
    /// Another iteration takes the branch.
    TAKEN_ELSEWHERE "taken-in-another-iteration" Evidence,
    /// What a failed call may have left allocated is not its caller's duty.
    LEFT_BY_FAILURE "left-by-failure" Evidence,
    /// Only some of a call's possible targets release or store it, so it counts as kept.
    GUESSED_EFFECT "guessed-effect" Evidence,
    /// A public pointer that nothing sets is taken to be set by code out of sight.
    SET_ELSEWHERE "set-elsewhere" Evidence,
}
