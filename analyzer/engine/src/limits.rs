//! Every size at which the analysis stops or says less. Each counts how often it is passed.

use crate::rules::{Ground, Rule};

pub(crate) struct Limit {
    pub rule: Rule,
    pub value: usize,
}

/// The steps that any function may take, and those that each instruction adds.
pub(crate) const BUDGET: (u64, u64) = (3_000_000, 600);
/// Likewise, the steps that it may take before the limits that can fall are halved.
pub(crate) const ALLOWANCE: (u64, u64) = (70_000, 50);

/// The steps of one second run for a leak, which does not block and so need not be confirmed.
pub(crate) const DUTY_BUDGET: u64 = 500_000;

/// A second run that has entered no more instructions is too cheap to count as a round. So a long
/// chain of small callees is followed to its end.
pub(crate) const FREE_ROUND: usize = 200;
/// Before a finding blocks, so many of the last calls on its way are entered too.
pub(crate) const CALLS_ON_WAY: usize = 2;
/// How many calls deep a wrapper may pass a request on.
pub(crate) const WRAPPER_DEPTH: usize = 3;

/// How often the second run doubles those limits.
pub(crate) const SECOND_RUN_DOUBLINGS: u32 = 2;

macro_rules! limits {
    ($($(#[doc = $doc:literal])+ $constant:ident $name:literal $ground:ident $value:literal,)*) => {
        $($(#[doc = $doc])+ pub(crate) static $constant: Limit = Limit {
            rule: Rule { name: $name, ground: Ground::$ground, about: concat!($($doc,)+) },
            value: $value,
        };)*

        pub(crate) static ALL: &[&Rule] = &[$(&$constant.rule,)*];
    };
}

limits! {
    /// A path condition with more decisions is boxed.
    PATH "path-size" Precision 160,
    /// So is a shorter one at the start of a loop, which would otherwise pay for it in every pass.
    PATH_BEFORE_LOOP "path-before-loop" Precision 32,
    /// No more decisions of a boxed path condition stay in sight.
    KNOWN_BESIDE_BOX "known-beside-box" Precision 16,
    /// A value with more decisions is boxed.
    VALUE "value-size" Precision 40,
    /// A variable that would weigh more after a join is blurred.
    VARIABLE_WEIGHT "variable-weight" Precision 60,
    /// A cell that would weigh more after a join is blurred.
    CELL_WEIGHT "cell-weight" Precision 24,
    /// The same for an out-parameter, since callers rely on knowing when it is left alone.
    NEAR_CELL_WEIGHT "out-parameter-weight" Precision 2_000,
    /// An object with more cells is forgotten.
    CELLS "cells" Precision 160,
    /// A write through a blurred pointer reaches no more of the pointers that it stands for.
    ORIGINALS "originals" Precision 8,
    /// A longer stretch of unknown bytes is not copied word by word.
    COPIED_BYTES "copied-bytes" Precision 256,
    /// The search for a string's terminator looks at no more cells.
    SCANNED_CELLS "scanned-cells" Precision 300,
    /// A call with more possible targets is a call of unknown code, unless their summaries are small.
    TARGETS "targets" Precision 4,
    /// Those are small if they have no more effects, writes and obligations together.
    FACTS_OF_TARGETS "facts-of-targets" Precision 48,
    /// The search for where a text comes from goes through no more values.
    FLOWS "flows" Precision 96,
    /// The search for a base class goes through no more classes.
    BASES "bases" Precision 64,
    /// A loop that is not known to end within so many iterations is widened.
    UNROLLING "unrolling" Precision 16,
    /// A loop with more instructions gets one exact iteration, not two.
    SMALL_LOOP "small-loop" Precision 150,
    /// A loop with more instructions gets fewer passes in a function that has proved costly.
    CHEAP_LOOP "cheap-loop" Precision 40,
    /// A loop whose instructions the loops around it multiply further gets a single pass.
    LOOP_WORK "loop-work" Precision 12_000,
    /// A loop that the loops around it repeat more often gets a single pass.
    LOOP_PASSES "loop-passes" Precision 15,
    /// A loop that has not settled after so many rounds of widening is left as it is.
    WIDENING_ROUNDS "widening-rounds" Precision 3,
    /// A test that decides a call's outcome is boxed beyond this size.
    OUTCOME_TEST "outcome-test" Precision 4,

    /// A summary has no more outcomes.
    OUTCOMES "outcomes" Precision 6,
    /// A summary has no more lapses.
    LAPSES "lapses" Precision 2,
    /// No more tests of inputs decide between outcomes.
    OUTCOME_INPUTS "outcome-inputs" Precision 5,
    /// No more tests of inputs decide one value of a summary.
    VALUE_INPUTS "value-inputs" Precision 2,
    /// One value of a summary has no more cases.
    VALUE_CASES "value-cases" Precision 4,
    /// A summary follows its inputs no more pointers deep.
    SUMMARY_DEPTH "summary-depth" Precision 3,
    /// A summary hands no more new objects to its caller.
    NEW_OBJECTS "new-objects" Precision 10,
    /// A summary names no more effects.
    EFFECTS "effects" Precision 32,
    /// A summary names no more flows of text.
    SUMMARY_FLOWS "summary-flows" Precision 16,
    /// A summary names no more writes.
    WRITES "writes" Precision 48,
    /// A summary names no more writes to what one argument points to.
    WRITES_PER_OBJECT "writes-per-object" Precision 40,
    /// A summary names no more writes to an object that lies deeper.
    WRITES_PER_INNER_OBJECT "writes-per-inner-object" Precision 6,
    /// A summary has no more obligations.
    OBLIGATIONS "obligations" Precision 20,
    /// No more of them are loads, which are many and seldom at fault.
    LOAD_OBLIGATIONS "load-obligations" Precision 4,
    /// No more freed arguments are compared with those that are used afterwards.
    FREED_INPUTS "freed-inputs" Precision 2,
    /// No more tests of inputs guard one obligation.
    OBLIGATION_INPUTS "obligation-inputs" Precision 4,
    /// No more events are merged into one obligation.
    OCCURRENCES "occurrences" Precision 6,
    /// No more failures are looked at to learn how a function reports one.
    FAILURE_SAMPLES "failure-samples" Precision 4,

    /// No more suspicions with one cause are judged.
    ATTEMPTS_PER_CAUSE "attempts-per-cause" Budget 5,
    /// No more misuses of one release are judged together.
    MISUSES "misuses" Budget 16,
    /// No more branches are tried as evidence, from the latest back.
    BRANCHES "branches" Budget 32,
    /// The solver is asked no more often about one suspicion.
    SOLVER_CALLS "solver-calls" Budget 2,
    /// No more places are reported at which one duty is neglected on one way out.
    LOSSES "losses" Budget 4,
    /// Longer clean-up code is not run again for each jump to it.
    TAIL "tail" Budget 150,
    /// The search for ties goes through no more symbols.
    ANCESTORS "ancestors" Budget 200,
    /// The second run is repeated no more often, each time with more callees.
    ROUNDS "rounds" Budget 8,
    /// The second run steps into no more instructions of callees.
    ENTERED_INSTRUCTIONS "entered-instructions" Budget 3_000,
    /// The second run of a leak trusts the summary of a wrapper with no more instructions.
    WRAPPER "wrapper" Budget 64,
    /// With more callers, one of them is taken to allow the inputs that a finding needs.
    CALLERS "callers" Budget 8,
}
