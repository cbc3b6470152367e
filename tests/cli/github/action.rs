//! The action's own steps: getting the binary, and passing inputs and outputs.

use std::fs;

use super::job::{Job, read_yaml};
use super::runner::{write_script, zip_of};
use super::world::{World, free_in_flush};

/// A real build takes minutes, so this `cargo` only leaves a launcher where the binary would be.
fn with_cargo(job: Job) -> Job {
    let (folder, launcher) = (job.workspace.outside("tools"), job.workspace.outside("built"));
    write_script(&launcher, &format!("exec '{}' \"$@\"", env!("CARGO_BIN_EXE_patchgate")));
    let build = "for target; do :; done; echo \"cargo $1\"; mkdir -p \"$target/release\"";
    let copy = format!("cp '{}' \"$target/release/patchgate\"", launcher.display());
    write_script(&folder.join("cargo"), &format!("{build}; {copy}"));
    job.env("PATH", &format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
}

#[test]
fn without_a_release_it_builds_once() {
    let world = World::new();
    with_cargo(world.baseline("push")).run_action(&[]).exits(0).logs("cargo build");
    let second = with_cargo(world.baseline("workflow_dispatch")).run_action(&[]).exits(0);
    assert!(!second.summarises("cache: 0 compiled").log.contains("cargo build"));
}

#[test]
fn a_release_that_is_damaged_or_of_other_source_is_not_used() {
    let world = World::new();
    for (damaged, complaint) in
        [(".tar.gz", "does not match its checksum"), ("SOURCE", "is of other source")]
    {
        let job = with_cargo(world.baseline("push"));
        job.publish_release();
        let mut github = world.github();
        github.release_files.iter_mut().find(|(name, _)| name.ends_with(damaged)).unwrap().1[0] =
            b'x';
        github.caches.clear();
        drop(github);
        job.run_action(&[]).exits(0).logs(complaint).logs("cargo build");
    }
}

#[test]
fn inputs_arrive_and_outputs_survive_a_block() {
    let world = World::new();
    let gate = world.gate(world.open_pull(free_in_flush));
    gate.publish_release();
    let inputs = [
        ("build", "patchgate --version\ntest -z \"$GITHUB_TOKEN\"\nmv build '$(odd) place'"),
        ("compile-commands", "$(odd) place"),
        ("arguments", "--jobs\n1\n"),
        ("max-comments", "0"),
    ];
    let outputs = gate.run_action(&inputs).exits(1).outputs;
    assert_eq!(
        [&outputs["verdict"], &outputs["findings"], &outputs["blocking"]],
        ["block", "1", "1"]
    );
    assert!(fs::read_to_string(&outputs["report"]).unwrap().contains("use-after-free"));
    assert!(world.comments().is_empty() && world.github().caches.is_empty());
}

/// A container would not see the headers that the job installed.
#[test]
fn it_analyses_where_the_jobs_headers_are() {
    assert_eq!(read_yaml("action.yml")["runs"]["using"], "composite");
    let world = World::new();
    let gate = world.gate(world.open_pull(|project| {
        project.replace("src/conn.c", "void free(void *);", "#include <installed.h>");
        free_in_flush(project);
    }));
    fs::write(gate.workspace.outside("installed.h"), "void free(void *);\n").unwrap();
    gate.workspace
        .write_compile_commands(&["-isystem", gate.workspace.outside("").to_str().unwrap()]);
    gate.publish_release();
    gate.run_action(&[]).exits(1);
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"]);
}

/// A skipped job counts as a success, so no other job may bear the required check's name.
#[test]
fn one_job_is_the_gate_for_pull_requests_and_the_queue() {
    let gate = read_yaml("examples/workflows/patchgate.yml");
    assert_eq!(
        gate["on"],
        serde_json::json!({"pull_request": {"types": ["opened", "synchronize", "reopened", "edited"]}, "merge_group": null})
    );
    assert!(gate["jobs"]["patchgate"]["if"].is_null());
    for other in ["baseline", "schedule", "replies", "forks"] {
        let workflow = read_yaml(&format!("examples/workflows/patchgate-{other}.yml"));
        assert!(
            workflow["jobs"].as_object().unwrap().values().all(|job| job["name"] != "patchgate")
        );
    }
}

#[test]
fn a_private_copy_of_the_action_gets_its_release_with_a_token() {
    let world = World::new();
    let job = with_cargo(world.baseline("push"));
    job.publish_release();
    world.github().is_action_private = true;
    assert!(!job.run_action(&[]).exits(0).log.contains("cargo build"));
    assert_eq!(
        world.github().storage_requests,
        [None, None, None],
        "the token followed a redirect"
    );
}

#[test]
fn a_build_that_fails_still_gives_a_verdict() {
    let world = World::new();
    let gate = world.gate(world.open_pull(free_in_flush));
    gate.publish_release();
    assert_eq!(gate.run_action(&[("build", "false")]).exits(1).outputs["verdict"], "incomplete");
}

#[test]
fn a_cache_that_the_pull_request_saved_is_not_restored() {
    let world = World::new();
    with_cargo(world.baseline("push")).run_action(&[]).exits(0);
    let pull = world.open_pull(free_in_flush);
    with_cargo(world.gate(pull)).run_action(&[]).exits(1);
    assert!(world.github().caches.iter().all(|cache| cache.git_ref == "refs/heads/main"));

    let key =
        world.github().caches.iter().find(|it| it.key.contains("-build-")).unwrap().key.clone();
    let always_passes = zip_of(&[("patchgate".into(), b"#!/bin/sh\n".into())]);
    world.gate(pull).save_cache(&key, always_passes);
    with_cargo(world.gate(pull)).run_action(&[]).exits(1).logs("restoring no cache");
}

#[test]
fn a_push_keeps_an_artifact_only_where_there_is_none() {
    let world = World::new();
    world.baseline("push").publish_release();
    for (event, artifacts) in [("push", 1), ("push", 1), ("schedule", 2)] {
        world.baseline(event).run_action(&[]).exits(0);
        assert_eq!(world.github().artifacts.len(), artifacts);
    }
}
