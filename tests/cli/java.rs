//! Java from its class files: where they are found, and what is said when they will not do.

use std::fs;

use crate::support::{JAVAC, Project, Run};

pub const MODULES: &str = "
//--- core/src/main/java/core/Names.java
package core;

public class Names {
    public static String of(int id) {
        return \"user\" + id;
    }
}
//--- web/src/main/java/web/Page.java
package web;

class Page {
    int width() {
        return core.Names.of(0).length();
    }
}
";

pub const BUILD_MODULES: &str = "javac -g -d core/target/classes core/src/main/java/core/*.java && \
    javac -g -cp core/target/classes -d web/target/classes web/src/main/java/web/*.java";

const NAMES: &str = "core/src/main/java/core/Names.java";
const NAMES_CLASS: &str = "target/classes/core/Names.class";
const IN_PAGE: [&str; 1] = ["null-dereference web/src/main/java/web/Page.java:5"];

pub fn return_null(project: &Project) {
    project.replace(NAMES, "        return", "        if (id == 0) return null;\n        return");
}

fn built() -> Project {
    let project = Project::new(MODULES);
    project.shell(JAVAC);
    project
}

#[test]
fn the_base_comes_from_a_baseline_or_a_build_and_is_missed_otherwise() {
    let project = Project::new(MODULES);
    let review = |cache: &str, more: &[&str]| {
        let cache = project.outside(cache);
        let options =
            ["review", "--base=main", "--format=json", "--cache-dir", cache.to_str().unwrap()];
        project.run(&[&options, more].concat())
    };
    project.shell(BUILD_MODULES);
    project.run(&["baseline", "--cache-dir", project.outside("warm").to_str().unwrap()]).exits(0);
    return_null(&project);
    project.shell(BUILD_MODULES);
    assert_eq!(review("warm", &["--build", "false"]).list("findings"), IN_PAGE);
    assert_eq!(review("cold", &["--build", BUILD_MODULES]).list("findings"), IN_PAGE);
    assert_eq!(review("none", &[]).says("pass `--build COMMAND`").gaps().len(), 1);
    review("failing", &["--build", "echo no compiler; false"]).exits(2).says("no compiler");
    review("idle", &["--build", "true"]).exits(2).says("left no class files");
}

#[test]
fn classes_that_will_not_do_are_a_gap_with_a_next_step() {
    type Spoil = fn(&Project);
    let cases: [(Spoil, &str, &str); 5] = [
        (
            |it| it.shell(&format!("touch -t 200001010000 {NAMES_CLASS}")),
            "newer than its class files",
            "build the project",
        ),
        (
            |it| {
                it.shell(&format!("rm {NAMES_CLASS} && touch core/src/main/java/core/A.java && echo 'package core; class A {{}}' > core/src/main/java/core/A.java && git add . && javac -g -d target/classes core/src/main/java/core/A.java"))
            },
            "has no class file",
            "build the project",
        ),
        (
            |it| it.write_file(NAMES_CLASS, b"\xca\xfe\xba\xbe\0\0\0\x3d"),
            "is damaged",
            "from a clean state",
        ),
        (
            |it| it.write_file(NAMES_CLASS, b"\xca\xfe\xba\xbe\0\0\0\x50"),
            "is for Java 36",
            "--release 25",
        ),
        (|it| it.shell(&JAVAC.replace("-g ", "-g:none ")), "has no table of lines", "javac -g"),
    ];
    for (spoil, cause, help) in cases {
        let project = Project::new(MODULES);
        return_null(&project);
        project.shell(JAVAC);
        spoil(&project);
        let review = project.review().says(cause).says(help);
        assert_eq!(review.json()["verdict"], "incomplete", "{cause}");
    }
}

#[test]
fn without_classes_the_text_is_checked_and_the_report_says_what_is_missing() {
    let project = Project::new(MODULES);
    return_null(&project);
    project.review().exits(0).says("no class files or assemblies were found");
    project.scan().exits(0).says("no class files or assemblies were found");
}

#[test]
fn what_git_says_on_the_side_does_not_spoil_the_build_of_the_base() {
    let project = Project::new(MODULES);
    return_null(&project);
    project.shell(JAVAC);
    let options = ["review", "--base=main", "--format=json", "--build", JAVAC];
    let review = Run::of(project.command().env("GIT_TRACE", "1").args(options));
    assert_eq!(review.list("findings"), IN_PAGE);
}

#[test]
fn a_module_with_no_classes_is_outside_the_build_and_fails_if_the_base_had_them() {
    let build_core = BUILD_MODULES.split(" && ").next().unwrap();
    let review = |settings: &str, build: &str| {
        let project = Project::new(&format!("{MODULES}//--- .patchgate.yml\n{settings}\n"));
        project.replace("web/src/main/java/web/Page.java", "of(0)", "of(1)");
        project.shell(build_core);
        project.run(&["review", "--base=main", "--format=json", "--build", build])
    };
    let gaps = ["outside-build web/src/main/java/web/Page.java [[5,5]]"];
    assert_eq!(review("", build_core).exits(0).gaps(), gaps);
    assert_eq!(review("fail-on-gaps: [outside-build]", build_core).exits(2).gaps(), gaps);
    assert_eq!(review("fail-on-gaps: [other-language]", build_core).exits(2).gaps(), gaps);
    // The build's own description is what the change would have edited.
    let project = Project::new(&format!("{MODULES}//--- pom.xml\ncore web\n"));
    project.write_file("pom.xml", "core\n");
    project.replace("web/src/main/java/web/Page.java", "of(0)", "of(1)");
    project.shell(build_core);
    let review = project.run(&["review", "--base=main", "--format=json", "--build", BUILD_MODULES]);
    assert_eq!(review.exits(2).says("as the base did").gaps(), gaps);
}

#[test]
fn a_jar_serves_like_a_folder_and_a_damaged_one_is_no_pass() {
    let project = Project::new(MODULES);
    return_null(&project);
    project.shell(&format!("{JAVAC} && jar cf all.jar -C target/classes . && rm -r target"));
    let scan = || project.run(&["scan", "--format=json", "--bytecode=all.jar"]);
    assert_eq!(scan().list("findings"), IN_PAGE);
    project.write_file("all.jar", "PK");
    assert_eq!(scan().says("no jar, or a damaged one").json()["verdict"], "incomplete");
    project.run(&["scan", "--bytecode=nowhere"]).exits(2).says("check the path after `--bytecode`");
}

#[test]
fn java_and_c_are_analysed_together() {
    let project = Project::new(MODULES);
    project.write("//--- native.c\nint get(void) { int *p = 0; return *p; }\n");
    return_null(&project);
    project.shell(JAVAC);
    assert_eq!(project.scan().list("findings"), ["null-dereference native.c:1", IN_PAGE[0]]);
}

#[test]
fn a_stray_c_file_needs_compile_commands_only_when_it_is_changed() {
    let classes: String =
        (0..60).map(|it| format!("//--- A{it}.java\nclass A{it} {{}}\n")).collect();
    let project = Project::new(&format!("{classes}//--- sample.c\nint one;\n"));
    project.shell(&format!("rm -r build && {JAVAC}"));
    assert_eq!(project.scan().exits(0).gaps().len(), 1);
    project.write_file("sample.c", "int two;\n");
    project.review().exits(2).says("cannot find the compile commands");
}

#[test]
fn a_close_that_leaves_its_finally_is_lost_and_one_with_fewer_copies_is_not() {
    let copy = |body: &str| {
        format!(
            "class Copy {{\n int run(java.io.Reader in, int n) throws Exception {{\n{body}\n}}\n}}\n"
        )
    };
    let before = copy("try { if (n == 0) return 0; return in.read(); } finally { in.close(); }");
    let project = Project::new(&format!("//--- Copy.java\n{before}"));
    for (body, count) in [
        ("try { return in.read(); } finally { in.close(); }", 0),
        ("if (n == 0) n = 1; int first = in.read(); in.close(); return first;", 1),
    ] {
        project.write_file("Copy.java", copy(body));
        project.shell(JAVAC);
        let review = project.run(&["review", "--base=main", "--format=json", "--build", JAVAC]);
        assert_eq!(review.list("findings").len(), count, "{review:?}");
    }
}

#[test]
fn code_for_java_8_gives_the_same_finding() {
    let project = Project::new(MODULES);
    return_null(&project);
    project.shell(&JAVAC.replace("-g ", "-g --release 8 "));
    assert_eq!(project.scan().list("findings"), IN_PAGE);
}

#[test]
fn inspect_shows_a_method() {
    built().run(&["inspect", "Names.of"]).exits(0).says("$.concat");
}

#[test]
fn a_dropped_monitor_and_a_loosened_length_are_lost_safety() {
    let project = Project::new(
        "//--- Counter.java
class Counter {
    private final java.util.List<String> all = new java.util.ArrayList<>();

    synchronized void add(String name) {
        all.add(name);
    }

    String value(String pair) {
        String[] parts = pair.split(\"=\");
        return parts.length == 2 ? parts[1] : pair;
    }
}
",
    );
    project.replace("Counter.java", "synchronized ", "");
    project.replace("Counter.java", "== 2", ">= 1");
    project.shell(JAVAC);
    let review = project.run(&["review", "--base=main", "--format=json", "--build", JAVAC]);
    assert_eq!(
        review.list("findings"),
        ["data-race Counter.java:5", "buffer-overflow Counter.java:10"]
    );
}

#[test]
fn checks_that_are_bypassed_rewritten_or_loosened_are_lost_safety() {
    let project = Project::new(
        "//--- Checks.java
abstract class Checks {
    abstract String next();

    int both(String first, String second) {
        if (first == null || second == null) return 0;
        return first.length() + second.length();
    }

    void skip() {
        String line = next();
        while (line != null && line.length() > 0) line = next();
    }

    long share(long total) {
        return total > 0 ? 100 / total : 0;
    }
}
",
    );
    project.replace("Checks.java", "||", "&&");
    project.replace("Checks.java", "line != null && line.length() > 0", "!line.isEmpty()");
    project.replace("Checks.java", "total > 0", "total >= 0");
    project.shell(JAVAC);
    let mut found =
        project.run(&["review", "--base=main", "--format=json", "--build", JAVAC]).list("findings");
    found.sort();
    found.dedup();
    let expected = [
        "division-by-zero Checks.java:15",
        "null-dereference Checks.java:11",
        "null-dereference Checks.java:6",
    ];
    assert_eq!(found, expected);
}

#[test]
fn no_damage_to_a_class_file_crashes_a_run() {
    let project = built();
    let (random, path) = (&mut fastrand::Rng::with_seed(1), project.root().join(NAMES_CLASS));
    let whole = fs::read(&path).unwrap();
    for _ in 0..40 {
        let mut bytes = whole.clone();
        bytes[random.usize(..whole.len())] = random.u8(..);
        fs::write(&path, bytes).unwrap();
        let scan = project.scan();
        assert!(
            scan.json()["verdict"].is_string() && !scan.stderr.contains("panicked"),
            "{scan:?}"
        );
    }
}
