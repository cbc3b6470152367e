//! The defects that a method's bytecode shows by its shape. One file for each kind.

mod bad_lock;
mod dead_store;
mod fall_through;
mod overridable_call;

use cafebabe::MethodInfo;
use patchgate_findings::{Detector, Finding, Kind, Severity, TraceStep};

use crate::code::{Code, Idioms, Variables};
use crate::lower::Context;

/// Every kind that this crate reports.
pub static KINDS: &[&Kind] =
    &[&bad_lock::KIND, &dead_store::KIND, &fall_through::KIND, &overridable_call::KIND];

/// One written method.
pub(crate) struct Checked<'c, 'a> {
    pub context: &'c Context<'a>,
    pub method: &'a MethodInfo<'a>,
    pub name: &'c str,
    pub code: &'c Code<'a>,
    pub variables: &'c Variables<'a>,
    pub idioms: &'c Idioms,
}

pub(crate) fn all(checked: &Checked) -> Vec<Finding> {
    let checks = [
        bad_lock::check,
        dead_store::check,
        dead_store::check_unread,
        fall_through::check,
        overridable_call::check,
    ];
    (0..checked.code.opcodes.len())
        .flat_map(|at| checks.iter().filter_map(move |check| check(checked, at)))
        .collect()
}

impl Checked<'_, '_> {
    fn finding(&self, detector: &Detector, line: u32, subject: &str, message: String) -> Finding {
        let (location, function) = (self.context.source.location(line), self.name.to_owned());
        Finding {
            detector: detector.id.to_owned(),
            trace: vec![TraceStep {
                location: location.clone(),
                function: function.clone(),
                message: message.clone(),
            }],
            location,
            function,
            message,
            subject: subject.to_owned(),
            likelihood: 1.0,
        }
    }
}

/// What a shape alone shows is minor, and gives way to the engine's account of the same line.
const fn detector(id: &'static str, situation: &'static str, cwe: u16) -> Detector {
    Detector { id, situation, severity: Severity::Minor, cwe, priority: 10, on_by_default: true }
}
