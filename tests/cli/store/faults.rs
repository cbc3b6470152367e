//! A store that fails, hangs or is damaged.

use super::bucket::{Bucket, Fault};
use super::{REVIEW, alone, assert_one_warning, machine, run, upkeep};
use crate::cache::{LIBRARY, add_a_release, result, work};
use crate::support::{Project, Run};

/// Its packs take several requests to read.
fn stored_and_edited() -> (Project, Bucket) {
    let (project, bucket) = (Project::new(LIBRARY), Bucket::start());
    let mut random = fastrand::Rng::with_seed(1);
    let text: String = (0..60_000).map(|_| random.alphanumeric()).collect();
    project.write(&format!("//--- table.c\nconst char table[] = \"{text}\";\n"));
    project.commit("Add a table");
    for shard in ["--shard=1/2", "--shard=2/2"] {
        run(&project, &bucket, &["baseline", shard]).exits(0);
    }
    run(&project, &bucket, &["baseline"]).exits(0);
    add_a_release(&project);
    (project, bucket)
}

#[test]
fn a_store_that_fails_at_any_request_changes_no_finding_and_stays_usable() {
    let (project, bucket) = stored_and_edited();
    let (objects, scanned) = (bucket.state().objects.clone(), alone(&project, &["scan"]));
    for command in [REVIEW, &["baseline"]] {
        let expected = alone(&project, command);
        for request in 0.. {
            bucket.state().objects = objects.clone();
            bucket.fail_from(request, Fault::Status(403));
            let failed = run(&project, &bucket, command);
            assert_eq!(result(&failed), expected, "from request {request}");
            if bucket.state().requests.len() <= request {
                assert!(request > 3 && failed.stderr.is_empty(), "{request}: {failed:?}");
                break;
            }
            assert_one_warning(&failed, "access was denied (403)");
            if command != REVIEW {
                bucket.state().fault = None;
                let next = run(&project, &bucket, &["scan"]);
                assert_eq!((result(&next), &*next.stderr), (scanned.clone(), ""));
                assert!(work(&next).0 <= 1, "nothing was lost");
            }
        }
    }
}

#[test]
fn a_request_is_tried_three_times_and_then_no_other_is_made() {
    let (project, bucket) = stored_and_edited();
    let expected = alone(&project, REVIEW);
    for (fault, cause) in [(Fault::Status(503), "status 503"), (Fault::Silence, "no answer in 1 s")]
    {
        bucket.fail_from(0, fault);
        let review = Run::of(machine(&project, &bucket, REVIEW).arg("--store-timeout=1"));
        assert_one_warning(&review, cause);
        assert_eq!(result(&review), expected);
        assert!(bucket.state().requests.len() <= 3);
    }
    bucket.state().requests.clear();
    bucket.state().fault = Some((0..2, Fault::Status(503)));
    let review = run(&project, &bucket, REVIEW);
    assert_eq!((work(&review).0, &*review.stderr), (1, ""));

    bucket.fail_from(0, Fault::Status(403));
    upkeep(&project, &bucket, "verify").exits(2).says("cannot use the store");
}

#[test]
fn a_connection_that_breaks_costs_one_warning() {
    let (project, bucket) = (Project::new(LIBRARY), Bucket::start());
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || listener.incoming().for_each(drop));
    let scan = Run::of(machine(&project, &bucket, &["scan"]).env("AWS_ENDPOINT_URL", endpoint));
    assert_one_warning(&scan, "connection");
    assert_eq!(result(&scan), alone(&project, &["scan"]));
}

#[test]
fn damage_changes_no_finding_and_is_repaired() {
    let (project, bucket) = stored_and_edited();
    let expected = alone(&project, REVIEW);
    bucket.fail_from(1, Fault::Garbage);
    let review = run(&project, &bucket, REVIEW);
    assert_one_warning(&review, "is damaged");
    assert_eq!(result(&review), expected);
    bucket.state().fault = None;

    let damages: [fn(&mut Vec<u8>); 2] = [|it| it[20] ^= 1, |it| it.truncate(it.len() / 2)];
    for damage in damages {
        for pack in bucket.packs() {
            damage(bucket.state().objects.get_mut(&pack).unwrap());
        }
        upkeep(&project, &bucket, "verify").exits(2).says("is damaged");
        assert_eq!(result(&run(&project, &bucket, REVIEW)), expected);
        run(&project, &bucket, &["baseline"]).exits(0);
        upkeep(&project, &bucket, "verify").exits(0);
    }
    upkeep(&project, &bucket, "prune").exits(0);
    assert_eq!(work(&run(&project, &bucket, &["scan"])), (0, 0));
}
