//! Keeps one finding for each cause, and lists the other detectors under `also`.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::catalogue;
use crate::report::{Finding, Step};

/// Two findings that share one of these have one cause.
#[derive(PartialEq, Eq, Hash)]
enum Cause<'a> {
    /// One expression, seen by several detectors, units or template instances.
    Expression { at: FileLineColumn<'a>, subject: &'a str },
    /// What a class acquires here and never releases, which every user of the class leaks too.
    Member { at: FileLineColumn<'a> },
}

type FileLineColumn<'a> = (&'a str, u32, u32);

pub fn merge(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by(|a, b| {
        (rank(a), super::position(a), &a.function).cmp(&(rank(b), super::position(b), &b.function))
    });
    let mut keeper_of: HashMap<Cause, usize> = HashMap::new();
    let mut kept_in: HashMap<(&str, &str), Vec<usize>> = HashMap::new();
    let mut keepers = Vec::with_capacity(findings.len());
    for (index, finding) in findings.iter().enumerate() {
        let causes = causes_of(finding);
        let neighbours = kept_in.entry((&finding.file, &finding.kind)).or_default();
        let passed = finding.trace.iter().filter(|_| is_leak(finding));
        let members: Vec<_> = passed.map(|step| Cause::Member { at: place(step) }).collect();
        let of_same_cause = causes.iter().chain(&members).find_map(|cause| keeper_of.get(cause));
        let of_other_tool =
            || neighbours.iter().find(|&&kept| agree_across_tools(&findings[kept], finding));
        let keeper = of_same_cause.or_else(of_other_tool).copied().unwrap_or(index);
        if keeper == index {
            neighbours.push(index);
        }
        for cause in causes {
            keeper_of.entry(cause).or_insert(keeper);
        }
        keepers.push(keeper);
    }

    for (index, &keeper) in keepers.iter().enumerate() {
        if let Ok([kept, other]) = findings.get_disjoint_mut([keeper, index]) {
            kept.blocking |= other.blocking;
            if other.detector != kept.detector && !kept.also.contains(&other.detector) {
                kept.also.push(other.detector.clone());
            }
        }
    }
    let kept = findings.into_iter().enumerate().filter(|(index, _)| keepers[*index] == *index);
    kept.map(|(_, finding)| finding).collect()
}

/// The best first. Ours come before imported ones, since they carry our traces and identity.
fn rank(finding: &Finding) -> impl Ord {
    let priority = catalogue::detector(&finding.detector).map(|detector| detector.priority);
    Reverse((
        priority.is_some(),
        finding.blocking,
        finding.severity,
        priority,
        finding.likelihood.to_bits(),
    ))
}

fn is_imported(finding: &Finding) -> bool {
    catalogue::detector(&finding.detector).is_none()
}

fn is_leak(finding: &Finding) -> bool {
    finding.kind.ends_with("-leak")
}

fn causes_of(finding: &Finding) -> Vec<Cause<'_>> {
    let at = (&*finding.file, finding.line, finding.column);
    if is_imported(finding) || finding.subject.is_empty() {
        return vec![Cause::Expression { at, subject: &finding.detector }];
    }
    let subject = &finding.subject;
    // The first step stands for the constructor, and the second lies inside it.
    let acquired = finding.trace.get(1).filter(|_| finding.detector.ends_with("-leak/member"));
    let member = acquired.map(|step| Cause::Member { at: place(step) });
    member.into_iter().chain([Cause::Expression { at, subject }]).collect()
}

fn place(step: &Step) -> FileLineColumn<'_> {
    (&step.file, step.line, step.column)
}

/// For findings of one kind and file. Tools differ on columns, and on where a leak is lost.
fn agree_across_tools(kept: &Finding, other: &Finding) -> bool {
    let tool = |finding: &Finding| finding.detector.split('/').next().map(str::to_owned);
    if !is_imported(other) || tool(kept) == tool(other) {
        return false;
    }
    let starts_alike = || {
        kept.trace.first().is_some_and(|first| {
            let mut places = other
                .trace
                .iter()
                .map(|step| (&step.file, step.line))
                .chain([(&other.file, other.line)]);
            places.any(|place| place == (&first.file, first.line))
        })
    };
    kept.line == other.line || (is_leak(kept) && starts_alike())
}
