//! A second run reads more than summaries, so an edit that reaches no summary can change a verdict.
//! These tests use the real engine.

use std::path::PathBuf;

use patchgate_findings::Certainty;

use super::{CLANG, Project, assert_same};
use crate::{Analyser, Judged, Options, Revision};

fn judge(
    project: &Project,
    cache_dir: Option<PathBuf>,
    save: fn(Analyser) -> Vec<String>,
) -> Judged {
    let (root, clang) = (project.root.clone(), Ok(CLANG.clone()));
    let options = Options { root, clang, cache_dir, models: String::new(), jobs: 1 };
    let mut analyser = Analyser::new(options).unwrap();
    let revision = Revision { commands: &project.commands(), ..Revision::default() };
    let judged = analyser.judge(revision, &|_| {}).unwrap();
    save(analyser);
    judged
}

/// Edits the project and runs it through the cache, checked against a run without. The result is
/// the baseline of the next edit.
#[track_caller]
fn after(project: &mut Project, edit: &str) -> Judged {
    project.write(edit);
    let warm = judge(project, Some(project.cache_dir()), Analyser::save_as_baseline);
    let cold = judge(project, None, Analyser::save);
    assert_same(&warm.report, &cold.report);
    assert_eq!((&warm.certainties, counts(&warm)), (&cold.certainties, counts(&cold)));
    assert_eq!(warm.report.gaps, []);
    warm
}

fn counts(judged: &Judged) -> Vec<(&str, u64)> {
    judged.counts.iter().map(|(rule, count)| (rule.name, *count)).collect()
}

fn verdicts(judged: &Judged) -> Vec<(&str, Certainty)> {
    let kinds = judged.report.findings.iter().map(|finding| finding.kind());
    kinds.zip(judged.certainties.iter().copied()).collect()
}

const DOUBLE_FREE: &[(&str, Certainty)] = &[("double-free", Certainty::Confirmed)];

const USER: &str = "//--- user.c
    void free(void *); int rank(int);
    void user(char *block) {
        if (rank(2) == 7)
            free(block);
        free(block);
    }";

/// A function with more cases than a summary tells apart, which gives `1..=12` in rotated order.
fn table(name: &str, rotation: u32) -> String {
    let case = |key: u32| format!("case {key}: return {};\n", (key + rotation) % 12 + 1);
    let cases: String = (0..12).map(case).collect();
    format!("//--- {name}.c\nint {name}(int key) {{ switch (key) {{\n{cases}}} return 1; }}")
}

#[test]
fn a_callees_body_decides_a_finding_though_its_summary_stays() {
    let mut project = Project::new(USER);
    assert_eq!(verdicts(&after(&mut project, &table("rank", 4))), DOUBLE_FREE);
    for (rotation, expected) in [(5, &[][..]), (4, DOUBLE_FREE)] {
        let judged = after(&mut project, &table("rank", rotation));
        assert_eq!(verdicts(&judged), expected);
        assert!(judged.report.stats.functions_analysed <= 1, "the summary was to stay");
    }
}

#[test]
fn so_does_the_body_of_a_callees_callee() {
    let mut project = Project::new(USER);
    project.write("//--- rank.c\nint inner(int); int rank(int key) { return inner(key); }");
    assert_eq!(verdicts(&after(&mut project, &table("inner", 5))), []);
    for (rotation, expected) in [(4, DOUBLE_FREE), (6, &[])] {
        let judged = after(&mut project, &table("inner", rotation));
        assert_eq!(verdicts(&judged), expected);
        assert_eq!(judged.report.stats.functions_analysed, 1, "the summary was to stay");
    }
}

#[test]
fn a_callees_body_decides_a_finding_when_its_summary_changes_too() {
    let mut project = Project::new(USER);
    after(&mut project, &table("rank", 4));
    for (result, expected) in [("key + 4", &[][..]), ("key + 5", DOUBLE_FREE)] {
        let edit = format!("//--- rank.c\nint rank(int key) {{ return {result}; }}");
        let judged = after(&mut project, &edit);
        assert_eq!(verdicts(&judged), expected);
        assert_eq!(judged.report.stats.functions_analysed, 2);
    }
}

/// A private function that goes wrong only in mode 3, and what else its unit holds.
fn private_with(rest: &str) -> String {
    format!(
        "//--- private.c
        void free(void *); int rank(int);
        static void finish(char *block, int mode) {{
            if (mode == 3)
                free(block);
            free(block);
        }}
        {rest}"
    )
}

#[test]
fn the_callers_of_a_private_function_decide_its_finding_as_they_come_change_and_go() {
    let caller = |name, mode| format!("void {name}(char *block) {{ finish(block, {mode}); }}\n");
    let taken = "void (*hook)(char *, int) = finish;";
    let mut project = Project::new("");
    after(&mut project, &private_with(&caller("one", 1)));
    for (rest, expected) in [
        (caller("one", 1), &[][..]),
        (caller("one", 1) + &caller("two", 3), DOUBLE_FREE),
        (caller("one", 1) + &caller("two", 2), &[]),
        (caller("one", 3) + &caller("two", 2), DOUBLE_FREE),
        (caller("two", 2), &[]),
        (caller("two", 2) + taken, DOUBLE_FREE),
        (caller("two", 2), &[]),
    ] {
        let judged = after(&mut project, &private_with(&rest));
        assert_eq!(verdicts(&judged), expected, "{rest}");
        assert!(judged.report.stats.functions_analysed <= 1, "only a caller is new in {rest}");
    }
}

#[test]
fn so_does_another_unit_from_which_a_caller_takes_its_argument() {
    let mut project =
        Project::new(&private_with("void one(char *block) { finish(block, rank(0)); }"));
    for (mode, expected) in [(1, &[][..]), (3, DOUBLE_FREE), (2, &[])] {
        let edit = format!("//--- rank.c\nint rank(int key) {{ return {mode}; }}");
        assert_eq!(verdicts(&after(&mut project, &edit)), expected, "mode {mode}");
    }
}
