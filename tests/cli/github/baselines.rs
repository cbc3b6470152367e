//! Baseline runs: code scanning, merged dismissals, and the artifact that stands in for the cache.

use serde_json::json;

use super::runner::{files_in, zip_of};
use super::stand_in::{Fault, Reply};
use super::world::{World, defects, free_in_flush, harmless_edit};

fn uploaded_results(world: &World) -> usize {
    world.github().sarif_uploads.last().unwrap()["runs"][0]["results"].as_array().unwrap().len()
}

#[test]
fn findings_go_to_code_scanning_and_do_not_fail_the_run() {
    let world = World::new();
    world.commit_to_main(free_in_flush);
    let finished = world.baseline("schedule").run().exits(0).logs("code scanning has the findings");
    assert_eq!(finished.summarises("baseline recorded, 1 finding").outputs["verdict"], "pass");
    let run = world.github().sarif_uploads[0]["runs"][0].clone();
    assert_eq!(run["automationDetails"]["id"], "patchgate/");
    assert!(run["results"][0]["partialFingerprints"]["primaryLocationLineHash"].is_string());
}

#[test]
fn an_upload_that_fails_is_a_warning() {
    let world = World::new();
    let job = world.baseline("push");
    let rejected =
        Reply::json(200, json!({"processing_status": "failed", "errors": ["too large"]}));
    world.github().faults = vec![("GET /sarifs/1", Fault::Answer(rejected))];
    job.run().exits(0).logs("GitHub rejected it: too large");
    let job = job.env("GITHUB_REF", "refs/heads/deleted");
    job.run().exits(0).logs("::warning title=patchgate::cannot upload to code scanning");
    let job = job.permit("security-events", None);
    job.run().exits(0).logs("set `code-scanning: false`");
    job.run_with(&["--code-scanning=false"]).exits(0).warns_of_nothing();
    let job = job.env("GITHUB_REF", "refs/heads/gh-readonly-queue/main/pr-1-0");
    job.run().exits(0).warns_of_nothing();
}

#[test]
fn only_a_merge_carries_a_dismissal_to_the_baseline_and_reopen_takes_it_back() {
    let world = World::new();
    world.github().page_size = 1;
    let pull = world.open_pull(free_in_flush);
    world.gate(pull).run().exits(1);
    world.reply("maintainer", "/patchgate wontfix known").run().exits(0);
    world.commit_to_main(free_in_flush);
    world.baseline("push").run().exits(0);
    assert_eq!(uploaded_results(&world), 1);

    world.squash_merge(pull);
    world
        .baseline("push")
        .permit("contents", Some("read"))
        .run()
        .exits(0)
        .logs("give the job `contents: write`");
    assert_eq!(uploaded_results(&world), 0);
    world.github().faults = vec![("POST /git/refs", Fault::LoseReply)];
    world.baseline("push").run().exits(0).warns_of_nothing();
    let record = world.origin.git(&["show", "refs/patchgate/dismissals:dismissals.json"]);
    assert!(
        record.contains(r#""by": "maintainer""#) && record.contains(r#""reason": "known""#),
        "{record}"
    );

    // Two later merges put the reopened pull request on the third page.
    world.reply("maintainer", "/patchgate reopen").run().exits(0);
    world.squash_merge(world.open_pull(harmless_edit));
    world.squash_merge(world.open_pull(|project| defects(project, 1, 0)));
    world.baseline("push").run().exits(0).warns_of_nothing();
    assert_eq!(uploaded_results(&world), 2);
}

#[test]
fn a_record_from_a_newer_version_is_left_alone() {
    let world = World::new();
    world.commit_to_main(|main| {
        main.write_file("dismissals.json", r#"{"version": 2, "pull_requests": {}}"#)
    });
    world.origin.git(&["update-ref", "refs/patchgate/dismissals", "main"]);
    world
        .baseline("push")
        .run()
        .exits(0)
        .logs("from a newer patchgate")
        .logs("the dismissals are unknown");
    assert_eq!(world.github().count("POST /git/trees"), 0);
}

#[test]
fn an_empty_cache_is_filled_from_a_trusted_baseline_alone() {
    let world = World::new();
    let baseline = world.baseline("schedule");
    baseline.run_with(&["--cache-dir=../cache"]).exits(0);
    baseline.upload("patchgate-baseline", zip_of(&files_in(&baseline.workspace.outside("cache"))));

    // Newer ones: from a fork's `main`, from another branch, and from an event that a fork can cause.
    let pull = world.open_pull(free_in_flush);
    for (is_from_fork, branch, event) in
        [(true, "main", "push"), (false, "topic", "push"), (false, "main", "workflow_run")]
    {
        world.baseline(event).upload("patchgate-baseline", b"not to be opened".into());
        let mut github = world.github();
        let run = github.runs.last_mut().unwrap();
        (run.is_from_fork, run.branch) = (is_from_fork, branch.into());
    }
    world.gate(pull).run().exits(1).summarises("cache: 1 compiled");
    assert_eq!(world.github().storage_requests, [None]);

    world.github().artifacts[0].is_expired = true;
    world.gate(pull).run().exits(1).logs("no baseline yet");
    baseline.upload("patchgate-baseline", zip_of(&[("../escaped".into(), Vec::new())]));
    let gate = world.gate(pull);
    gate.run().exits(1).logs("this run is slower");
    assert!(!gate.workspace.root().join("escaped").exists());
}
