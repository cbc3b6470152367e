//! Keeps findings and traces to the code that the project's authors wrote.

use patchgate_ir::{Function, LIFETIME_PREFIX, Op, StandardName, link_name};

use crate::{Analysis, Defect};

pub(crate) fn confine(function: &Function, analysis: &mut Analysis) {
    if function.symbol.starts_with(LIFETIME_PREFIX) {
        analysis.votes.clear();
        analysis.defects.retain_mut(|defect| reword_for_lifetime(function, defect));
    } else if StandardName::of(&function.symbol).is_some_and(|name| name.is_wrapper()) {
        analysis.defects.clear();
        analysis.votes.clear();
        analysis.explanations.iter_mut().for_each(Vec::clear);
    } else if link_name(&function.symbol).ends_with("D0Ev") {
        // The compiler's own pair of a destructor's call and `operator delete`.
        analysis.defects.clear();
    }
}

/// False for a defect that some call between constructor and destructor would as a rule prevent.
fn reword_for_lifetime(function: &Function, defect: &mut Defect) -> bool {
    defect.subject = defect.subject.replace("(*this).", "this->");
    defect.message = defect.message.replace("(*this).", "this->");
    defect
        .trace
        .iter_mut()
        .for_each(|step| step.message = step.message.replace("(*this).", "this->"));
    if defect.detector.starts_with("bad-free/") {
        return true;
    }
    let is_leak = defect.detector.contains("-leak/")
        && matches!(function.insts[defect.at.index()].op, Op::Return(_));
    if let Some(last) = defect.trace.last_mut().filter(|_| is_leak) {
        defect.message = format!(
            "`{}` is acquired by this constructor and not released by the destructor",
            defect.subject
        );
        last.message = format!("the destructor ends without releasing `{}`", defect.subject);
    }
    is_leak
}
