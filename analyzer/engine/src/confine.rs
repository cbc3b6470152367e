//! Keeps findings and traces to the code that the project's authors wrote.

use patchgate_ir::{Function, Inst, LIFETIME_PREFIX, Op, StandardName, link_name};

use crate::body::{in_managed_spelling, is_c_sharp};
use crate::door::Analysis;
use crate::interface::Defect;
use crate::judge::Lead;

pub(crate) fn confine(
    function: &Function,
    analysis: &mut Analysis,
    defects: &mut Vec<(Defect, Lead)>,
) {
    if function.is_managed() {
        defects.retain(|_| !function.is_made_up());
        defects.iter_mut().for_each(|(defect, _)| respell(defect, is_c_sharp(&function.symbol)));
        analysis
            .explanations
            .iter_mut()
            .flatten()
            .for_each(|it| in_managed_spelling(&mut it.message));
    } else if function.symbol.starts_with(LIFETIME_PREFIX) {
        analysis.votes.clear();
        defects.retain_mut(|(defect, _)| reword_for_lifetime(function, defect));
    } else if StandardName::of(&function.symbol).is_some_and(|name| name.is_wrapper()) {
        defects.clear();
        analysis.votes.clear();
        analysis.explanations.iter_mut().for_each(Vec::clear);
    } else if link_name(&function.symbol).ends_with("D0Ev") {
        // The compiler's own pair of a destructor's call and `operator delete`.
        defects.clear();
    }
}

/// For a defect in Java or C#.
pub(crate) fn respell(defect: &mut Defect, is_c_sharp: bool) {
    let steps = defect.trace.iter_mut().map(|step| &mut step.message);
    for text in steps.chain([&mut defect.subject, &mut defect.message]) {
        in_managed_spelling(text);
        if is_c_sharp {
            let words =
                [(" instanceof ", " is "), (".length", ".Length"), (" closed", " disposed")];
            *text = words.iter().fold(text.clone(), |text, (java, own)| text.replace(java, own));
        }
    }
}

/// False for a defect that some call between constructor and destructor would as a rule prevent.
fn reword_for_lifetime(function: &Function, defect: &mut Defect) -> bool {
    let steps = defect.trace.iter_mut().map(|step| &mut step.message);
    for text in steps.chain([&mut defect.subject, &mut defect.message]) {
        *text = text.replace("(*this).", "this->");
    }
    let is_call = |inst: &&Inst| matches!(inst.op, Op::Call(_));
    let has_assignment = function.insts.iter().filter(is_call).count() > 2;
    if defect.detector.starts_with("bad-free/") {
        return !has_assignment;
    }
    let Some((kind, _)) = defect.detector.split_once('/').filter(|it| it.0.ends_with("-leak"))
    else {
        return false;
    };
    // The body ends with the member under test, the destructor and the return.
    let (member, end) = (function.insts.len() - 3, function.insts.len() - 1);
    let is_acquired_by_member = defect.trace.first().is_some_and(|it| it.at.index() == member);
    // The message starts with the shown name.
    let subject = defect.message.split('`').nth(1).unwrap_or(&defect.subject);
    let lost_at = defect.at.index();
    let (message, last_step) = if lost_at == end && is_acquired_by_member {
        let member = if has_assignment { "assignment" } else { "constructor" };
        (
            format!("`{subject}` is acquired by this {member} and not released by the destructor"),
            format!("the destructor ends without releasing `{subject}`"),
        )
    } else if lost_at == member && has_assignment {
        (
            format!("`{subject}` is overwritten by this assignment before it is released"),
            format!("the assignment loses what `{subject}` held"),
        )
    } else {
        return false;
    };
    (defect.detector, defect.message) = (format!("{kind}/member"), message);
    if let Some(last) = defect.trace.last_mut() {
        last.message = last_step;
    }
    true
}
