//! The detectors that read source text, through the cache and in reviews.

use crate::support::{Project, Run};

#[test]
fn a_header_that_reorders_parameters_shows_in_an_untouched_caller() {
    let project = Project::new(
        "
//--- .patchgate.yml
overrides: [{ kind: swapped-arguments, enabled: true }]
//--- window.h
void resize(int width, int height);
//--- main.c
#include \"window.h\"
void grow(int width, int height) { resize(width, height); }
void old(int n) { if (n); resize(n, n); }
",
    );
    assert_eq!(
        project.run(&["baseline", "--format=json"]).list("findings"),
        ["misleading-indentation main.c:3"]
    );
    project.replace("window.h", "int width, int height", "int height, int width");
    let review = project.review();
    assert_eq!(review.list("findings"), ["swapped-arguments main.c:2"]);
    assert_eq!(review.json()["findings"][0]["anchor"]["file"], "window.h");
    assert_eq!(review.status, 0);
}

#[test]
fn java_and_c_sharp_need_neither_compile_commands_nor_clang() {
    let project = Project::new(
        "
//--- .patchgate.yml
overrides: [{ kind: swapped-arguments, enabled: true }]
//--- Window.java
class Window { static void resize(int width, int height) {} }
//--- Main.java
class Main { void grow(int width, int height) { Window.resize(width, height); } }
//--- Old.cs
class Old { bool Both(bool wide) { return wide && wide; } }
",
    );
    let run = |arguments: &[&str]| {
        Run::of(
            project
                .command()
                .env("PATCHGATE_CLANG", "no-such-clang")
                .args(arguments)
                .arg("--format=json"),
        )
    };
    assert_eq!(run(&["baseline"]).list("findings"), ["invariant-result Old.cs:1"]);
    project.replace("Window.java", "int width, int height", "int height, int width");
    std::fs::remove_file(project.root().join("Old.cs")).unwrap();
    let review = run(&["review", "--base=main"]);
    assert_eq!(review.list("findings"), ["swapped-arguments Main.java:1"]);
    assert_eq!(review.list("fixed"), ["invariant-result Old.cs:1"]);
}
