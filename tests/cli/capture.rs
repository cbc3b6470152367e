//! `patchgate capture` around real builds.

use patchgate_clang::{Clang, read_compile_commands};

use crate::support::Project;

const TWO_PROGRAMS: &str = "
//--- keeps.c
void finish(int *p) { *p = 0; }
//--- frees.c
#include <stdlib.h>
void finish(int *p) { free(p); }
//--- one.c
#include <stdlib.h>
void finish(int *);
int main(void) { int *p = malloc(4); if (!p) return 1; finish(p); free(p); return 0; }
//--- two.c
#include <stdlib.h>
void finish(int *);
int main(void) { int *p = malloc(4); if (!p) return 1; finish(p); free(p); return 0; }
//--- Makefile
all: one two
one: one.o libkeeps.so
libkeeps.so: keeps.o
\t$(CC) -shared -o $@.1 keeps.o; ln -sf $@.1 $@
libfrees.a: frees.o
\techo frees.o > members; ar rcs $@ @members; rm members
two: two.c libfrees.a
\t$(CC) -DTWO -o $@ two.c -L. -lfrees
";

/// Names the compiler by its absolute path, which no wrapper on the `PATH` would see.
fn capture(project: &Project) -> crate::support::Run {
    let compiler = format!("CC={}", Clang::find().unwrap().path().display());
    project.run(&["capture", "--", "make", "-j2", &compiler])
}

fn recorded(project: &Project) -> Vec<String> {
    let path = project.root().join("compile_commands.json");
    let commands = read_compile_commands(&path, project.root()).unwrap();
    let describe = |it: &patchgate_clang::CompileCommand| {
        format!("{} {:?} {:?}", it.file, it.flags, it.link_targets)
    };
    commands.iter().map(describe).collect()
}

#[test]
fn compiles_and_links_are_recorded_and_survive_a_partial_rebuild() {
    let project = Project::new(TWO_PROGRAMS);
    let expected = [
        r#"frees.c [] ["libfrees.a", "two"]"#,
        r#"keeps.c [] ["libkeeps.so.1", "one"]"#,
        r#"one.c [] ["one"]"#,
        r#"two.c ["-DTWO"] ["two"]"#,
    ];
    let run = capture(&project);
    assert_eq!((run.status, &*run.stderr), (0, ""));
    assert_eq!(recorded(&project), expected);
    assert_eq!(project.scan().list("findings"), ["double-free two.c:3"]);

    std::fs::remove_file(project.root().join("keeps.o")).unwrap();
    assert_eq!(capture(&project).status, 0);
    assert_eq!(recorded(&project), expected);
}

#[test]
fn the_build_s_output_and_status_are_left_alone() {
    let project = Project::new("//--- a.c\nint a;\n");
    let script = "$0 -c a.c; echo 'int b;' > probe.c; $0 -c probe.c; rm probe.c; echo out; echo err >&2; exit 7";
    let clang = Clang::find().unwrap();
    let run = project.run(&["capture", "--", "sh", "-c", script, clang.path().to_str().unwrap()]);
    assert_eq!((run.status, &*run.stdout), (7, "out\n"));
    assert!(run.stderr.starts_with("err\nwarning: the build failed"));
    assert_eq!(recorded(&project), ["a.c [] []"]);
}

#[test]
fn a_build_that_does_nothing_or_cannot_start_is_explained() {
    let project = Project::new("//--- a.c\nint a;\n");
    let idle = project.run(&["capture", "--", "true"]);
    assert!(idle.status == 0 && idle.stderr.contains("make clean"), "{idle:?}");
    assert!(!project.root().join("compile_commands.json").exists());

    let missing = project.run(&["capture", "--", "no-such-make"]);
    assert!(missing.status == 2 && missing.stderr.contains("cannot run `no-such-make`"));
    let unwritable = project.run(&["capture", "-o", "a.c/out.json", "--", "touch", "ran"]);
    assert!(unwritable.status == 2 && !project.root().join("ran").exists());
}
