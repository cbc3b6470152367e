//! The shapes that real builds have: unity files, links, modules, and one file in several targets.

use crate::samples::NONE;
use crate::support::{Project, Run};

fn configure(project: &Project, options: &[&str]) {
    let mut cmake = project.isolated("cmake");
    Run::of(cmake.args(["-S.", "-Bbuild", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"]).args(options))
        .exits(0);
}

#[test]
fn a_unity_build_follows_added_and_renamed_sources() {
    let project = Project::new(
        "//--- CMakeLists.txt
cmake_minimum_required(VERSION 3.16)
project(demo C)
file(GLOB sources *.c)
add_library(demo ${sources})
//--- .patchgate.yml
exclude: [build/]
//--- old.c
#include <stdlib.h>
int stale(int *p) { free(p); return *p; }
//--- other.c
int one(void) { return 1; }
",
    );
    project.rename("old.c", "moved.c");
    project.write_file(
        "new.c",
        "#include <stdlib.h>\nstatic void twice(int *p) { free(p); free(p); }\n",
    );
    configure(&project, &["-DCMAKE_UNITY_BUILD=ON"]);
    let review = project.review().exits(1);
    assert_eq!(review.list("findings"), ["double-free new.c:2"]);
    assert_eq!((review.gaps(), &review.json()["notes"]), (vec![], &serde_json::json!([])));

    project.write_file("new.c", "#include <gone.h>\n");
    project.review().exits(2).says("includes it and does not compile");
}

#[test]
fn a_header_behind_a_link_has_its_old_content_in_the_base() {
    for (link, target) in
        [("build/inc/box/box.h", "../../../lib/box.h"), ("build/inc/box", "../../lib")]
    {
        let project = Project::new(
            "//--- lib/box.h\n#include <stdlib.h>\nstatic inline void done(int *b) { *b = 0; }\n\
             //--- main.c\n#include \"box/box.h\"\nint settle(int *b) { done(b); return *b; }\n",
        );
        project.link(link, target);
        project.write_compile_commands(&["-Ibuild/inc"]);
        project.scan().exits(0);
        project.replace("lib/box.h", "*b = 0;", "free(b);");
        let review = project.review();
        assert_eq!(review.list("findings"), ["use-after-free main.c:2"]);
        assert_eq!(review.json()["findings"][0]["anchor"]["file"], "lib/box.h");
    }
}

#[test]
fn an_inline_function_is_analysed_before_anything_calls_it() {
    let project = Project::new(
        "//--- lib.hpp\n#pragma once\ninline int old(int *p) { delete p; return *p; }\n\
         //--- a.cpp\n#include \"lib.hpp\"\nint a() { return 0; }\n//--- b.cpp\n#include \"lib.hpp\"\n",
    );
    assert_eq!(project.scan().list("findings"), ["use-after-free lib.hpp:2"]);
    project.replace("a.cpp", "int a() { return 0; }", "int a(int *p) { return old(p); }");
    assert_eq!(project.review().list("findings"), NONE);
    project.replace(
        "lib.hpp",
        "once\n",
        "once\nstruct S { void drop(int *p) { delete p; delete p; } };\n",
    );
    let review = project.review();
    assert_eq!(review.list("findings"), ["double-free lib.hpp:2"]);
    assert_eq!(review.json()["stats"]["units"], 2);
}

#[test]
fn modules_are_built_from_each_revision() {
    let project = Project::new(
        "//--- store.cppm\nexport module store;\nexport inline void discard(int *p) { *p = 0; }\n\
         //--- shop.ixx\nexport module shop;\nexport import store;\nexport int price();\n\
         //--- shop.cpp\nmodule shop;\nint price() { return 1; }\n\
         //--- use.cpp\nimport shop;\nint last(int *p) { discard(p); return *p; }\n",
    );
    let lines = ["store.cppm", "shop.ixx", "shop.cpp", "use.cpp"]
        .map(|it| format!("g++ -std=c++20 -fmodules-ts -c {it}"));
    project.compile_with(&lines.each_ref().map(String::as_str));
    assert_eq!(project.scan().exits(0).json()["stats"]["units"], 4);
    project.replace("store.cppm", "*p = 0;", "delete p;");
    assert_eq!(project.review().list("findings"), ["use-after-free use.cpp:2"]);

    project.replace("store.cppm", "store;\n", "store;\nimport shop;\n");
    project.review().exits(2).says("it imports itself");
    project.write_file("store.cppm", "export module store;\nimport absent;\n");
    project.review().exits(2).says("no unit of the build provides the import `absent`");
}

#[test]
fn a_call_means_the_copy_that_its_program_links() {
    for generator in ["-GUnix Makefiles", "-GNinja"] {
        let project = Project::new(
            "//--- CMakeLists.txt
cmake_minimum_required(VERSION 3.16)
project(demo C)
add_library(keep done.c)
add_library(take SHARED done.c)
target_compile_definitions(take PRIVATE TAKES)
foreach(way keep take)
  add_executable(${way}r ${way}r.c)
  target_link_libraries(${way}r ${way})
endforeach()
//--- done.c
void free(void *);
void done(int *p) {
#ifdef TAKES
    free(p);
#endif
}
//--- keepr.c
void done(int *p);
int use(int *p) { done(p); return *p; }
//--- taker.c
void done(int *p);
int use(int *p) { done(p); return *p; }
",
        );
        configure(&project, &[generator]);
        assert_eq!(project.scan().list("findings"), ["use-after-free taker.c:2"], "{generator}");
    }
}

#[test]
fn copies_that_differ_in_nothing_that_they_read_are_compiled_once() {
    let project = Project::new(
        "//--- a.c\n#include <value.h>\n#define JOIN(a, b) a##b\n#if JOIN(WITH_, POKE) || defined(OTHER)\n\
         int poke(void) { return *(int *)0; }\n#endif\nint a(void) { return VALUE; }\n\
         //--- one/value.h\n#define VALUE 1\n//--- two/value.h\n#define VALUE 2\n//--- empty/other.h\n",
    );
    let cases = [
        ("-Ione -fPIC -Ddemo_EXPORTS -Iempty", 1),
        ("-Ione -DOTHER", 2),
        ("-Ione -DWITH_POKE", 2),
        ("-Itwo -Ione", 2),
        ("-Ione -fwrapv", 2),
    ];
    for (number, (flags, compiled)) in cases.into_iter().enumerate() {
        project.compile_with(&["cc -Ione -c a.c", &format!("cc {flags} -c a.c")]);
        let scan = project.run(&["scan", "--format=json", &format!("--cache-dir=build/{number}")]);
        assert_eq!(scan.json()["stats"]["units_compiled"], compiled, "{flags}");
    }
}

#[test]
fn entries_that_give_no_unit_are_named() {
    let project = Project::new(
        "//--- @gen/z.c\nint zero(void) { return *(int *)0; }\n//--- b.c\n//--- k.cu\n//--- m.m\n//--- h.h\n",
    );
    project.compile_with(&[
        "cc -c @gen/z.c",
        "cc @gone.rsp -c b.c",
        "nvcc -c k.cu",
        "cc -c m.m",
        "cc h.h",
    ]);
    let scan = project.scan().exits(2).says("needs the response file `gone.rsp`");
    assert_eq!(scan.list("findings"), ["null-dereference @gen/z.c:1"]);
    let expected = [
        "failed b.c []",
        "outside-build h.h []",
        "other-language k.cu []",
        "other-language m.m []",
    ];
    assert_eq!(scan.gaps(), expected);
}
