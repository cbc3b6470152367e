//! Which run a dismissal starts again, and what it says when it starts none.

use super::stand_in::{Fault, Pull};
use super::world::{World, free_in_flush};

const REPLY: &str = "/patchgate wontfix known";

fn blocked() -> World {
    let world = World::new();
    world.gate(world.open_pull(free_in_flush)).run().exits(1);
    world
}

#[test]
fn a_push_during_the_wait_keeps_its_run() {
    let world = blocked();
    world.github().runs[0].busy_for = 2;
    let reply = world.reply("maintainer", REPLY);
    world.gate(1);
    let pushed = Fault::After(Box::new(|github| {
        github.pulls[0].head = "1".repeat(40);
        github.runs[2].head = "1".repeat(40);
    }));
    world.github().runs[2].head = String::new();
    world.github().faults = vec![("GET /runs/1", pushed)];
    reply.run().exits(0).logs("the gate has a newer run");
    assert_eq!(world.github().count("POST /rerun"), 0);
}

#[test]
fn a_run_that_is_too_old_says_what_to_do_instead() {
    let world = blocked();
    world.github().runs[0].is_a_month_old = true;
    world.reply("maintainer", REPLY).run().exits(2).logs("only within 30 days").logs("push again");
}

#[test]
fn a_run_that_waits_for_approval_is_left_to_wait() {
    let world = blocked();
    world.github().runs[0].awaits_approval = true;
    world.reply("maintainer", REPLY).run().exits(0).logs("waits for approval");
}

#[test]
fn another_pull_request_with_the_same_commit_keeps_its_run() {
    for branch in ["change-1", "copy"] {
        let world = blocked();
        let twin = Pull { number: 2, branch: branch.into(), ..world.pull(1) };
        world.github().pulls.push(twin);
        world.gate(2);
        world.reply("maintainer", REPLY).run().exits(0);
        assert_eq!(
            world.github().runs.iter().map(|run| run.attempt).collect::<Vec<_>>(),
            [2, 1, 1]
        );
    }
}

#[test]
fn a_forks_reply_is_answered_whichever_repository_its_run_names() {
    for names_fork in [false, true] {
        let world = World::new();
        let gate = world.gate(world.open_fork_pull(free_in_flush));
        gate.publish_release();
        gate.run_action(&[]).exits(1);
        world.after(&gate).run().exits(0);
        let reply = world.reply("maintainer", REPLY);
        world.github().runs[reply.run_id as usize - 1].names_fork = names_fork;
        world.after(&reply).run().exits(0);
        assert_eq!((world.answers().len(), world.github().count("POST /rerun")), (1, 1));
    }
    let workflow = super::job::read_yaml("examples/workflows/patchgate-forks.yml");
    let condition = workflow["jobs"]["post"]["if"].as_str().unwrap();
    assert!(
        condition.contains("|| github.event.workflow_run.event == 'pull_request_review_comment'")
    );
}
