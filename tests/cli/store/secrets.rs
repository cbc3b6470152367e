//! Mistakes in the set-up get a cause, and credentials go to the store alone.

use std::fs;

use super::bucket::{Bucket, Fault, SECRET};
use super::{assert_one_warning, machine};
use crate::cache::LIBRARY;
use crate::cache::unix::wrapped_clang;
use crate::support::{Project, Run};

#[track_caller]
fn assert_discreet(run: &Run) {
    assert!(!run.stdout.contains(SECRET) && !run.stderr.contains(SECRET), "{run:?}");
}

#[test]
fn credentials_reach_neither_clang_nor_the_output() {
    let (project, bucket) = (Project::new(LIBRARY), Bucket::start());
    let seen = project.outside("seen");
    let clang =
        wrapped_clang(&project, &format!("{{ env; echo \"$@\"; }} >> '{}'", seen.display()));
    for scheme in ["s3", "az"] {
        bucket.fail_from(1, Fault::Status(400));
        bucket.state().heard.clear();
        let mut baseline = machine(&project, &bucket, &["baseline"]);
        baseline.env("PATCHGATE_STORE", format!("{scheme}://bucket"));
        baseline.env("PATCHGATE_STORE_CREDENTIALS", bucket.credentials());
        let run = Run::of(baseline.env("PATCHGATE_CLANG", &clang));
        assert!(bucket.state().heard.contains(SECRET), "the answer repeats a credential");
        assert_one_warning(&run, "while writing, it answered with status 400");
        assert_discreet(&run);
    }
    let seen = fs::read_to_string(seen).unwrap();
    assert!(seen.contains("pool.c") && seen.contains("PATH=") && !seen.contains(SECRET));
}

#[test]
fn a_bad_address_is_an_error_that_does_not_repeat_it() {
    let (project, bucket) = (Project::new(LIBRARY), Bucket::start());
    for (url, cause) in [
        (format!("bucket/{SECRET}"), "does not start with `s3://`"),
        (format!("s3://me:{SECRET}@bucket"), "may hold only letters"),
        (format!("az://bucket/cache?sig={SECRET}"), "may hold only letters"),
        ("gs:///cache".into(), "names no bucket"),
        ("s3://bucket/a/../b".into(), "`..`"),
    ] {
        let mut scan = machine(&project, &bucket, &["scan"]);
        assert_discreet(&Run::of(scan.env("PATCHGATE_STORE", url)).exits(2).says(cause));
        assert_discreet(&Run::of(scan.arg("--help")).says("PATCHGATE_STORE"));
    }
    let unset = Run::of(machine(&project, &bucket, &["baseline"]).env("PATCHGATE_STORE", ""));
    assert_eq!((unset.status, &*unset.stderr, bucket.state().requests.len()), (0, "", 0));
}

#[test]
fn a_bad_variable_is_a_warning_that_does_not_repeat_it() {
    let (project, bucket) = (Project::new("//--- a.c\nint a;\n"), Bucket::start());
    for (scheme, name, value, cause) in [
        ("s3", "AWS_SECRET_ACCESS_KEY", String::new(), "`AWS_SECRET_ACCESS_KEY` is empty"),
        ("s3", "AWS_SESSION_TOKEN", format!("{{{SECRET}\nmore"), "line break"),
        ("s3", "AWS_ENDPOINT_URL", format!("not a URL {SECRET}"), "is not an `https://` URL"),
        ("s3", "PATCHGATE_STORE_CREDENTIALS", SECRET.into(), "is not `NAME=value`"),
        ("gs", "GOOGLE_SERVICE_ACCOUNT_KEY", format!("\"{SECRET}\""), "key in JSON"),
    ] {
        let mut scan = machine(&project, &bucket, &["scan"]);
        let run =
            Run::of(scan.env("PATCHGATE_STORE", format!("{scheme}://bucket")).env(name, value));
        assert_one_warning(&run, cause);
        assert_discreet(&run.exits(0));
    }
    assert!(bucket.state().requests.is_empty());
}
