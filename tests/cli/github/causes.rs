//! One thread for the findings that one changed line causes.

use super::world::{World, free_in_flush};
use crate::support::Project;

fn add_caller(project: &Project, name: &str) {
    let caller = project.read("src/reply.c").replace("send_reply", name);
    project.write(&format!("//--- src/{name}.c\n{caller}"));
}

fn three_victims() -> (World, u64) {
    let world = World::new();
    world.commit_to_main(|main| ["ping", "pong"].iter().for_each(|name| add_caller(main, name)));
    let pull = world.open_pull(free_in_flush);
    (world, pull)
}

#[test]
fn the_worst_has_its_trace_and_the_others_are_listed() {
    let (world, pull) = three_victims();
    let log = world.gate(pull).run().exits(1).summarises("blocked by 3 new defects").stdout;
    assert_eq!(
        (log.matches("error[").count(), log.matches("the same line also causes").count()),
        (1, 2)
    );
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"]);
    let body =
        world.comments().remove(0).body.replace(&world.github().url, "https://github.example");
    insta::assert_snapshot!(
        body.replace(&world.pull(pull).head, "HEAD").split_once('\n').unwrap().1
    );
}

#[test]
fn one_reply_dismisses_those_listed_and_no_later_one() {
    let (world, pull) = three_victims();
    world.gate(pull).run().exits(1);
    world.reply("maintainer", "/patchgate wontfix known").run().exits(0);
    world.gate(pull).run().exits(0).summarises("### Dismissed (3)");

    world.commit_to_main(|main| add_caller(main, "later"));
    world.gate(pull).run().exits(1).summarises("blocked by 1 new defect");
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"; 2]);
    world.squash_merge(pull);
    world.baseline("push").run().exits(0).summarises("1 finding").summarises("### Dismissed (3)");
}

#[test]
fn a_thread_is_fixed_only_with_its_last_finding() {
    let (world, pull) = three_victims();
    world.gate(pull).run().exits(1);
    world.push(pull, |project| project.replace("src/ping.c", "conn->fd", "0"));
    world.gate(pull).run().exits(1);
    let body = world.comments().remove(0).body;
    assert!(
        body.contains("In `pong` at") && body.contains("- Use after free at `ping.c:6` · gone"),
        "{body}"
    );
    world.push(pull, |project| project.replace("src/conn.c", "free(conn)", "conn->fd = 0"));
    world.gate(pull).run().exits(0);
    assert!(world.comments().len() == 1 && world.comments()[0].body.contains("**Fixed**"));
}
