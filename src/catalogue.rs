//! Every kind of defect and every detector that this binary has.

use patchgate_findings::{Detector, Kind};

pub fn kinds() -> impl Iterator<Item = &'static Kind> {
    (patchgate_engine::KINDS.iter().chain(patchgate_source::KINDS).chain(patchgate_jvm::KINDS))
        .chain(patchgate_cil::KINDS)
        .copied()
}

pub fn kind(name: &str) -> Option<&'static Kind> {
    kinds().find(|kind| kind.name == name)
}

pub fn kind_names() -> Vec<&'static str> {
    kinds().map(|kind| kind.name).collect()
}

pub fn detectors() -> impl Iterator<Item = &'static Detector> {
    kinds().flat_map(|kind| kind.detectors)
}

/// `None` for another tool's rule.
pub fn detector(id: &str) -> Option<&'static Detector> {
    detectors().find(|detector| detector.id == id)
}
