//! Reviews from every state of the cache, its upkeep, and shards.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{Project, Run};

pub const LIBRARY: &str = "\
//--- pool.c
void free(void *);
void flush(int *p) {
    *p = 0;
}
//--- middle.c
void flush(int *p);
void finish(int *p) { flush(p); }
//--- user.c
void finish(int *p);
int reply(int *p) {
    finish(p);
    return *p;
}
int old_defect(void) { int *p = 0; return *p; }
";

pub fn add_a_release(project: &Project) {
    project.replace("pool.c", "*p = 0;", "*p = 0;\n    free(p);");
}

fn cache_of(project: &Project) -> PathBuf {
    project.root().join(".patchgate-cache")
}

fn packs(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "pack")).collect()
}

fn change_packs(project: &Project, change: impl Fn(&mut Vec<u8>)) {
    for path in packs(&cache_of(project)) {
        let mut bytes = fs::read(&path).unwrap();
        change(&mut bytes);
        fs::write(path, bytes).unwrap();
    }
}

/// The units compiled and the functions analysed.
pub fn work(run: &Run) -> (u64, u64) {
    let count = |name: &str| run.json()["stats"][name].as_u64().unwrap();
    (count("units_compiled"), count("functions_analysed"))
}

pub fn result(run: &Run) -> (i32, Value) {
    let mut report = run.json();
    report["stats"].take();
    (run.status, report)
}

/// A project with a baseline and then a harmful edit, and its review without a cache.
fn edited() -> (Project, (i32, Value)) {
    let project = Project::new(LIBRARY);
    project.run(&["baseline"]);
    add_a_release(&project);
    let empty = format!("--cache-dir={}", project.outside("empty").display());
    let cold = project.run(&["review", "--base=main", "--format=json", &empty]);
    assert_eq!(cold.list("findings"), ["use-after-free user.c:4"]);
    (project, result(&cold))
}

#[test]
fn an_edit_is_followed_to_its_callers_only_while_summaries_change() {
    let project = Project::new(LIBRARY);
    assert_eq!(work(&project.run(&["baseline", "--format=json"])), (3, 4));
    project.replace("pool.c", "void flush", "/* Moved. */\nvoid flush");
    assert_eq!(work(&project.review()), (1, 0));
    project.replace("pool.c", "*p = 0;", "int zero = 0;\n    *p = zero;");
    assert_eq!(work(&project.review()), (1, 1));
    project.replace("pool.c", "*p = zero;", "free(p);");
    assert_eq!(work(&project.review()), (1, 3));
    assert_eq!(work(&project.review()), (0, 0));
}

#[test]
fn a_baseline_that_is_newer_than_the_base_or_from_another_checkout_serves() {
    let (project, expected) = edited();
    let clone = project.clone_with(&[]);
    add_a_release(&clone);
    let foreign = format!("--cache-dir={}", cache_of(&project).display());
    let review = clone.run(&["review", "--base=main", "--format=json", &foreign]);
    assert_eq!((result(&review), work(&review).0), (expected.clone(), 1));

    project.run(&["baseline"]);
    let review = project.review();
    assert_eq!((result(&review), work(&review).0), (expected, 1));
}

#[test]
fn a_damaged_cache_changes_no_finding_and_a_baseline_repairs_it() {
    let (project, expected) = edited();
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes[20] ^= 1,
        |bytes| bytes.clear(),
        // The last byte is the version of the format.
        |bytes| *bytes.last_mut().unwrap() += 1,
    ];
    for damage in damages {
        change_packs(&project, damage);
        let verify = project.run(&["cache", "verify"]);
        assert!(verify.status == 2 && verify.stderr.contains("is damaged"), "{verify:?}");
        assert_eq!(result(&project.review()), expected);
        project.run(&["baseline"]);
        assert_eq!(project.run(&["cache", "verify"]).status, 0);
    }
}

#[cfg(unix)]
pub mod unix {
    use std::os::unix::fs::PermissionsExt;

    use patchgate_clang::Clang;

    use super::*;

    /// A clang that first runs some shell code.
    pub fn wrapped_clang(project: &Project, prelude: &str) -> PathBuf {
        let path = project.outside("clang");
        let real = Clang::find().unwrap();
        fs::write(
            &path,
            format!("#!/bin/sh\n{prelude}\nexec '{}' \"$@\"\n", real.path().display()),
        )
        .unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        path
    }

    fn review_with(project: &Project, clang: &Path) -> Command {
        let mut command = project.command();
        command.env("PATCHGATE_CLANG", clang).args(["review", "--base=main", "--format=json"]);
        command
    }

    #[test]
    fn another_compilers_units_are_not_reused() {
        let (project, expected) = edited();
        let clang = wrapped_clang(&project, "[ \"$1\" = --version ] && printf 'Other '");
        let review = Run::of(&mut review_with(&project, &clang));
        assert_eq!((result(&review), work(&review).0), (expected, 4));
    }

    #[test]
    fn a_killed_run_leaves_a_usable_cache() {
        let (project, expected) = edited();
        let clang = wrapped_clang(&project, "[ \"$1\" = --version ] || kill -9 $PPID");
        assert_eq!(review_with(&project, &clang).output().unwrap().status.code(), None);
        fs::write(cache_of(&project).join("patchgate-1.unfinished"), "half a pack").unwrap();
        let review = project.review();
        assert_eq!((result(&review), work(&review).0, &*review.stderr), (expected, 1, ""));
    }

    #[test]
    fn a_file_that_changes_while_it_is_compiled_is_not_cached() {
        let (project, expected) = edited();
        let harmful = project.read("pool.c");
        let clang =
            wrapped_clang(&project, "[ \"$1\" = --version ] || { sleep 0.05; echo > pool.c; }");
        Run::of(&mut review_with(&project, &clang));
        project.write_file("pool.c", harmful);
        assert_eq!(result(&project.review()), expected);
    }

    #[test]
    fn a_full_disk_costs_only_a_warning() {
        let (project, expected) = edited();
        fs::remove_dir_all(cache_of(&project)).unwrap();
        // No file may grow beyond 1 kB: enough for clang's list of headers, but not for a pack.
        let script = "trap '' XFSZ; ulimit -f 2; exec \"$0\" review --base=main --format=json";
        let mut shell = project.isolated("sh");
        let review = Run::of(shell.args(["-c", script, env!("CARGO_BIN_EXE_patchgate")]));
        assert!(review.stderr.contains("cannot write the cache"), "{review:?}");
        assert_eq!(result(&review), expected);
        assert_eq!(fs::read_dir(cache_of(&project)).unwrap().count(), 2, "only the markers");
    }

    #[test]
    fn a_read_only_cache_is_still_read() {
        let (project, expected) = edited();
        let set_mode =
            |mode| fs::set_permissions(cache_of(&project), fs::Permissions::from_mode(mode));
        set_mode(0o555).unwrap();
        // Permissions do not bind the superuser.
        let is_read_only = fs::write(cache_of(&project).join("probe"), "").is_err();
        let review = project.review();
        set_mode(0o755).unwrap();
        assert_eq!((result(&review), work(&review).0), (expected, 1));
        assert_eq!(review.stderr.contains("cannot write the cache"), is_read_only);
    }
}

#[test]
fn runs_that_write_and_prune_at_once_agree() {
    let (project, expected) = edited();
    let start =
        |arguments: &[&str]| project.command().args(arguments).stdout(Stdio::null()).spawn();
    let others = [["baseline"], ["scan"], ["baseline"]].map(|it| start(&it).unwrap());
    assert_eq!(result(&project.review()), expected);
    assert_eq!(others.map(|mut run| run.wait().unwrap().code().unwrap()), [0, 1, 0]);
    assert_eq!(result(&project.review()), expected);
}

#[test]
fn shards_and_a_merge_give_what_one_run_gives() {
    let project = Project::new(LIBRARY);
    add_a_release(&project);
    let folders = ["1", "2"].map(|name| project.outside(name).display().to_string());
    for (shard, folder, units) in [("1/2", &folders[0], 2), ("2/2", &folders[1], 1)] {
        let run =
            project.run(&["baseline", "--format=json", "--shard", shard, "--cache-dir", folder]);
        assert_eq!((run.status, work(&run).0), (0, units));
    }
    assert_eq!(project.run(&["cache", "merge", &folders[0], &folders[1]]).status, 0);
    let merged = project.run(&["baseline", "--format=json"]);
    assert_eq!((work(&merged).0, merged.list("findings").len()), (0, 2));

    fs::remove_dir_all(cache_of(&project)).unwrap();
    assert_eq!(result(&project.run(&["baseline", "--format=json"])), result(&merged));
}

#[test]
fn pruning_keeps_the_baseline_and_drops_the_reviews() {
    let (project, _) = edited();
    project.review();
    assert!(project.run(&["cache"]).stdout.contains("packs   2\n"));
    assert!(project.run(&["cache", "prune"]).stdout.starts_with("pruned from "));
    let shown = project.run(&["cache", "show"]).stdout;
    assert!(shown.contains("packs   1\n") && shown.contains("3 units and 4 analyses"), "{shown}");
    assert_eq!(work(&project.review()).0, 1);
    assert_eq!(project.git(&["status", "--porcelain"]), "M pool.c");
}

#[test]
fn mistakes_in_upkeep_get_a_cause() {
    let project = Project::new(LIBRARY);
    let fails = |arguments: &[&str], cause: &str| {
        let run = project.run(arguments);
        assert!(run.status == 2 && run.stderr.contains(cause), "{run:?}");
    };
    fails(&["cache", "merge", "nowhere"], "there is no cache in it");
    fails(&["cache", "verify"], "there is no cache in it");
    for shard in ["0/2", "3/2", "2", "1/0"] {
        fails(&["baseline", "--shard", shard], "from 1 to N");
    }
    project.run(&["baseline", "--shard=1/3"]);
    fails(&["cache", "prune"], "it has no index");
}

#[test]
fn a_fresh_checkout_with_a_restored_cache_sees_edits_whether_git_has_them_or_not() {
    let project =
        Project::new(&format!("{LIBRARY}//--- spare.c\nint spare;\n//--- more.c\nint more;\n"));
    project.run(&["baseline"]);
    let cache = cache_of(&project);
    let options = ["--format=json", "--cache-dir", cache.to_str().unwrap()];
    let scan = |clone: &Project| clone.run(&[&["scan"], &options[..]].concat());
    assert_eq!(work(&scan(&project.clone_with(&[]))).0, 0);
    for command in ["add", "update-index --assume-unchanged", "status"] {
        let clone = project.clone_with(&[]);
        clone.replace("pool.c", " *p = 0;", "free(p);");
        clone.shell(&format!("git {command} pool.c"));
        assert_eq!(scan(&clone).list("findings").len(), 2, "{command}");
    }
}
