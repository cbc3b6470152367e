//! The exit status, the summary, the check run and the annotations.

use super::stand_in::Fault;
use super::world::{World, defects, free_in_flush, harmless_edit};
use crate::support::{Project, Run};

#[test]
fn a_clean_pull_request_gets_no_comment() {
    let world = World::new();
    world.gate(world.open_pull(harmless_edit)).run().exits(0).summarises("patchgate: passed");
    let github = world.github();
    assert!(github.reviews.is_empty() && github.comments.is_empty());
    assert_eq!(github.check_runs[0]["conclusion"], "success");
}

#[test]
fn a_read_only_token_changes_no_verdict() {
    let world = World::new();
    let read_only = |pull| {
        world.gate(pull).permit("pull-requests", Some("read")).permit("checks", Some("read")).run()
    };
    read_only(world.open_pull(harmless_edit)).exits(0).warns_of_nothing();
    read_only(world.open_pull(free_in_flush))
        .exits(1)
        .logs("::error file=src/conn.c,line=7,title=Use after free::")
        .logs("give the job `pull-requests: write`");
    assert_eq!(world.github().count("POST /reviews"), 1, "a refusal is not tried again");
}

#[test]
fn a_file_that_does_not_compile_is_neither_clean_nor_a_defect() {
    let world = World::new();
    let pull = world.open_pull(|project| project.replace("src/conn.c", "conn.h", "missing.h"));
    let finished =
        world.gate(pull).run().exits(2).summarises("### Not analysed (1)\n\n- `src/conn.c`: ");
    assert_eq!(finished.summarises("missing.h").outputs["verdict"], "incomplete");
    assert_eq!(world.github().check_runs[0]["conclusion"], "failure");
}

#[test]
fn a_job_without_compile_commands_is_no_pass() {
    let world = World::new();
    let gate = world.gate(world.open_pull(harmless_edit));
    std::fs::remove_dir_all(gate.workspace.root().join("build")).unwrap();
    let finished = gate
        .run()
        .exits(2)
        .logs("::error title=patchgate::")
        .summarises("the job could not be done");
    assert_eq!(finished.outputs["verdict"], "incomplete");
}

#[test]
fn a_change_cannot_waive_itself_through_the_settings() {
    let world = World::new();
    let pull = world.open_pull(|project| {
        project.write_file(".patchgate.yml", "block-on: never\nexclude: ['**']\n");
        free_in_flush(project);
    });
    world.gate(pull).run().exits(1);
}

#[test]
fn the_queue_gets_the_same_check_and_no_upload() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    world.gate(pull).run().exits(1);
    let queue = world.merge_queue(pull);
    queue.run().exits(1).warns_of_nothing();
    let github = world.github();
    let [for_pull, for_queue] = &github.check_runs[..] else { panic!("expected two check runs") };
    assert_eq!(for_queue["name"], for_pull["name"]);
    assert_eq!(for_queue["head_sha"], queue.variables["GITHUB_SHA"]);
    assert_eq!((github.comments.len(), github.count("POST /sarifs")), (1, 0));
}

#[test]
fn annotations_go_fifty_at_a_time_and_once_each() {
    let world = World::new();
    let pull = world.open_pull(|project| defects(project, 120, 0));
    world.github().faults =
        vec![("POST /check-runs", Fault::LoseReply), ("PATCH /check-runs/1", Fault::LoseReply)];
    world.gate(pull).run().exits(1).warns_of_nothing();
    let github = world.github();
    assert_eq!(github.check_runs.len(), 1);
    assert_eq!(github.check_runs[0]["output"]["annotations"].as_array().unwrap().len(), 120);
    assert_eq!((github.reviews.len(), github.comments.len()), (3, 25));
}

#[test]
fn an_event_that_it_cannot_serve_is_named() {
    let outside = Run::of(Project::empty().command().arg("github"));
    assert!(
        outside.status == 2 && outside.stderr.contains("use `patchgate review --base REV`"),
        "{outside:?}"
    );

    let world = World::new();
    let on = |name, value| world.baseline("push").env(name, value).run().exits(2);
    on("GITHUB_API_URL", "").logs("`GITHUB_API_URL` is not set");
    on("GITHUB_EVENT_NAME", "pull_request_target").logs("post for forks on `workflow_run`");
    on("GITHUB_EVENT_NAME", "issues").logs("cannot run on `issues`");
    on("GITHUB_EVENT_NAME", "pull_request").logs("cannot read `pull_request` from the event");
    assert!(world.github().exchanges.is_empty());
}
