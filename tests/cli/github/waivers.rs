//! What a pull request's author can and cannot wave through without write access.

use super::world::{World, free_in_flush};
use crate::support::Project;

fn ignore(project: &Project) {
    let comment = "    // patchgate-ignore use-after-free: trust me\n    return";
    project.replace("src/reply.c", "    return", comment);
}

fn confirming() -> World {
    let world = World::new();
    world.commit_to_main(|main| main.write_file(".patchgate.yml", "confirm-ignores: true\n"));
    world
}

#[test]
fn an_added_ignore_gets_a_comment_of_its_own() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    world.push(pull, ignore);
    world.gate(pull).run().exits(0);
    world.gate(pull).run().exits(0);
    assert_eq!(world.places(), ["src/reply.c RIGHT 6"]);
    let body = world.comments().remove(0).body;
    assert!(body.contains("ignores a blocking finding") && body.contains("trust me"), "{body}");
}

#[test]
fn a_project_can_require_a_reply_to_it() {
    let world = confirming();
    let pull = world.open_pull(free_in_flush);
    world.gate(pull).run().exits(1);
    world.push(pull, ignore);
    world.gate(pull).run().exits(1).summarises("It counts once someone with write access");
    assert_eq!(world.places(), ["src/conn.c RIGHT 7", "src/reply.c RIGHT 6"]);
    world.reply_to(1, "stranger", "/patchgate wontfix mine");
    world.gate(pull).run().exits(1);
    world.reply_to(1, "maintainer", "/patchgate wontfix agreed").run().exits(0);
    world.gate(pull).run().exits(0);
    world.merge_queue(pull).run().exits(0);

    world.squash_merge(pull);
    let later =
        world.open_pull(|project| project.replace("src/reply.c", "conn->fd", "conn->fd + 1"));
    world.gate(later).run().exits(0);
    assert_eq!(world.comments().len(), 2);
}

#[test]
fn an_ignore_that_was_planted_earlier_needs_the_reply_too() {
    let world = confirming();
    world.commit_to_main(ignore);
    let gate = world.gate(world.open_fork_pull(free_in_flush));
    gate.publish_release();
    gate.run_action(&[]).exits(1);
    world.after(&gate).run().exits(0);
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"]);
}

#[test]
fn a_dismissal_does_not_pass_to_another_defect_with_its_fingerprint() {
    let other_failure = ("return conn->fd;", "conn->pending = 7;\n    return 0;");
    for (old, new) in [other_failure, ("conn_flush(conn);", "__builtin_free(conn);")] {
        let world = World::new();
        let pull = world.open_pull(free_in_flush);
        let fingerprint = |report: &str| {
            serde_json::from_str::<serde_json::Value>(report).unwrap()["findings"][0]["fingerprint"]
                .clone()
        };
        let first = world.gate(pull).run_with(&["--format=json"]).exits(1).stdout;
        world.reply("maintainer", "/patchgate wontfix known").run().exits(0);
        world.push(pull, |project| project.replace("src/reply.c", old, new));
        let second = world.gate(pull).run_with(&["--format=json"]).exits(1).stdout;
        assert_eq!(fingerprint(&first), fingerprint(&second));
        world.reply_to(1, "maintainer", "/patchgate wontfix this too").run().exits(0);
        world.gate(pull).run().exits(0);
    }
}

#[test]
fn a_dismissal_stays_with_its_defect_when_a_like_one_comes_before_it() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    world.gate(pull).run().exits(1);
    world.reply("maintainer", "/patchgate wontfix known").run().exits(0);
    let earlier = "{\n    if (conn->fd < 0) { conn_flush(conn); return conn->pending; }\n";
    world.push(pull, |project| project.replace("src/reply.c", "{\n", earlier));
    world.gate(pull).run().exits(1).summarises("- Use after free at [`src/reply.c:7`]");
}
