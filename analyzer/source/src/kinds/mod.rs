//! One file for each kind: its reference page, its detectors, then its logic.

mod bad_override;
mod copy_paste;
mod infinite_loop;
mod invariant_result;
mod locals;
mod misleading_indentation;
mod no_effect;
mod size_mismatch;
pub(crate) mod swapped_arguments;

use patchgate_findings::{Detector, Kind, Severity};

use crate::facts::Remark;
use crate::syntax::Node;

/// Every kind that this crate reports.
pub static KINDS: &[&Kind] = &[
    &bad_override::KIND,
    &copy_paste::KIND,
    &infinite_loop::KIND,
    &invariant_result::KIND,
    &misleading_indentation::KIND,
    &no_effect::KIND,
    &size_mismatch::KIND,
    &swapped_arguments::KIND,
];

/// Shows every detector one node that parsed without error.
pub(crate) fn check(node: Node, remarks: &mut Vec<Remark>) {
    copy_paste::check(node, remarks);
    remarks.extend(infinite_loop::check(node));
    remarks.extend(invariant_result::check(node));
    remarks.extend(misleading_indentation::check(node));
    remarks.extend(no_effect::check(node));
    remarks.extend(size_mismatch::check(node));
}

/// The detector that one of clang's warnings counts as.
pub(crate) fn detector_for(flag: &str) -> Option<&'static Detector> {
    let tables = [
        bad_override::WARNINGS,
        infinite_loop::WARNINGS,
        invariant_result::WARNINGS,
        misleading_indentation::WARNINGS,
        no_effect::WARNINGS,
        size_mismatch::WARNINGS,
        swapped_arguments::WARNINGS,
    ];
    let mut all = tables.into_iter().flatten();
    all.find(|entry| entry.0 == flag).map(|entry| entry.1)
}

/// Pairs the name after `-W` with a detector.
type Warnings = &'static [(&'static str, &'static Detector)];

/// What the text alone shows is minor, and gives way to the engine's account of the same line.
const fn detector(id: &'static str, situation: &'static str, cwe: u16) -> Detector {
    Detector { id, situation, severity: Severity::Minor, cwe, priority: 10, on_by_default: true }
}
