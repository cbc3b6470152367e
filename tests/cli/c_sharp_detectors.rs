//! Every detector that applies to C# is tested in Debug code, in Release code and in an `async` method.
//! The engine's fixtures do that for a scan, and `c_sharp_detectors.cs` for a review.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{CSC, Project};

const CHANGE: &str = include_str!("c_sharp_detectors.cs");
const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/analyzer/engine/tests/fixtures");
const MARKER: &str = "// expect: ";

const SETTINGS: &str = "overrides:
  - { kind: copy-paste, enabled: true }
  - { kind: invariant-result, enabled: true }
  - { kind: swapped-arguments, enabled: true }
";

/// The kinds and detectors that never report C#. Any other needs a test.
const NOT_IN_C_SHARP: &str = "
    bad-free bad-override double-free fall-through infinite-loop memory-leak no-effect size-mismatch
    stack-escape undefined-operation uninitialized unstable-code unterminated-string use-after-free
    use-after-move
    buffer-overflow/checked-after-use buffer-overflow/counted-bytes buffer-overflow/from-input
    buffer-overflow/narrowed buffer-overflow/past-length buffer-overflow/past-terminator
    buffer-overflow/read buffer-overflow/size-wraps buffer-overflow/too-long buffer-overflow/write
    dead-store/unread
    invariant-result/constant-comparison invariant-result/negated-operand
    iterator-misuse/at-end iterator-misuse/check-lost iterator-misuse/other-container
    lock-misuse/locked-twice lock-misuse/unlocked-twice
    null-dereference/empty-optional null-dereference/unchecked-allocation
    resource-leak/member resource-leak/reference
    swapped-arguments/memset
    tainted-data/allocation-size tainted-data/format tainted-data/loop-bound
    use-after-close/closed-again use-after-close/negative-descriptor";

/// A field or a constructor cannot be `async`.
const OUTSIDE_METHODS: [&str; 2] = ["overridable-call", "thread-static"];

/// The result and the rest of the first line of a method that is also tested as `async`.
fn case(line: &str) -> Option<(&str, &str)> {
    let is_case = (line.contains("_bad(") || line.contains("_ok(")) && line.ends_with('{');
    line.strip_prefix("    public ").filter(|_| is_case)?.split_once(' ')
}

fn marker(line: &str) -> Option<&str> {
    line.split_once(MARKER)?.1.split(' ').next()
}

fn revision(other_mark: &str, is_async: bool) -> String {
    let written = |line: &str| match case(line).filter(|_| is_async) {
        Some(("void", rest)) => format!("    public async Task {rest} await Task.Yield();\n"),
        Some((result, rest)) => {
            format!("    public async Task<{result}> {rest} await Task.Yield();\n")
        }
        None => format!("{line}\n"),
    };
    CHANGE.lines().filter(|line| !line.ends_with(other_mark)).map(written).collect()
}

fn review(flags: &str, is_async: bool) {
    let (base, head) = (revision("//+", is_async), revision("//-", is_async));
    let project = Project::new(&format!("//--- .patchgate.yml\n{SETTINGS}//--- Change.cs\n{base}"));
    let build = format!("{CSC} {flags} bin/Change.dll Change.cs");
    project.write_file("Change.cs", &head);
    project.shell(&build);
    let report = project.run(&["review", "--base=main", "--format=json", "--build", &build]).json();
    let findings = report["findings"].as_array().unwrap().iter();
    let mut found: Vec<(u64, &str)> = findings
        .map(|it| (it["line"].as_u64().unwrap(), it["detector"].as_str().unwrap()))
        .collect();
    found.sort();
    let marked = (1..).zip(head.lines()).filter_map(|(number, line)| Some((number, marker(line)?)));
    assert_eq!(found, marked.collect::<Vec<_>>());
}

#[test]
fn a_review_of_debug_code() {
    review("", false);
}

#[test]
fn a_review_of_release_code() {
    review("-optimise", false);
}

#[test]
fn a_review_of_async_debug_code() {
    review("", true);
}

#[test]
fn a_review_of_async_release_code() {
    review("-optimise", true);
}

#[test]
fn every_detector_has_a_case_or_is_known_not_to_apply() {
    let paths = fs::read_dir(FIXTURES).unwrap().map(|it| it.unwrap().path());
    let fixtures = paths.filter(|it| it.extension().is_some_and(|it| it == "cs"));
    let text: String = fixtures.map(|it| fs::read_to_string(it).unwrap()).collect();
    let kind = |detector: &str| detector.split('/').next().unwrap().to_owned();
    let (mut tested, mut is_in_case) = (BTreeSet::new(), false);
    for line in text.lines().chain(CHANGE.lines()) {
        is_in_case = case(line).is_some() || (is_in_case && line != "    }");
        tested
            .extend(marker(line).filter(|it| is_in_case || OUTSIDE_METHODS.contains(&&*kind(it))));
    }
    let reference = Project::empty().run(&["explain", "--all"]).stdout;
    let rows = reference.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let detectors: Vec<&str> = rows.filter(|it| it.contains('/')).collect();
    assert!(detectors.contains(&"null-dereference/assigned"), "{reference}");
    let is_exempt =
        |it: &str| NOT_IN_C_SHARP.split_whitespace().any(|own| own == it || own == kind(it));
    let wrong: Vec<_> =
        detectors.iter().filter(|it| tested.contains(*it) == is_exempt(it)).collect();
    assert!(
        wrong.is_empty(),
        "each needs either a case in C# or a place in `NOT_IN_C_SHARP`: {wrong:?}"
    );
}
