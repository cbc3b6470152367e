//! Test merges, shallow clones and bases that moved.

use super::world::{World, free_in_flush, harmless_edit};
use crate::support::Project;

fn lengthen(project: &Project, path: &str) {
    project.write_file(path, "/* Licence. */\n".repeat(20) + &project.read(path));
}

#[test]
fn comments_and_links_use_the_heads_lines_when_the_base_moved() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    world.commit_to_main(|main| {
        ["src/conn.c", "src/reply.c"].into_iter().for_each(|path| lengthen(main, path))
    });
    world.gate(pull).run().exits(1).logs("src/reply.c:26").warns_of_nothing();
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"]);
    assert!(
        world.comments()[0]
            .body
            .contains(&format!("/blob/{}/src/reply.c#L6)", world.pull(pull).head))
    );
}

#[test]
fn a_deleted_line_is_numbered_as_where_the_branch_began() {
    let world = World::of(Project::new(
        "//--- a.c\nvoid free(void *);\nvoid reset(char *p)\n{\n    free(p);\n    p = 0;\n    free(p);\n}\n",
    ));
    let pull = world.open_pull(|project| project.replace("a.c", "    p = 0;\n", ""));
    world.commit_to_main(|main| lengthen(main, "a.c"));
    world.commit_to_main(|main| lengthen(main, "a.c"));
    world.gate(pull).run().exits(1).warns_of_nothing();
    assert_eq!(world.places(), ["a.c LEFT 5"]);
}

#[test]
fn a_defect_that_only_the_merge_has_links_to_the_base() {
    let world = World::new();
    world.commit_to_main(|main| main.replace("src/reply.c", "conn->fd", "0"));
    let pull = world.open_pull(free_in_flush);
    world.commit_to_main(|main| main.replace("src/reply.c", "return 0", "return conn->fd"));
    world.gate(pull).run().exits(1);
    let main = world.origin.git(&["rev-parse", "main"]);
    assert!(world.comments()[0].body.contains(&format!("/blob/{main}/src/reply.c#L6)")));
}

#[test]
fn a_shallow_checkout_of_the_head_is_deepened_to_its_base() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    for _ in 0..3 {
        world.commit_to_main(|main| lengthen(main, "src/reply.c"));
        world.push(pull, harmless_edit);
    }
    world.gate_on_head(pull).run().exits(1).logs("--depth=64");
    assert_eq!(world.places(), ["src/conn.c RIGHT 10"]);
}

#[test]
fn a_base_that_cannot_be_fetched_is_no_pass() {
    let world = World::new();
    let gate = world.gate(world.open_pull(free_in_flush)).permit("contents", None);
    gate.run().exits(2).logs("fetch-depth: 0").summarises("the job could not be done");
}

#[test]
fn a_checkout_of_something_else_is_no_pass() {
    let world = World::new();
    let gate = world.gate(world.open_pull(free_in_flush));
    gate.workspace.commit("Something else");
    gate.run().exits(2).logs("neither it nor its test merge");
}

#[test]
fn the_workspace_may_belong_to_another_user() {
    let world = World::new();
    let gate = world.gate(world.open_pull(free_in_flush));
    // Only root may give a folder away. For other users, git can pretend.
    let is_given_away = std::os::unix::fs::chown(gate.workspace.root(), Some(4321), None).is_ok();
    let gate = gate.env("GIT_TEST_ASSUME_DIFFERENT_OWNER", if is_given_away { "0" } else { "1" });
    gate.run().exits(1).warns_of_nothing();
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"]);
}
