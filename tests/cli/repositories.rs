//! Ordinary repositories and sources give the result that clean ones do.

use std::os::unix::fs::MetadataExt;

use crate::samples::{CLEAN, LEAK, SERVER, STALE, break_server};
use crate::support::{Project, Run};

#[track_caller]
fn assert_caught(review: &Run) {
    assert_eq!(review.list("findings"), ["use-after-free src/serve.c:7"]);
    assert_eq!(review.json()["findings"][0]["anchor"]["file"], "src/wire.c");
    assert_eq!(review.status, 1);
}

/// The harmful edit is on the branch `topic`, which is checked out.
fn with_topic(project: Project) -> Project {
    project.git(&["checkout", "--quiet", "-b", "topic"]);
    break_server(&project);
    project.commit("Free");
    project
}

fn review_of_clone(clone: &Project) -> Run {
    clone.run(&["review", "--base=origin/main", "--format=json"])
}

#[test]
fn sha256() {
    assert_caught(
        &with_topic(Project::with_init_options(SERVER, &["--object-format=sha256"])).review(),
    );
}

#[test]
fn reftable() {
    let help = Run::of(std::process::Command::new("git").args(["init", "-h"]));
    if !(help.stdout + &help.stderr).contains("--ref-format") {
        return eprintln!("skipped: reftable came with git 2.45");
    }
    assert_caught(
        &with_topic(Project::with_init_options(SERVER, &["--ref-format=reftable"])).review(),
    );
}

#[test]
fn a_shallow_clone_works_as_deep_as_it_goes() {
    let origin = Project::new(SERVER);
    origin.commit("History that the clones lack");
    let origin = with_topic(origin);
    assert_caught(&review_of_clone(&origin.clone_with(&["--depth=2", "--no-single-branch"])));
    let too_shallow = review_of_clone(&origin.clone_with(&["--depth=1", "--no-single-branch"]));
    assert_eq!(too_shallow.status, 2);
    assert!(too_shallow.stderr.contains("git fetch --unshallow"), "{too_shallow:?}");
}

#[test]
fn a_partial_and_sparse_clone() {
    let origin =
        with_topic(Project::new(&format!("{SERVER}{}", STALE.replace("stale.c", "tools/stale.c"))));
    origin.git(&["config", "uploadpack.allowFilter", "true"]);
    let clone = origin.clone_with(&["--filter=blob:none"]);
    assert_caught(&review_of_clone(&clone));
    clone.git(&["sparse-checkout", "set", "--sparse-index", "src", "include", "build"]);
    clone.write_compile_commands(&[]);
    let review = review_of_clone(&clone);
    assert_caught(&review);
    assert_eq!(review.json()["fixed"].to_string(), "[]", "a file left out is not deleted");
}

#[test]
fn a_linked_worktree() {
    let (project, linked) = (Project::new(SERVER), Project::empty());
    project.git(&["worktree", "add", "--quiet", "--detach", linked.root().to_str().unwrap()]);
    linked.write_compile_commands(&[]);
    break_server(&linked);
    assert_caught(&linked.review());
}

#[test]
fn from_a_subfolder_of_a_linked_root() {
    let project = with_topic(Project::new(SERVER));
    std::os::unix::fs::symlink(project.root(), project.outside("link")).unwrap();
    let mut review = project.command();
    review.current_dir(project.outside("link/src")).args([
        "review",
        "--base=main",
        "--format=json",
    ]);
    assert_caught(&Run::of(&mut review));
    assert_caught(&Run::of(review.args(["-p", "../build"])));
}

#[test]
fn a_checkout_that_another_user_owns() {
    for format in ["--object-format=sha1", "--object-format=sha256"] {
        let project = with_topic(Project::with_init_options(SERVER, &[format]));
        if project.root().metadata().unwrap().uid() == 0 {
            for folder in [project.root(), &project.root().join(".git")] {
                std::os::unix::fs::chown(folder, Some(12345), None).unwrap();
            }
        }
        // Only root can give files away; for everyone else, git offers to pretend.
        let mut review = project.command();
        review.env("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1");
        assert_caught(&Run::of(review.args(["review", "--base=main", "--format=json"])));
    }
}

#[test]
fn a_checkout_with_crlf_of_commits_with_lf() {
    let clone = with_topic(Project::new(SERVER)).clone_with(&["--config=core.autocrlf=true"]);
    assert!(clone.read("src/wire.c").contains("\r\n"));
    let review = review_of_clone(&clone);
    assert_caught(&review);
    assert_eq!(review.json()["findings"][0]["anchor"]["line"], 7);
}

#[test]
fn latin_1_source_under_a_path_with_spaces_and_accents() {
    let project = Project::new(CLEAN);
    let path = "mes données/été.c";
    project.write_file(path, b"#include <stdlib.h>\r\nint f(int *p)\r\n{\r\n    free(p);\r\n    /* d\xe9j\xe0 */ return *p;\r\n}\r\n");
    project.write_compile_commands(&[]);
    assert_eq!(project.review().list("findings"), [format!("use-after-free {path}:5")]);
    let text = project.run(&["review", "--base=main"]).stdout;
    assert!(text.contains("/* déjà */ return *p;") && text.contains(path), "{text}");
}

#[test]
fn a_review_needs_no_git_program() {
    let project = with_topic(Project::new(SERVER));
    project.write(LEAK);
    let clang = patchgate_clang::Clang::find().unwrap();
    let mut review = project.command();
    review.env("PATH", "").env("PATCHGATE_CLANG", clang.path());
    let review = Run::of(review.args(["review", "--base=main", "--format=json"]));
    assert_eq!(review.list("findings"), ["use-after-free src/serve.c:7", "memory-leak leak.c:9"]);
}

#[test]
fn a_scan_needs_no_repository() {
    let project = Project::empty();
    project.write(STALE);
    assert_eq!(project.scan().list("findings"), ["use-after-free stale.c:7"]);
}
