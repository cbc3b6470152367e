//! The action with a shared store, and the workflows that `init` writes for it.

use serde_json::Value;

use super::job::read_yaml;
use super::world::{World, free_in_flush};
use crate::store::bucket::{Bucket, SECRET, URL};
use crate::support::Project;

fn init(arguments: &[&str]) -> impl Fn(&str) -> Value + use<> {
    let project = Project::new("//--- CMakeLists.txt\n");
    project.run(&[&["init"], arguments].concat()).exits(0).says("PATCHGATE_STORE_READ");
    move |name| serde_yaml::from_str(&project.read(&format!(".github/workflows/{name}"))).unwrap()
}

#[test]
fn the_sharded_workflow_leaves_a_store_that_the_gate_only_reads() {
    let (world, bucket) = (World::new(), Bucket::start());
    let (workflow, credentials) = (init(&["--store", URL, "--shards=2"]), bucket.credentials());
    let build = "test -z \"$PATCHGATE_STORE_CREDENTIALS$AWS_SECRET_ACCESS_KEY\"".to_owned();
    let run = |runner: super::job::Job, job: &Value, shard: &Value| {
        let inputs = job["steps"][1]["with"].as_object().unwrap().iter().map(|(name, value)| {
            let value = value.as_str().unwrap().replace("${{ matrix.shard }}", &shard.to_string());
            let value = if name == "store-credentials" { credentials.clone() } else { value };
            (&**name, if name == "build" { build.clone() } else { value })
        });
        let inputs: Vec<_> = inputs.collect();
        runner.run_action(&inputs.iter().map(|it| (it.0, &*it.1)).collect::<Vec<_>>())
    };
    world.baseline("push").publish_release();
    let jobs = &workflow("patchgate-baseline.yml")["jobs"];
    let mut order = vec![&jobs["baseline"]];
    while let Some(earlier) = order[0]["needs"].as_str() {
        assert_eq!(order[0]["if"], "${{ !cancelled() }}", "a lost shard stops nothing");
        order.insert(0, &jobs[earlier]);
    }
    assert_eq!(order.len(), jobs.as_object().unwrap().len());
    // The other shard is lost, which halves the test's time.
    for job in &order[..order.len() - 1] {
        let shard = &job["strategy"]["matrix"]["shard"][1];
        run(world.baseline("push"), job, shard).exits(0).logs("shard 2/2 only does its part");
    }
    let last = run(world.baseline("push"), &jobs["baseline"], &Value::Null);
    last.exits(0).summarises("cache: 0 compiled").warns_of_nothing();
    assert!(world.github().caches.is_empty() && world.github().artifacts.is_empty());

    bucket.state().requests.clear();
    let (pull, gate) =
        (world.open_pull(free_in_flush), &workflow("patchgate.yml")["jobs"]["patchgate"]);
    assert!(!gate.to_string().contains("STORE_WRITE"));
    let review = run(world.gate(pull), gate, &Value::Null).exits(1).summarises("cache: 1 compiled");
    assert!(!review.log.contains(SECRET) && !review.summary.contains(SECRET));
    run(world.gate(pull), order[0], &1.into())
        .exits(2)
        .logs("cannot run a shard on `pull_request`");
    assert!(bucket.state().requests.iter().all(|method| method == "GET"));
}

#[test]
fn each_build_has_its_own_folder_in_the_store() {
    let (world, bucket) = (World::new(), Bucket::start());
    let job = world.baseline("push");
    job.publish_release();
    job.run_action(&[
        ("store", URL),
        ("store-credentials", &bucket.credentials()),
        ("name", "arm"),
    ])
    .exits(0);
    assert!(bucket.packs()[0].starts_with("team/cache/arm/patchgate-"));
}

/// `scripts/check-github` lints the example.
#[test]
fn the_example_is_what_init_writes() {
    let workflow = init(&["--store=s3://BUCKET/patchgate", "--shards=8"]);
    assert_eq!(workflow("patchgate-baseline.yml"), read_yaml("examples/sharded-baseline.yml"));
    let project = Project::new("//--- CMakeLists.txt\n");
    project.run(&["init", "--shards=8"]).exits(2).says("--store");
    project.run(&["init", "--store=bucket"]).exits(2).says("`s3://`");
}
