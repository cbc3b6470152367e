//! What a review reports, and where it anchors it.

use serde_json::json;

use crate::samples::{CLEAN, LEAK, NONE, SERVER, STALE, break_server};
use crate::support::Project;

#[test]
fn a_free_added_to_a_callee_is_reported_in_an_untouched_caller_two_files_away() {
    let project = Project::new(SERVER);
    let baseline = project.run(&["baseline", "--format=json"]);
    assert_eq!(baseline.list("findings"), ["use-after-free src/serve.c:13"]);
    assert_eq!(baseline.status, 0);
    break_server(&project);

    let review = project.review();
    assert_eq!(review.list("findings"), ["use-after-free src/serve.c:7"]);
    assert_eq!(review.status, 1);
    let report = review.json();
    let finding = &report["findings"][0];
    assert_eq!(finding["anchor"], json!({"file": "src/wire.c", "line": 7, "side": "RIGHT"}));
    for file in ["src/serve.c", "src/queue.c", "src/wire.c"] {
        assert!(
            finding["trace"].as_array().unwrap().iter().any(|step| step["file"] == file),
            "{file}"
        );
    }
    assert_eq!(report["verdict"], "block");
    assert_eq!(report["stats"]["units"], 3);
    assert_eq!(report["stats"]["units_compiled"], 1);
    assert!(report["stats"]["functions_analysed"].as_u64().unwrap() < 4, "`stale` is reused");
}

#[test]
fn the_text_report_shows_the_trace_in_the_source() {
    let project = Project::new(SERVER);
    break_server(&project);
    insta::assert_snapshot!(project.run(&["review", "--base", "main"]).stdout);
}

#[test]
fn a_review_is_the_scan_of_the_head_less_the_scan_of_the_base() {
    let project = Project::new(SERVER);
    let fingerprints = |report: serde_json::Value| -> Vec<_> {
        report["findings"].as_array().unwrap().iter().map(|it| it["fingerprint"].clone()).collect()
    };
    let cold_scan = |cache: &str| {
        let cache = project.outside(cache);
        fingerprints(
            project.run(&["scan", "--format=json", "--cache-dir", cache.to_str().unwrap()]).json(),
        )
    };
    let before = cold_scan("base");
    break_server(&project);
    project.write(LEAK);
    let mut added = cold_scan("head");
    added.retain(|fingerprint| !before.contains(fingerprint));
    assert_eq!(added.len(), 2);
    assert_eq!(fingerprints(project.review().json()), added);
}

#[test]
fn comments_and_blank_lines_add_nothing_and_cost_no_analysis() {
    let project = Project::new(SERVER);
    project.run(&["baseline"]);
    project.replace("src/serve.c", "int serve", "/* Serves. */\n\n\nint serve");
    let review = project.review();
    assert_eq!((review.list("findings"), review.list("fixed"), review.status), (vec![], vec![], 0));
    assert_eq!(review.json()["stats"]["functions_analysed"], 0);
}

#[test]
fn a_fixed_defect_is_listed_and_is_new_when_put_back() {
    let project = Project::new(STALE);
    project.run(&["baseline"]);
    project.replace("stale.c", "    free(count);\n", "");
    let review = project.review();
    assert_eq!(
        (review.list("fixed"), review.status),
        (vec!["use-after-free stale.c:7".to_owned()], 0)
    );
    project.commit("Fix");
    project.write(STALE);
    assert_eq!(project.review().list("findings"), ["use-after-free stale.c:7"]);
}

#[test]
fn what_only_the_target_branch_changed_is_not_blamed_on_the_change() {
    let project = Project::new(&format!("{CLEAN}{STALE}"));
    project.run(&["baseline"]);
    project.write(LEAK);
    project.commit("A leak that is newer than the baseline");
    project.git(&["branch", "topic"]);
    project.replace("stale.c", "    free(count);\n", "");
    project.commit("A fix that the topic lacks");
    project.git(&["checkout", "--quiet", "topic"]);
    project.replace("clean.c", "value * 2", "value + value");
    project.commit("The change");
    let review = project.review();
    assert_eq!((review.list("findings"), review.list("fixed")), (vec![], vec![]));
}

#[test]
fn a_defect_in_a_header_is_reported_once_however_many_units_include_it() {
    let project = Project::new(
        "//--- util.h
#include <stdlib.h>
static inline int take(int *box)
{
    return *box;
}
//--- a.c
#include \"util.h\"
int a(int *box) { return take(box); }
//--- b.c
#include \"util.h\"
int b(int *box) { return take(box); }
",
    );
    project.replace("util.h", "    return *box;", "    free(box);\n    return *box;");
    assert_eq!(project.review().list("findings"), ["use-after-free util.h:5"]);
}

#[test]
fn a_deleted_release_is_anchored_on_the_deleted_line() {
    let project = Project::new(&LEAK.replace(
        "        return -2;\n",
        "    {\n        free(slot);\n        return -2;\n    }\n",
    ));
    project.replace("leak.c", "        free(slot);\n", "");
    project.replace("leak.c", "int reserve", "/* Reserves a slot. */\nint reserve");
    let review = project.review();
    assert_eq!(
        review.json()["findings"][0]["anchor"],
        json!({"file": "leak.c", "line": 10, "side": "LEFT"})
    );
    assert_eq!(review.status, 0, "a leak does not block by default");
}

#[test]
fn a_changed_macro_is_the_anchor_and_not_an_unrelated_edit() {
    let project = Project::new(&format!(
        "{CLEAN}//--- done.h
#include <stdlib.h>
#define LIMIT 4
#define UNUSED 0
#define DONE(p) ((void)(p))
//--- use.c
#include \"done.h\"
int use(int *job)
{{
    DONE(job);
    return *job;
}}
"
    ));
    project.replace("clean.c", "value * 2", "value * 3");
    project.replace("done.h", "LIMIT 4", "LIMIT 5");
    project.replace("done.h", "((void)(p))", "free(p)");
    assert_eq!(
        project.review().json()["findings"][0]["anchor"],
        json!({"file": "done.h", "line": 4, "side": "RIGHT"})
    );
}

#[test]
fn a_comment_in_the_source_dismisses_a_finding_and_is_listed() {
    let project = Project::new(CLEAN);
    project.write(STALE);
    project.replace(
        "stale.c",
        "    return total",
        "    // patchgate-ignore use-after-free: the pool keeps it\n    return total",
    );
    let review = project.review();
    assert_eq!(
        (review.list("dismissed"), review.status),
        (vec!["use-after-free stale.c:8".to_owned()], 0)
    );
    let report = review.json();
    assert_eq!(report["dismissed"][0]["dismissal"]["reason"], "the pool keeps it");
    assert_eq!(
        report["added_ignores"],
        json!([{"file": "stale.c", "line": 7, "kind": "use-after-free", "reason": "the pool keeps it"}])
    );

    project.commit("Accept it");
    assert_eq!(project.review().list("dismissed"), NONE);
    project.write(STALE);
    assert_eq!(project.review().list("findings"), ["use-after-free stale.c:7"], "the comment went");
}

#[test]
fn an_ignore_needs_a_comment_with_the_right_kind_and_a_reason_in_the_right_place() {
    let project = Project::new(STALE);
    let cases = [
        ("*count;", "*count; /* patchgate-ignore use-after-free: known */", 0),
        ("*count;", "*count; // patchgate-ignore memory-leak: another kind", 1),
        ("*count;", "*count; // patchgate-ignore use-after-free:", 1),
        ("*count;", "*count + sizeof \"// patchgate-ignore use-after-free: a string\";", 1),
        ("free(count);", "free(count); // patchgate-ignore use-after-free: for this line", 1),
    ];
    for (old, new, status) in cases {
        project.write(&STALE.replace(old, new));
        assert_eq!(project.scan().status, status, "{new}");
    }
}
