//! One defect from its pull request to long after the merge, through the action itself.

use super::world::{World, free_in_flush, harmless_edit};

#[test]
fn a_dismissal_outlives_pushes_the_queue_the_merge_and_the_cache() {
    let world = World::new();
    let baseline = world.baseline("push");
    baseline.publish_release();
    baseline.run_action(&[]).exits(0).warns_of_nothing();

    let pull = world.open_pull(free_in_flush);
    let blocked = world.gate(pull).run_action(&[]).exits(1).warns_of_nothing();
    assert_eq!(blocked.summarises("cache: 1 compiled").outputs["verdict"], "block");
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"]);

    world.push(pull, harmless_edit);
    let gate = world.gate(pull);
    gate.run_action(&[]).exits(1);
    assert_eq!(world.comments().len(), 1);

    let reply = world.reply("maintainer", "/patchgate wontfix the pool keeps it mapped");
    reply.run_action(&[]).exits(0);
    assert!(
        world.answers()[0].body.contains("won't fix by `maintainer`: the pool keeps it mapped")
    );
    assert_eq!(world.github().runs[gate.run_id as usize - 1].attempt, 2);
    let second_attempt = gate.env("GITHUB_RUN_ATTEMPT", "2").run_action(&[]);
    second_attempt.exits(0).summarises("won't fix, says `maintainer`: the pool keeps it mapped");
    assert_eq!(world.github().check_runs.last().unwrap()["conclusion"], "success");

    world.commit_to_main(|main| main.replace("src/reply.c", "\nint send", "\n\n\nint send"));
    world.rebase(pull);
    world.gate(pull).run().exits(0);
    world.merge_queue(pull).run().exits(0);
    world.squash_merge(pull);
    world.baseline("push").run_action(&[]).exits(0).warns_of_nothing();

    // Everything goes that can: the cache, the artifacts, and even the conversation.
    assert_eq!((world.comments().len(), world.answers().len()), (1, 1));
    world.github().caches.clear();
    world.github().artifacts.clear();
    world.github().comments.clear();
    world.github().pulls.clear();
    let later = world.baseline("schedule").run_action(&[]).exits(0);
    later.summarises("cache: 2 compiled").summarises("won't fix, says `maintainer`");
    let github = world.github();
    assert_eq!(github.sarif_uploads.len(), 3);
    assert_eq!(github.sarif_uploads[2]["runs"][0]["results"], serde_json::json!([]));
}
