use patchgate_terms::Term;

use super::{Context, Watcher};
use crate::event::{Action, Event, Sink};
use crate::models::Role;
use crate::rules;
use crate::values::{GREATEST_SIZE, LONGEST_STRING, Label, TAINT, is_evidence};

kind! {
    /// Data from outside the program controls something dangerous, with no check between.
    ///
    /// # Why it matters
    /// Whoever supplies the data can exhaust memory or time, read or write memory through a
    /// format, or run commands.
    ///
    /// # Reported
    /// ```c
    /// #include <stdio.h>
    /// void echo(void) {
    ///     char line[80];
    ///     if (fgets(line, sizeof line, stdin))
    ///         printf(line);
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <stdio.h>
    /// void echo(void) {
    ///     char line[80];
    ///     if (fgets(line, sizeof line, stdin))
    ///         printf("%s", line);
    /// }
    /// ```
    ///
    /// # Known limits
    /// Any upper bound on a number counts as a check. Input that passes through unknown code, or
    /// through a buffer byte by byte, is no longer tracked. The environment may name the program
    /// that `exec` runs. In Java, input is followed through strings, collections and fields, and
    /// counts as checked once it has been matched against a pattern or looked for in a collection.
    "tainted-data" {
        FORMAT "format" Major 134 58 true "input is used as a format string",
        COMMAND "command" Major 78 57 true "input is used as a command",
        SQL "sql" Major 89 57 true "in Java or C#: input is used in SQL",
        PATH "path" Major 22 56 true "in Java or C#: input is used as a path",
        HTML "html" Major 79 56 true "in Java or C#: input is written into a page",
        LDAP "ldap" Major 90 56 true "in Java or C#: input is used in an LDAP query",
        DESERIALISATION "deserialisation" Major 502 56 true "in Java or C#: input is read as a serialised object",
        SIZE "allocation-size" Minor 789 35 true "unbounded input is the size of an allocation",
        LOOP_BOUND "loop-bound" Minor 606 34 true "unbounded input is the bound of a loop",
    }
}

/// A number that cannot reach this is bounded enough by its type.
const HUGE: i128 = 1 << 28;

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        let Action::Sink(sink) = event.action else { return };
        let (value, mut taints) = (event.operands[0], Vec::new());
        if let Sink::Injection(_) = sink {
            taints.extend(cx.cause_in(value, TAINT).map(|cause| (cause, Term::TRUE)));
        } else if matches!(sink, Sink::Format | Sink::Command) {
            taints = cx.taints_of(value);
        } else if cx.terms.classes(value) & TAINT != 0 {
            for (leaf, case) in cx.terms.cases(value) {
                taints.extend(
                    cx.cause_in(leaf, TAINT)
                        .filter(|_| is_unbounded(cx, leaf, case))
                        .map(|cause| (cause, case)),
                );
            }
        }
        let detector = match sink {
            Sink::Format => &FORMAT,
            Sink::Command | Sink::Injection(Label::Command) => &COMMAND,
            Sink::Injection(Label::Sql) => &SQL,
            Sink::Injection(Label::Path) => &PATH,
            Sink::Injection(Label::Html) => &HTML,
            Sink::Injection(Label::Ldap) => &LDAP,
            Sink::Injection(Label::Deserialisation) => &DESERIALISATION,
            Sink::Secret => return,
            Sink::Size => &SIZE,
            Sink::LoopBound => &LOOP_BOUND,
        };
        if event.via.as_ref().is_some_and(|via| Role::RunsProgram.is_played_by(&via.callee)) {
            let at = cx.at;
            taints.retain(|taint| {
                let is_setting = Role::ReadsEnvironment.is_played_by(&cx.cause(taint.0).actor);
                !cx.excuses(&rules::PROGRAM_FROM_ENVIRONMENT, is_setting, detector, at)
            });
        }
        for (cause, bad) in taints {
            let describe = |cx: &Context, name: &str| {
                let source = &cx.cause(cause).actor;
                format!("`{name}` comes from `{source}` and is used unchecked as {}", sink.role())
            };
            if let Some(suspicion) = cx.suspect(detector, event, bad, Some(cause), describe) {
                suspicion.is_self_evident = matches!(sink, Sink::Injection(_));
            }
        }
    }
}

fn is_unbounded(cx: &mut Context, number: Term, case: Term) -> bool {
    let (path, bits) = (cx.within(case), cx.terms.bits(number));
    let symbols = cx.terms.symbols_in(number, TAINT);
    // The length of a string that is already in memory is no threat.
    let is_length = symbols.iter().any(|&symbol| {
        matches!(cx.terms.static_range(symbol).max(), GREATEST_SIZE | LONGEST_STRING)
    });
    let is_compared = cx
        .tests_of(number, path)
        .into_iter()
        .any(|subject| cx.terms.is_tested_directly(subject) && !is_evidence(&cx.terms, subject));
    let [checked, unchecked] = [cx.terms.range(number, path), cx.terms.static_range(number)]
        .map(|range| range.signed_hull(bits).1);
    is_evidence(&cx.terms, number)
        && !is_length
        && !is_compared
        && checked >= HUGE
        && checked == unchecked
}
