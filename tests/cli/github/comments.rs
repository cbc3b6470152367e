//! What is posted, where, and how often.

use super::stand_in::Comment;
use super::world::{World, defects, free_in_flush, harmless_edit};

/// Without what differs from run to run.
fn stable(world: &World, markdown: &str) -> String {
    let markdown = markdown.replace(&world.github().url, "https://github.example");
    markdown.replace(&world.pull(1).head, "HEAD")
}

#[test]
fn a_defect_in_an_untouched_file_is_explained_at_its_cause() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    let finished = world.gate(pull).run().exits(1).warns_of_nothing();
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"]);
    let review = world.github().reviews.clone();
    assert_eq!(review.len(), 1);
    assert_eq!([&review[0]["event"], &review[0]["commit_id"]], ["COMMENT", &world.pull(pull).head]);
    let comment = world.comments().remove(0).body;
    insta::assert_snapshot!("comment", stable(&world, comment.split_once('\n').unwrap().1));
    insta::assert_snapshot!(
        "summary",
        stable(&world, finished.summary.split("<sub>").next().unwrap())
    );
}

#[test]
fn a_defect_that_clang_reports_too_gets_one_comment_that_names_both() {
    let world = World::new();
    let pull = world.open_pull(|project| project.write(crate::samples::STALE));
    let gate = world.gate(pull);
    crate::import::clang_sarif(&gate.workspace, "src/reply.c", "build/base.sarif");
    crate::import::clang_sarif(&gate.workspace, "stale.c", "build/head.sarif");
    gate.run_with(&["--import=build/head.sarif", "--import-base=build/base.sarif"]).exits(1);
    assert_eq!(world.places(), ["stale.c RIGHT 7"]);
    let comment = world.comments().remove(0).body;
    assert!(
        comment.contains("Use after free") && comment.contains("also found by `clang/unix.Malloc`"),
        "{comment}"
    );
}

#[test]
fn nothing_repeats_after_a_rerun_a_push_or_a_rebase() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    let gate = world.gate(pull);
    gate.run().exits(1);
    gate.run().exits(1);
    world.commit_to_main(|main| main.replace("src/reply.c", "\nint send", "\n\n\nint send"));
    world.push(pull, harmless_edit);
    world.rebase(pull);
    world.gate(pull).run().exits(1);
    let github = world.github();
    assert_eq!((github.reviews.len(), github.comments.len(), github.count("PATCH ")), (1, 1, 0));
}

#[test]
fn a_fix_is_noted_and_leaves_nothing_blocking() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    world.gate(pull).run().exits(1);

    // Code that does not compile has no findings, and is no fix.
    world.push(pull, |project| project.replace("src/conn.c", "free(conn);", "free(conn"));
    world.gate(pull).run().exits(2);
    assert!(!world.comments()[0].body.contains("**Fixed**"));

    world.push(pull, |project| project.replace("src/conn.c", "    free(conn\n", ""));
    world.gate(pull).run().exits(0);
    let fixed_in = format!("**Fixed** as of [`{}`]", &world.pull(pull).head[..7]);
    assert!(world.comments()[0].body.contains(&fixed_in));
    assert!(world.github().reviews.iter().all(|review| review["event"] == "COMMENT"));

    world.push(pull, free_in_flush);
    world.gate(pull).run().exits(1);
    let comments = world.comments();
    assert!(comments.len() == 1 && !comments[0].body.contains("**Fixed**"));
}

#[test]
fn the_cap_is_for_the_whole_pull_request_and_takes_the_worst_first() {
    let world = World::new();
    let gate = |pull| world.gate(pull).run_with(&["--max-comments=6"]).exits(1);
    let is_blocking = || -> Vec<bool> {
        world.comments().iter().map(|comment| comment.body.contains("· blocking")).collect()
    };
    let pull = world.open_pull(|project| defects(project, 2, 5));
    gate(pull);
    assert_eq!(is_blocking(), [true, true, false, false]);
    assert!(world.github().reviews[0]["body"].as_str().unwrap().contains("has 3 more"));

    world.push(pull, |project| defects(project, 6, 5));
    gate(pull).summarises("blocked by 6 new defects").summarises("Further findings (6)");
    assert_eq!(is_blocking(), [true, true, false, false, true, true]);
}

#[test]
fn a_defect_in_a_header_gets_one_comment() {
    let world = World::new();
    let pull = world.open_pull(|project| {
        let helper = "void free(void *);\nstatic inline void drop(char *p) {\n    free(p);\n    free(p);\n}\n";
        project.write_file("src/drop.h", helper);
        for name in ["one", "two"] {
            project.write(&format!("//--- src/{name}.c\n#include \"drop.h\"\nvoid {name}(char *p) {{ drop(p); }}\n"));
        }
    });
    world.gate(pull).run().exits(1);
    assert_eq!(world.places(), ["src/drop.h RIGHT 4"]);
}

#[test]
fn a_step_outside_the_repository_is_plain_text() {
    let world = World::new();
    let gate = world.gate(world.open_pull(|project| {
        project.write("//--- src/use.c\n#include <vendor.h>\nint use(int *p) {\n    vendor_drop(p);\n    return *p;\n}\n");
    }));
    let header = "void free(void *);\n#line 40 \"/missing/vendor.h\"\nstatic inline void vendor_drop(int *p) { free(p); }\n";
    std::fs::write(gate.workspace.outside("vendor.h"), header).unwrap();
    gate.workspace.write_compile_commands(&["-I", gate.workspace.outside("").to_str().unwrap()]);
    gate.run().exits(1);
    let body = world.comments().remove(0).body;
    assert!(body.contains(". `/missing/vendor.h:40`: ") && !body.contains("vendor.h#L"), "{body}");
}

#[test]
fn a_huge_change_gets_a_bounded_comment_on_its_file() {
    let world = World::new();
    let pull = world.open_pull(|project| {
        let wrapper = |n: u32| format!("void f{n}(int *p) {{ f{}(p); }} /* {} */\n", n - 1, "x".repeat(20_000));
        let chain: String = (1..=9).map(wrapper).collect();
        let defect = "int last(int *p) { f9(p); return *p; }";
        project.write(&format!("//--- src/chain.c\nvoid free(void *);\nvoid f0(int *p) {{ free(p); }}\n{chain}{defect}\n"));
    });
    world.github().touch(pull).hides_patches = true;
    world.gate(pull).run().exits(1).warns_of_nothing();
    assert_eq!(world.places(), ["src/chain.c"]);
    assert!(world.comments()[0].body.len() < 6000);
}

#[test]
fn a_pasted_marker_does_not_stand_for_our_comment() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    world.gate(pull).run();
    let ours = world.github().comments.remove(0);
    let pasted = world.github().add_comment(Comment { author: "stranger".into(), ..ours });
    world.github().add_reply(&pasted, "maintainer", "/patchgate wontfix misled");
    world.gate(pull).run().exits(1);
    assert_eq!(world.comments().len(), 1);
}

#[test]
fn it_works_with_enterprise_server_addresses() {
    let world = World::new();
    world.github().is_enterprise = true;
    world.gate(world.open_pull(free_in_flush)).run().exits(1).warns_of_nothing();
    let link = format!("({}/acme/widget/blob/", world.github().url);
    assert!(world.comments()[0].body.contains(&link));
}
