//! The shared store and sharded baselines, against a stand-in on loopback.

pub mod bucket;
mod faults;
mod secrets;
mod shards;
mod sharing;

use std::fs;
use std::process::Command;

use serde_json::Value;

use self::bucket::{Bucket, URL};
use crate::support::{Project, Run};

const REVIEW: &[&str] = &["review", "--base=main"];

/// The binary on a machine that has no cache of its own.
fn machine(project: &Project, bucket: &Bucket, arguments: &[&str]) -> Command {
    let folder = project.outside("machine");
    let _ = fs::remove_dir_all(&folder);
    let mut command = project.command();
    command.args(arguments).arg("--format=json").arg("--cache-dir").arg(folder);
    command.envs(bucket.variables()).env("PATCHGATE_STORE", URL);
    command
}

fn run(project: &Project, bucket: &Bucket, arguments: &[&str]) -> Run {
    Run::of(&mut machine(project, bucket, arguments))
}

fn upkeep(project: &Project, bucket: &Bucket, action: &str) -> Run {
    Run::of(project.command().args(["cache", action, "--store", URL]).envs(bucket.variables()))
}

/// The result with neither a store nor a cache.
fn alone(project: &Project, arguments: &[&str]) -> (i32, Value) {
    let _ = fs::remove_dir_all(project.root().join(".patchgate-cache"));
    crate::cache::result(&project.run(&[arguments, &["--format=json"]].concat()))
}

#[track_caller]
fn assert_one_warning(run: &Run, text: &str) {
    assert!(run.stderr.matches("warning").count() == 1 && run.stderr.contains(text), "{run:?}");
}
