//! Which edits leave an old finding old.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;

use crate::samples::{CLEAN, LEAK, NONE, STALE};
use crate::support::{Project, Run};

/// Returns whether the fingerprint, on which a dismissal rests, survived too.
#[track_caller]
fn stays_old(edit: impl Fn(&Project)) -> bool {
    let project = Project::new(&format!("{CLEAN}{STALE}"));
    let fingerprint = || {
        let report = project.scan().json();
        assert_eq!(report["findings"].as_array().unwrap().len(), 1, "{report:#}");
        report["findings"][0]["fingerprint"].clone()
    };
    let before = fingerprint();
    // The base must be compiled from git alone.
    std::fs::remove_dir_all(project.root().join(".patchgate-cache")).unwrap();
    edit(&project);
    let review = project.review();
    assert_eq!(review.list("findings"), NONE);
    assert_eq!(review.list("fixed"), NONE);
    assert_eq!(review.status, 0);
    fingerprint() == before
}

#[test]
fn reformatting() {
    assert!(stays_old(|project| {
        project.write("//--- stale.c\n#include <stdlib.h>\nint stale(int* count, int step) {\n\tint total = step*2; free(count);\n\treturn total +\n\t\t* count;\n}\n");
    }));
}

#[test]
fn a_harmless_edit_of_the_flagged_line() {
    assert!(stays_old(|project| project.replace(
        "stale.c",
        "total + *count",
        "total + 1 + *count"
    )));
}

#[test]
fn a_renamed_file() {
    assert!(stays_old(|project| project.rename("stale.c", "lib/old name.c")));
}

#[test]
fn a_function_moved_to_another_file() {
    assert!(stays_old(|project| {
        project.write_file("clean.c", project.read("clean.c") + &project.read("stale.c"));
        project.write_file("stale.c", "int version(void) { return 2; }\n");
    }));
}

#[test]
fn a_renamed_function() {
    stays_old(|project| project.replace("stale.c", "int stale(", "int drain("));
}

#[test]
fn a_renamed_variable_in_an_edited_function() {
    stays_old(|project| {
        project.replace("stale.c", "count", "tally");
        project.replace("stale.c", "step * 2", "step * 3 + 1");
    });
}

#[test]
fn a_function_moved_and_renamed_with_its_variables() {
    stays_old(|project| {
        let moved = project.read("stale.c").replace("stale", "drain").replace("count", "tally");
        project.write_file("clean.c", project.read("clean.c") + &moved);
        project.remove("stale.c");
    });
}

/// Users' dismissals are stored under these, so no new version of ours or of clang may change one.
#[test]
fn a_new_compiler_changes_no_fingerprint_and_makes_nothing_new() {
    let project = Project::new(STALE);
    let baseline = project.run(&["baseline", "--format=json"]).json();
    assert_eq!(baseline["findings"][0]["fingerprint"], "58c12b21f3c2be1646c612ffb8e21455");

    let (clang, upgraded) = (patchgate_clang::Clang::find().unwrap(), project.outside("clang"));
    let script = format!(
        "#!/bin/sh\n[ \"$1\" = --version ] && printf 'Upgraded '\nexec '{}' \"$@\"\n",
        clang.path().display()
    );
    std::fs::write(&upgraded, script).unwrap();
    std::fs::set_permissions(&upgraded, Permissions::from_mode(0o755)).unwrap();
    let mut review = project.command();
    review.env("PATCHGATE_CLANG", upgraded).args(["review", "--base=main", "--format=json"]);
    let review = Run::of(&mut review);
    assert_eq!((review.list("findings"), review.list("fixed")), (vec![], vec![]));
    assert_eq!(review.json()["stats"]["units_compiled"], 1, "the base is analysed afresh");
}

#[test]
fn a_copy_of_a_function_is_new() {
    let project = Project::new(STALE);
    let original = project.read("stale.c");
    project.write_file("stale.c", original.replace("stale", "copy") + &original);
    let review = project.review();
    assert_eq!(review.list("findings"), ["use-after-free stale.c:7"]);
    assert_eq!(review.json()["findings"][0]["function"], "copy");
}

#[test]
fn a_second_copy_in_one_function_is_new_and_has_its_own_fingerprint() {
    let block = "    if (step > 0) {\n        free(count);\n        return *count;\n    }\n";
    let project = Project::new(STALE);
    let old = project.scan().json()["findings"][0]["fingerprint"].clone();
    project.replace("stale.c", "    int total", &format!("{block}    int total"));
    let review = project.review();
    assert_eq!(review.list("findings"), ["use-after-free stale.c:7"]);
    assert_ne!(review.json()["findings"][0]["fingerprint"], old);
}

#[test]
fn a_second_exit_that_leaks_the_same_memory_is_new() {
    let project = Project::new(LEAK);
    project.replace(
        "leak.c",
        "    if (is_full)\n",
        "    if (!out)\n        return -3;\n    if (is_full)\n",
    );
    assert_eq!(project.review().list("findings"), ["memory-leak leak.c:9"]);
}

#[test]
fn an_old_cause_that_a_callee_no_longer_trips_over_is_not_new_at_the_next_use() {
    let project = Project::new(
        "//--- use.c
#include <stdlib.h>
int peek(int *count);
int use(int *count)
{
    free(count);
    int seen = peek(count + 1);
    return seen + *count;
}
//--- peek.c
int peek(int *count) { return *count; }
",
    );
    assert_eq!(project.scan().list("findings"), ["use-after-free use.c:6"]);
    project.replace("peek.c", "*count;", "0;");
    assert_eq!(project.scan().list("findings"), ["use-after-free use.c:7"]);
    let review = project.review();
    assert_eq!(review.list("findings"), NONE);
    assert_eq!(review.list("fixed"), NONE);
}

#[test]
fn fixing_one_variable_does_not_excuse_another() {
    let project = Project::new(
        "//--- two.c
#include <stdlib.h>
int sum(int *left, int *right)
{
    free(left);
    return *left + *right;
}
",
    );
    project.replace("two.c", "free(left)", "free(right)");
    let review = project.review();
    assert_eq!(review.list("findings"), ["use-after-free two.c:5"]);
    assert_eq!(review.list("fixed"), ["use-after-free two.c:5"]);
}

#[test]
fn an_old_finding_that_becomes_blocking_is_new() {
    let settings = "//--- .patchgate.yml\noverrides:\n  - paths: tools/\n    blocking: false\n";
    let project = Project::new(&format!("{settings}{}", STALE.replace("stale.c", "tools/stale.c")));
    project.rename("tools/stale.c", "src/stale.c");
    let review = project.review();
    assert_eq!(
        (review.list("findings"), review.status),
        (vec!["use-after-free src/stale.c:7".to_owned()], 1)
    );
}
