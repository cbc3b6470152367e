//! What a review says of the changed lines that it did not analyse.

use serde_json::json;

use crate::samples::{CLEAN, NONE, STALE};
use crate::support::{Project, Run};

const PORTABLE: &str = "//--- io.c
#include <stdlib.h>
#ifdef _WIN32
int peek(int *cell)
{
    if (!cell) return 0;
    return *cell;
}
#else
typedef int handle;
#endif
int one(void) { return 1; }
";

fn text_review(project: &Project) -> Run {
    project.run(&["review", "--base=main"])
}

#[test]
fn lines_under_an_inactive_condition_are_named_above_the_verdict() {
    let project = Project::new(PORTABLE);
    project.replace(
        "io.c",
        "    return *cell;",
        "    free(cell);\n    /* Read. */\n    return cell[0];",
    );
    project.replace("io.c", "typedef int", "typedef long");
    project.replace("io.c", "return 1;", "return 2;");
    let review = project.review().exits(0);
    assert_eq!(review.gaps(), ["inactive io.c [[6,6],[8,8]]"]);
    assert_eq!(review.json()["coverage"], json!({"changed_lines": 4, "analysed_lines": 2}));
    text_review(&project)
        .says("\n2 of 4 changed lines analysed; 2 are under `#ifdef _WIN32`\npass: ");

    project.write_compile_commands(&["-D_WIN32"]);
    text_review(&project).exits(1).says("1 is under the `#else` of `#ifdef _WIN32`");
}

#[test]
fn a_deleted_line_counts_where_it_stood() {
    let project = Project::new(PORTABLE);
    project.replace("io.c", "    if (!cell) return 0;\n", "");
    assert_eq!(project.review().gaps(), ["inactive io.c [[5,5]]"]);
}

#[test]
fn layout_and_comments_are_no_change() {
    let project = Project::new(PORTABLE);
    project.replace("io.c", "return *cell;", "return\n * cell; // Read.");
    text_review(&project).exits(0).says("no line of code changed");
}

#[test]
fn a_branch_of_a_header_counts_if_any_unit_takes_it() {
    let project = Project::new(
        "//--- a.h\n#ifdef WIDE\ntypedef long size;\n#elif 0\ntypedef long none;\n#endif\n\
         //--- a.c\n#include \"a.h\"\nint a(void) { return 0; }\n//--- z.c\n#define WIDE\n#include \"a.h\"\n",
    );
    project.replace("a.h", "long", "short");
    assert_eq!(project.review().gaps(), ["inactive a.h [[4,4]]"]);
}

#[test]
fn code_that_the_compiler_leaves_out_is_a_gap() {
    let project = Project::new(
        "//--- a.cpp
template <class T> struct Box {
    T used() { return 1; }
    T unused() { return 1; }
    int size = 1;
};
int f(int *p) {
    if constexpr (sizeof(int) == 2) {
        *p = 1;
    } else {
        *p = -1;
    }
    return Box<int>().used();
}
",
    );
    project.replace("a.cpp", "1;", "2;");
    assert_eq!(project.review().gaps(), ["no-code a.cpp [[3,3]]", "no-code a.cpp [[8,8]]"]);
}

#[test]
fn whole_files_are_accounted_for() {
    let project = Project::new(&format!("{CLEAN}//--- .patchgate.yml\nexclude: [vendor/]\n"));
    project.write("//--- vendor/v.c\nint v;\n//--- alone.h\nint h;\n//--- k.cu\nint k;\n//--- notes.txt\nwords\n");
    project.write_file("tool.c", "int t;\n");
    project.git(&["add", "--all"]);
    let expected = [
        "outside-build alone.h [[1,1]]",
        "other-language k.cu [[1,1]]",
        "outside-build tool.c [[1,1]]",
        "excluded vendor/v.c [[1,1]]",
    ];
    assert_eq!(project.review().exits(0).gaps(), expected);
}

#[test]
fn a_project_can_fail_on_gaps() {
    for (setting, status) in [("true", 2), ("[inactive]", 2), ("[excluded, no-code]", 0), ("no", 0)]
    {
        let project =
            Project::new(&format!("{PORTABLE}//--- .patchgate.yml\nfail-on-gaps: {setting}\n"));
        project.replace("io.c", "return 1;", "return 2;");
        project.review().exits(0);
        project.replace("io.c", "return 0;", "return -1;");
        project.review().exits(status);
    }
}

#[test]
fn a_run_that_analysed_nothing_does_not_pass() {
    let project = Project::new(&PORTABLE.replace("int one(void) { return 1; }\n", ""));
    project.scan().exits(2).says("leave out its functions");
    let project = Project::new(&format!("{STALE}//--- .patchgate.yml\nexclude: ['*.c']\n"));
    project.scan().exits(2).says("exclude it and every other unit");
    project.review().exits(2);
    Project::new("//--- table.c\nconst int table[] = {1, 2};\n").scan().exits(0);
}

#[test]
fn a_clean_run_is_short() {
    let project = Project::new(CLEAN);
    for number in 0..30 {
        project.write_file(&format!("ports/{number}.c"), "int port;\n");
    }
    project.commit("Add ports");
    let scan = project.run(&["scan"]).exits(0).says("note: 30 files outside the build: ");
    assert_eq!(scan.stdout.lines().count(), 4, "{}", scan.stdout);
}

#[test]
fn compile_commands_that_the_change_brings_cannot_hide_a_file() {
    let project = Project::new(&format!("{CLEAN}{}", STALE.replace("    free(", "    (void)(")));
    project.write(STALE);
    let mut entries: Vec<serde_json::Value> =
        serde_json::from_str(&project.read("build/compile_commands.json")).unwrap();
    entries.retain(|entry| entry["file"] != "stale.c");
    project.write_file("compile_commands.json", json!(entries).to_string());
    project.git(&["add", "--all"]);
    project.review().exits(1).says("`build/compile_commands.json` was used instead");
    std::fs::remove_dir_all(project.root().join("build")).unwrap();
    project.review().exits(2).says("must cover the files that it edits");
}

#[test]
fn breaking_one_unit_of_the_base_hides_no_deleted_check() {
    let guarded =
        "#include <stdlib.h>\nvoid NAME(int *p) {\n    free(p);\n    p = 0;\n    free(p);\n}\n";
    let project = Project::new(&format!(
        "//--- Makefile\n//--- a.c\n{}//--- b.c\n#ifdef NEW\n#error old\n#endif\n{}\
         int old(int *p) {{ free(p); return *p; }}\n",
        guarded.replace("NAME", "a"),
        guarded.replace("NAME", "b"),
    ));
    project.write_file("Makefile", "CFLAGS = -DNEW\n");
    project.replace("b.c", "#error old\n", "");
    project.write_compile_commands(&["-DNEW"]);
    let review = project.review();
    assert_eq!(review.list("findings"), NONE);
    assert_eq!(review.gaps(), ["no-base b.c []"]);

    ["a.c", "b.c"].iter().for_each(|file| project.replace(file, "    p = 0;\n", ""));
    assert_eq!(project.review().list("findings"), ["double-free a.c:4", "double-free b.c:6"]);
}

#[test]
fn untracked_files_can_be_left_out_of_a_change() {
    let project = Project::new(CLEAN);
    project.write(STALE);
    project.review().exits(1);
    project.run(&["review", "--base=main", "--tracked-only"]).exits(0);
}
