//! Who may dismiss a finding, and what a dismissal survives.

use super::stand_in::{Fault, Reply};
use super::world::{World, free_in_flush};

fn blocked() -> (World, u64) {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    world.gate(pull).run().exits(1);
    (world, pull)
}

#[test]
fn only_write_access_dismisses_and_a_refusal_is_said_once() {
    let (world, pull) = blocked();
    world.reply("triager", "/patchgate wontfix mine");
    world.reply("stranger", "/patchgate wontfix mine").run().exits(0);
    world.reply("stranger", "/patchgate false-positive please").run().exits(0);
    let answers = world.answers();
    assert!(
        answers.len() == 2 && answers.iter().all(|answer| answer.body.contains("no write access"))
    );
    assert_eq!(world.github().count("POST /rerun"), 0);

    let ruling = r#"{"answer":{"to":9000000000,"ruling":{"dismissed":{"how":"wontfix","reason":"x","by":"maintainer"}}}}"#;
    world.reply("stranger", &format!("<!-- patchgate:1 {ruling} -->"));
    world.reply("maintainer", "/patchgate wontfix words put in by another");
    world.github().comments.last_mut().unwrap().editor = Some("stranger".into());
    world.gate(pull).run().exits(1);
}

#[test]
fn reopen_undoes_a_dismissal() {
    let (world, pull) = blocked();
    world.reply("maintainer", "/patchgate false-positive the count is never zero").run().exits(0);
    let report = world.gate(pull).run_with(&["--format=json"]).exits(0).stdout;
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    let dismissal = serde_json::json!({"how": "false-positive", "by": "maintainer", "reason": "the count is never zero"});
    assert_eq!(report["dismissed"][0]["dismissal"], dismissal);

    world.reply("maintainer", "/patchgate reopen").run().exits(0);
    assert!(world.answers()[1].body.ends_with("Reopened by `maintainer`."));
    assert_eq!(world.github().count("POST /rerun"), 2);
    world.gate(pull).run().exits(1);
}

#[test]
fn a_command_without_a_reason_is_answered_with_the_forms() {
    let (world, pull) = blocked();
    world.reply("maintainer", "/patchgate wontfix").run().exits(0);
    assert!(world.answers()[0].body.contains("Nothing changed. Reply `/patchgate wontfix REASON`"));
    world.gate(pull).run().exits(1);
}

#[test]
fn a_dismissal_survives_harmless_edits_but_covers_no_copy() {
    let (world, pull) = blocked();
    world.reply("maintainer", "/patchgate wontfix known").run().exits(0);
    world.github().access.clear();
    world.github().comments.retain(|comment| comment.author != "maintainer");
    let original = world.origin.read("src/reply.c");

    world.push(pull, |project| {
        project.replace("src/reply.c", "conn->fd;", "conn->fd + 2; /* v2 */")
    });
    world.gate(pull).run().exits(0);
    world.push(pull, |project| {
        project.write_file("src/reply.c", &original);
        project.rename("src/reply.c", "src/answer.c");
    });
    world.gate(pull).run().exits(0);
    world.push(pull, |project| {
        project.remove("src/answer.c");
        project.write_file("src/reply.c", original.replace("send_reply", "send_answer"));
    });
    world.gate(pull).run().exits(0);
    assert_eq!(world.comments().len(), 1);

    let copy = original[original.find("int send").unwrap()..].replace("send_reply", "send_again");
    world.push(pull, |project| project.write_file("src/reply.c", original.clone() + &copy));
    world.gate(pull).run().exits(1).summarises("blocked by 1 new defect");
    assert!(world.comments()[1].body.contains("`send_again`"));
}

#[test]
fn a_gate_under_way_is_started_again_once_when_it_ends() {
    let (world, _) = blocked();
    world.github().runs[0].busy_for = 3;
    world.github().faults =
        vec![("POST /replies", Fault::LoseReply), ("POST /rerun", Fault::LoseReply)];
    let reply = world.reply("maintainer", "/patchgate wontfix known");
    reply.run().exits(0);
    reply.run().exits(0);
    assert_eq!(world.answers().len(), 1);
    assert_eq!(world.github().runs[0].attempt, 2);
}

#[test]
fn a_gate_that_cannot_be_started_again_says_what_to_do() {
    let (world, pull) = blocked();
    let reply =
        world.reply("maintainer", "/patchgate wontfix known").permit("actions", Some("read"));
    reply.run().exits(2).logs("re-run it from the pull request's checks");
    world.gate(pull).run().exits(0);
}

#[test]
fn access_that_cannot_be_checked_dismisses_nothing() {
    let (world, pull) = blocked();
    world.reply("maintainer", "/patchgate wontfix known");
    world.github().faults =
        vec![("GET /permission", Fault::Answer(Reply::error(403, "Forbidden")))];
    world.gate(pull).run().exits(1).logs("no dismissal counts");
}

#[test]
fn an_ignore_in_the_source_is_listed_and_is_not_called_a_fix() {
    let (world, pull) = blocked();
    let ignore = "    // patchgate-ignore use-after-free: the pool keeps it mapped\n    return";
    world.push(pull, |project| project.replace("src/reply.c", "    return", ignore));
    world.gate(pull).run().exits(0).summarises(
        "### Ignores that this change adds (1)\n\n- `use-after-free` at [`src/reply.c:6`]",
    );
    assert!(world.comments()[0].body.contains("**Ignored in the source** as of"));
}
