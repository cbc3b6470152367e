//! What version 1 of each format left with users. The files in `released/` are as commit 57828d4
//! wrote them for `free_in_flush`, but for the server's address.

use serde_json::Value;

use super::job::read_yaml;
use super::runner::zip_of;
use super::stand_in::{BOT, Comment};
use super::world::{World, free_in_flush};

fn with_comment(body: &str) -> (World, u64) {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    let (author, path) = (BOT.into(), "src/conn.c".into());
    let commit = world.pull(pull).head;
    world.github().add_comment(Comment {
        pull,
        author,
        path,
        commit,
        body: body.into(),
        ..Comment::default()
    });
    (world, pull)
}

#[test]
fn an_open_comment_is_not_repeated_and_can_be_dismissed_and_closed() {
    let (world, pull) = with_comment(include_str!("released/open.md"));
    world.gate(pull).run().exits(1);
    assert_eq!(
        world.comments().iter().map(|it| &it.body).collect::<Vec<_>>(),
        [include_str!("released/open.md")]
    );
    world.reply("maintainer", "/patchgate wontfix known").run().exits(0);
    world.gate(pull).run().exits(0);
    world.push(pull, |project| project.replace("src/conn.c", "free(conn)", "conn->fd = 0"));
    world.gate(pull).run().exits(0);
    assert!(world.comments()[0].body.contains("**Fixed**"));
}

#[test]
fn a_fixed_comment_opens_again() {
    let (world, pull) = with_comment(include_str!("released/fixed.md"));
    world.gate(pull).run().exits(1);
    assert!(world.comments().len() == 1 && !world.comments()[0].body.contains("**Fixed**"));
}

#[test]
fn an_answer_still_dismisses_after_an_edit_of_the_line() {
    let (world, pull) = with_comment(include_str!("released/open.md"));
    let first = world.comments().remove(0);
    world.github().add_reply(&first, BOT, include_str!("released/answer.md"));
    world.push(pull, |project| project.replace("src/reply.c", "conn->fd", "conn->fd + 1"));
    world.gate(pull).run().exits(0).summarises("says `maintainer`: the pool keeps it mapped");
}

#[test]
fn the_record_of_merged_dismissals_still_counts() {
    let world = World::new();
    world.origin.git(&["switch", "--quiet", "--orphan", "record"]);
    world.origin.write_file("dismissals.json", include_str!("released/dismissals.json"));
    world.origin.git(&["update-ref", "refs/patchgate/dismissals", &world.origin.commit("Record")]);
    world.origin.git(&["switch", "--quiet", "main"]);
    world.commit_to_main(free_in_flush);
    world.baseline("push").run().exits(0).summarises("0 findings").summarises("keeps it mapped");
}

#[test]
fn a_forks_artifact_is_still_posted() {
    let world = World::new();
    let pull = world.open_fork_pull(free_in_flush);
    let text = include_str!("released/patchgate-review.json");
    let recorded: Value = serde_json::from_str(text).unwrap();
    let text = text.replace(recorded["review"]["head"].as_str().unwrap(), &world.pull(pull).head);
    let gate = world.gate(pull);
    gate.upload("patchgate-review", zip_of(&[("patchgate-review.json".into(), text.into())]));
    world.after(&gate).run().exits(0);
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"]);
}

#[test]
fn its_settings_mean_what_they_meant() {
    let world = World::new();
    world.commit_to_main(|main| {
        main.write_file(".patchgate.yml", include_str!("released/settings.yml"))
    });
    let pull = world.open_pull(free_in_flush);
    world.gate(pull).run().exits(1);
    let ignored = "fd; // patchgate-ignore use-after-free: known\n#if 0\nint unseen;\n#endif";
    world.push(pull, |project| project.replace("src/reply.c", "fd;", ignored));
    world.gate(pull).run().exits(0);
}

/// The tests give a job the example workflow's permissions, so they hold for these workflows too.
#[test]
fn its_workflows_grant_all_that_is_needed_and_use_known_inputs() {
    let inputs = &read_yaml("action.yml")["inputs"];
    for name in ["patchgate", "patchgate-baseline", "patchgate-replies", "patchgate-forks"] {
        let [old, new] = ["tests/cli/github/released", "examples"].map(|folder| {
            let jobs = &read_yaml(&format!("{folder}/workflows/{name}.yml"))["jobs"];
            jobs.as_object().unwrap().values().next().unwrap().clone()
        });
        assert_eq!(old["permissions"], new["permissions"], "{name}");
        let ours = old["steps"].as_array().unwrap().last().unwrap();
        let mut given = ours["with"].as_object().into_iter().flatten();
        assert!(given.all(|(input, _)| inputs[input].is_object()), "{name}");
    }
}
