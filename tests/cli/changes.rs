//! Every shape of change, and what a review says when it cannot rebuild the base or the head.

use crate::samples::{CLEAN, NONE, SERVER, STALE};
use crate::support::{Project, Run};

const FREES_IF_OWNING: &str = "\
//--- src/use.c
#include <stdlib.h>
#include \"config.h\"
int use(int *job)
{
    if (OWNING)
        free(job);
    return *job;
}
";

#[track_caller]
fn assert_notes(review: &Run, words: &str) {
    let notes = review.json()["notes"].to_string();
    assert!(notes.contains(words), "{notes}");
}

#[test]
fn an_added_file_is_new_whether_untracked_staged_or_committed() {
    let project = Project::new(CLEAN);
    project.git(&["checkout", "--quiet", "-b", "topic"]);
    project.write(STALE);
    for step in [&["status"][..], &["add", "."], &["commit", "-m", "Add"]] {
        project.git(step);
        assert_eq!(project.review().list("findings"), ["use-after-free stale.c:7"], "{step:?}");
    }
}

#[test]
fn a_deleted_file_takes_its_findings_along() {
    let project = Project::new(&format!("{CLEAN}{STALE}"));
    let old_commands = project.read("build/compile_commands.json");
    project.remove("stale.c");
    let review = project.review();
    assert_eq!(
        (review.list("fixed"), review.status),
        (vec!["use-after-free stale.c:7".to_owned()], 0)
    );
    assert_notes(&review, "deleted `stale.c`");

    project.write_file("build/compile_commands.json", old_commands);
    let review = project.review();
    assert_eq!((review.list("fixed").len(), review.status), (1, 0));
}

#[test]
fn a_renamed_file_is_analysed_with_compile_commands_from_before_the_rename() {
    let project = Project::new(&STALE.replace("    free(count);\n", ""));
    project.git(&["mv", "stale.c", "moved.c"]);
    project.replace("moved.c", "    return", "    free(count);\n    return");
    assert_eq!(project.review().list("findings"), ["use-after-free moved.c:7"]);
}

#[test]
fn a_renamed_include_folder_leaves_old_findings_old() {
    let project = Project::new(SERVER);
    project.rename("include/conn.h", "api/conn.h");
    project.write_file(
        "build/compile_commands.json",
        project.read("build/compile_commands.json").replace("-Iinclude", "-Iapi"),
    );
    let review = project.review();
    assert_eq!((review.list("findings"), review.status), (vec![], 0));
}

#[test]
fn a_new_header_that_shadows_another_changes_its_includers() {
    let project =
        Project::new(&format!("{FREES_IF_OWNING}//--- include/config.h\n#define OWNING 0\n"));
    assert_eq!(project.run(&["baseline", "--format=json"]).list("findings"), NONE);
    project.write("//--- src/config.h\n#define OWNING 1\n");
    let review = project.review();
    assert_eq!(review.list("findings"), ["use-after-free src/use.c:7"]);
    assert_eq!(review.json()["findings"][0]["anchor"]["file"], "src/config.h");
}

#[test]
fn a_generated_header_that_git_does_not_ignore_serves_the_base_too() {
    let project =
        Project::new(&format!("{FREES_IF_OWNING}//--- config.h.in\n#define OWNING @OWNING@\n"));
    project.write("//--- config.h\n#define OWNING 1\n");
    assert_eq!(project.review().list("findings"), NONE);

    project.replace("config.h.in", "@OWNING@", "1");
    assert_notes(
        &project.review(),
        "`config.h.in` changed, but the base was analysed with the head's generated",
    );
}

#[test]
fn a_base_that_the_heads_generated_header_breaks_does_not_make_old_findings_new() {
    let project = Project::new(
        "//--- config.h.in
#define OLD_SIZE @SIZE@
//--- pool.c
#include <stdlib.h>
#include \"config.h\"
int size(void) { return OLD_SIZE; }
int old_fault(int *p) { free(p); return *p; }
int sound(int *p) { return *p; }
",
    );
    project.write("//--- config.h\n#define NEW_SIZE 1\n");
    project.replace("config.h.in", "OLD_SIZE", "NEW_SIZE");
    project.replace("pool.c", "OLD_SIZE", "NEW_SIZE");
    let review = project.review();
    assert_eq!(review.list("findings"), NONE);
    assert_notes(&review, "the base of `pool.c` does not compile with the head's build");

    project.replace("pool.c", "{ return *p; }", "{ free(p); return *p; }");
    assert_eq!(project.review().list("findings"), ["use-after-free pool.c:5"]);
}

#[test]
fn a_retargeted_link_changes_its_includers() {
    let project = Project::new(&format!(
        "{FREES_IF_OWNING}//--- a.h\n#define OWNING 0\n//--- b.h\n#define OWNING 1\n"
    ));
    let link = project.root().join("config.h");
    std::os::unix::fs::symlink("a.h", &link).unwrap();
    project.commit("Link");
    std::fs::remove_file(&link).unwrap();
    std::os::unix::fs::symlink("b.h", &link).unwrap();
    assert_eq!(project.review().list("findings"), ["use-after-free src/use.c:7"]);
}

#[test]
fn changed_flags_are_compared_when_the_base_has_its_own_commands_and_noted_otherwise() {
    let project = Project::new(&format!(
        "{FREES_IF_OWNING}//--- config.h\n//--- Makefile\nCFLAGS = -DOWNING=0\n"
    ));
    project.write_compile_commands(&["-DOWNING=0"]);
    project.write_file("build/base.json", project.read("build/compile_commands.json"));
    project.replace("Makefile", "=0", "=1");
    project.write_compile_commands(&["-DOWNING=1"]);
    assert_notes(
        &project.review(),
        "`Makefile` changed, but the base was compiled with the head's flags",
    );

    let exact = project.run(&[
        "review",
        "--base=main",
        "--format=json",
        "--base-compile-commands=build/base.json",
    ]);
    assert_eq!(exact.list("findings"), ["use-after-free src/use.c:7"]);
    assert_eq!(exact.json()["notes"].to_string(), "[]");

    project.write_file("compile_commands.json", project.read("build/base.json"));
    project.commit("Check the commands in");
    project.replace("compile_commands.json", "=0", "=1");
    assert_eq!(project.review().list("findings"), ["use-after-free src/use.c:7"]);
}

#[test]
fn code_that_leaves_an_excluded_path_is_new_and_code_that_enters_one_is_not_fixed() {
    let project = Project::new(&format!(
        "//--- .patchgate.yml\nexclude: [vendor]\n{CLEAN}{}",
        STALE.replace("stale.c", "vendor/stale.c")
    ));
    project.rename("vendor/stale.c", "stale.c");
    assert_eq!(project.review().list("findings"), ["use-after-free stale.c:7"]);
    project.commit("Adopt");
    project.rename("stale.c", "vendor/stale.c");
    assert_eq!(project.review().list("fixed"), NONE);
}

#[test]
fn a_moved_submodule_is_compared_by_its_files() {
    let library = Project::new(&format!(
        "{STALE}//--- drop.c\n#include <stdlib.h>\nvoid drop(int *p)\n{{\n}}\n"
    ));
    let project =
        Project::new("//--- use.c\nvoid drop(int *p);\nint use(int *p) { drop(p); return *p; }\n");
    project.git(&["submodule", "--quiet", "add", library.root().to_str().unwrap(), "lib"]);
    project.commit("Add the library");
    library.replace("drop.c", "{\n", "{\n    free(p);\n");
    library.commit("Free");
    project.git(&["submodule", "--quiet", "update", "--remote"]);
    project.write_compile_commands(&[]);
    assert_eq!(project.review().list("findings"), ["use-after-free use.c:2"]);

    let shallow = library.clone_with(&["--depth=1"]);
    std::fs::remove_dir_all(project.root().join("lib")).unwrap();
    std::fs::rename(shallow.root(), project.root().join("lib")).unwrap();
    assert_notes(&project.review(), "this clone lacks the base's content of `lib`");
}

#[test]
fn a_unit_that_the_change_breaks_leaves_the_review_incomplete() {
    let project = Project::new(SERVER);
    project.replace("include/conn.h", "int fd; ", "");
    project.write(&STALE.replace("int stale", "int other"));
    let review = project.review();
    let report = review.json();
    assert_eq!((review.status, &report["verdict"]), (2, &"incomplete".into()));
    assert_eq!(report["not_analysed"][0]["file"], "src/serve.c");
    assert_eq!(
        review.list("findings"),
        ["use-after-free stale.c:7"],
        "the others are still analysed"
    );
    assert_eq!(review.list("fixed"), NONE, "out of sight is not fixed");
}

#[test]
fn a_unit_that_was_broken_before_matters_only_once_it_is_touched() {
    let project = Project::new(&format!("{CLEAN}//--- net.c\n#include <no/such.h>\n"));
    project.replace("clean.c", "* 2", "* 3");
    let review = project.review();
    assert_eq!((review.status, &review.json()["not_analysed"][0]["file"]), (0, &"net.c".into()));
    assert_eq!(project.scan().status, 2);
    project.replace("net.c", "\n", "\nint port;\n");
    assert_eq!(project.review().status, 2);
    project.replace("net.c", "#include <no/such.h>\n", "");
    assert_notes(&project.review(), "the base of `net.c` does not compile");
}

#[test]
fn mending_the_build_is_not_blamed_for_what_the_unit_held() {
    let old = "int old(int *p) { free(p); return *p; }\n";
    let project = Project::new(&format!("//--- net.c\n#include <no/such.h>\n\n{old}"));
    project.replace("net.c", "no/such.h", "stdlib.h");
    let review = project.review();
    assert_eq!((review.status, review.list("findings").len()), (0, 0));
    assert_eq!(review.json()["not_analysed"][0]["cause"], "no-base");
    project.replace("net.c", "return *p", "return 1 + *p");
    assert_eq!(project.review().status, 1);
}

#[test]
fn a_changed_header_that_only_a_broken_unit_includes_leaves_the_review_incomplete() {
    let project = Project::new(&format!(
        "{CLEAN}//--- net.h\n#define PORT 80\n//--- net.c\n#include <no/such.h>\n#include \"net.h\"\n"
    ));
    project.replace("net.h", "80", "443");
    assert_eq!(project.review().status, 2);
}

#[test]
fn changed_code_outside_the_build_is_listed() {
    let project = Project::new(CLEAN);
    project.write_file("win32.c", "#include <windows.h>\n");
    project.write_file("win32.h", "void start(void);\n");
    let report = project.review().json();
    assert_eq!(report["not_analysed"][0]["reason"], "not in the compile commands");
    assert_eq!(report["not_analysed"][1]["reason"], "no analysed unit includes it");
}
