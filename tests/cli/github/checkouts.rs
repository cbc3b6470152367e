//! Test merges, shallow clones and bases that moved.

use serde_json::json;

use super::runner::write_script;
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

#[test]
fn a_git_that_ignores_safe_directory_on_its_command_line_will_do() {
    let world = World::new();
    let gate = world.gate(world.open_pull(free_in_flush));
    let path = std::env::var("PATH").unwrap();
    let drop_setting = "for word; do shift; case $word in safe.directory=*) word=x.y=z;; esac; set -- \"$@\" \"$word\"; done";
    write_script(
        &gate.workspace.outside("old/git"),
        &format!("{drop_setting}\nPATH='{path}' exec git \"$@\""),
    );
    let path = format!("{}:{path}", gate.workspace.outside("old").display());
    gate.env("PATH", &path).env("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1").run().exits(1);
}

#[test]
fn what_an_earlier_step_unpacked_is_not_part_of_the_change() {
    let world = World::new();
    let gate = world.gate(world.open_pull(harmless_edit));
    gate.workspace.write(&crate::samples::STALE.replace("stale.c", "deps/stale.c"));
    gate.run().exits(0).summarises("3 units");
}

#[test]
fn a_stale_test_merge_gets_its_own_advice() {
    let world = World::new();
    let pull = world.open_pull(harmless_edit);
    world.gate(pull);
    world.push(pull, free_in_flush);
    world.gate_on_last_merge(pull, json!({})).run().exits(2).logs("still that of the earlier head");
}

#[test]
fn a_new_base_brings_the_defects_of_the_old_one_into_the_review() {
    let world = World::new();
    let blocked = world.open_pull(free_in_flush);
    let stacked = world.open_pull(|project| drop(project.git(&["merge", "--quiet", "change-1"])));
    world.push(stacked, harmless_edit);
    world.retarget(stacked, &world.pull(blocked).branch);
    let on_old_base = world.gate(stacked);
    on_old_base.run().exits(0);

    world.retarget(stacked, "main");
    let edited = json!({"action": "edited", "changes": {"base": {"ref": {"from": "change-1"}}}});
    world.gate_on_last_merge(stacked, edited).run().exits(1);
    on_old_base.run().exits(2).logs("is now into `main`");
}

#[test]
fn a_queue_entry_answers_for_those_ahead_of_it() {
    let world = World::new();
    let ahead = world.open_pull(free_in_flush);
    let behind = world.open_pull(|project| project.write(crate::samples::CLEAN));
    world.gate(ahead).run().exits(1);
    let first = world.merge_queue(ahead).variables["GITHUB_SHA"].clone();
    world.merge_queue_behind(&first, behind).run().exits(1);
    world.reply("maintainer", "/patchgate wontfix known");
    world.merge_queue_behind(&first, behind).run().exits(0).summarises("won't fix");
}

#[test]
fn a_submodule_bump_is_reviewed_from_a_shallow_checkout() {
    let library = Project::new(super::world::LIBRARY);
    let url = format!("file://{}", library.root().display());
    let origin = Project::new(crate::samples::CLEAN);
    origin.git(&["submodule", "--quiet", "add", &url, "vendor"]);
    origin.commit("Add the library");
    let world = World::of(origin);
    free_in_flush(&library);
    library.commit("Free");
    let pull = world.open_pull(|project| drop(project.git(&["-C", "vendor", "pull", "--quiet"])));
    let checked_out = || {
        let gate = world.gate(pull);
        gate.workspace.git(&["submodule", "--quiet", "update", "--init", "--depth=1"]);
        gate.workspace.write_compile_commands(&[]);
        gate
    };
    checked_out().run().exits(1);
    assert_eq!(world.places(), ["vendor"]);

    let gate = checked_out();
    std::fs::remove_dir_all(library.root()).unwrap();
    gate.run().exits(2).summarises("lacks the commit that the submodule moves from");
}
