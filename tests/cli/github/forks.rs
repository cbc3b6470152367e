//! Pull requests from forks, whose own runs may only read.

use serde_json::{Value, json};

use super::runner::zip_of;
use super::world::{World, free_in_flush, harmless_edit};

#[test]
fn a_fork_is_blocked_commented_on_and_dismissed() {
    let world = World::new();
    let pull = world.open_fork_pull(free_in_flush);
    let gate = world.gate(pull);
    gate.publish_release();
    let finished = gate.run_action(&[]).exits(1).warns_of_nothing();
    finished.logs("::error file=src/conn.c,line=7,").summarises("Use after free");
    assert!(world.comments().is_empty());

    let poster = world.after(&gate);
    poster.run_action(&[("build", "false")]).exits(0);
    poster.run().exits(0);
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"]);
    assert_eq!(world.github().storage_requests, [None, None], "the token followed a redirect");

    let reply = world.reply("maintainer", "/patchgate wontfix known");
    reply.run().exits(0).warns_of_nothing();
    assert!(world.answers().is_empty());
    world.after(&reply).run().exits(0);
    assert_eq!(world.answers().len(), 1);
    assert_eq!(world.github().runs[0].attempt, 2);
    gate.run().exits(0);

    world.push(pull, harmless_edit);
    poster.run().exits(0).logs("as its head any more");
}

#[test]
fn the_artifact_is_not_trusted() {
    let world = World::new();
    let other = world.open_pull(harmless_edit);
    let gate = world.gate(world.open_fork_pull(free_in_flush));
    let honest = std::fs::read(&gate.run().outputs["handover"]).unwrap();
    let post = |content: Vec<u8>| {
        gate.upload("patchgate-review", zip_of(&[("patchgate-review.json".into(), content)]));
        world.after(&gate).run()
    };
    let post_with = |changes: &[(&str, Value)]| {
        let mut handover: Value = serde_json::from_slice(&honest).unwrap();
        for (field, value) in changes {
            *handover.pointer_mut(field).unwrap() = value.clone();
        }
        post(handover.to_string().into())
    };

    post(b"{".into()).exits(2).logs("cannot use the artifact");
    post(vec![b' '; 17 << 20]).exits(2).logs("it unpacks to over");
    post_with(&[("/version", json!(2))]).exits(2).logs("version 2");
    post_with(&[("/review/pull_request", json!(other))]).exits(2).logs("another pull request");
    post_with(&[("/review/findings/0/identity/fingerprint", json!("--> x"))])
        .exits(2)
        .logs("malformed");
    post_with(&[("/review/findings/0/defect/place/commit", json!("../.."))])
        .exits(2)
        .logs("not the id of a commit");
    assert!(world.comments().is_empty());

    let message = json!("@team\n[here](https://example.com)");
    let path = json!("../../../other/repository");
    post_with(&[
        ("/review/findings/0/defect/message", message),
        ("/review/findings/0/defect/place/file", path),
    ])
    .exits(0);
    let body = world.comments().remove(0).body;
    assert!(body.contains("`@team` `[here](https://example.com)`"), "{body}");
    assert!(body.contains(" at `../../../other/repository:6`"), "{body}");
}
