//! Machines that have nothing in common but the store.

use super::bucket::Bucket;
use super::{REVIEW, alone, machine, run, upkeep};
use crate::cache::{LIBRARY, add_a_release, result, work};
use crate::support::{Project, Run};

#[test]
fn a_review_goes_on_from_the_baseline_and_only_reads() {
    for scheme in ["s3", "gs", "az"] {
        let (project, bucket) = (Project::new(LIBRARY), Bucket::start());
        let url = format!("--store={scheme}://bucket/cache");
        let run = |arguments: &[&str]| Run::of(machine(&project, &bucket, arguments).arg(&url));
        let baseline = run(&["baseline"]);
        assert_eq!((work(&baseline), &*baseline.stderr), ((3, 4), ""), "{scheme}");
        bucket.state().requests.clear();
        add_a_release(&project);
        let review = run(REVIEW);
        assert_eq!((work(&review), &*review.stderr), ((1, 3), ""), "{scheme}");
        assert_eq!(result(&review), alone(&project, REVIEW));
        assert_eq!(work(&run(&["scan"])), (1, 3));
        assert!(bucket.state().requests.iter().all(|method| method == "GET"));
    }
}

#[test]
fn a_review_fetches_a_small_part_and_a_baseline_uploads_only_what_is_new() {
    let (project, bucket) = (Project::new(LIBRARY), Bucket::start());
    let mut random = fastrand::Rng::with_seed(1);
    let mut table = |number| {
        let text: String = (0..30_000).map(|_| random.alphanumeric()).collect();
        format!("const char table{number}[] = \"{text}\";\n")
    };
    project.write(&format!("//--- tables.c\n{}", (0..30).map(&mut table).collect::<String>()));
    project.commit("Add what no review needs");
    run(&project, &bucket, &["baseline"]).exits(0);
    let size = || bucket.state().objects.values().map(Vec::len).sum::<usize>();
    let (before, packs) = (size(), bucket.packs());

    add_a_release(&project);
    bucket.state().bytes_sent = 0;
    run(&project, &bucket, REVIEW).exits(1);
    let fetched = bucket.state().bytes_sent;
    assert!(fetched < before / 3, "{fetched} of {before}");

    assert_eq!(work(&run(&project, &bucket, &["baseline"])), (1, 3));
    assert!(size() - before < before / 10 && bucket.packs().contains(&packs[0]));
}

#[test]
fn a_pack_that_is_not_needed_is_hidden_at_once_and_deleted_later() {
    let (project, bucket) = (Project::new(LIBRARY), Bucket::start());
    let foreign = ["team/cache/notes.txt", "team/cache/arm/patchgate-1.pack"].map(String::from);
    run(&project, &bucket, &["baseline"]).exits(0);
    let first = bucket.packs().remove(0);
    bucket.state().objects.extend(foreign.clone().map(|name| (name, vec![1])));
    ["pool.c", "middle.c", "user.c"].into_iter().for_each(|file| project.remove(file));
    project.write("//--- other.c\nint other(void) { return 1; }\n");

    for are_old in [false, false, true] {
        bucket.state().are_old = are_old;
        assert_eq!(run(&project, &bucket, &["baseline"]).stderr, "");
        assert!(!bucket.packs().contains(&first));
        let left = bucket.state().objects.keys().filter(|it| it.starts_with(&first)).count();
        assert_eq!(left, if are_old { 0 } else { 2 }, "the pack and its mark");
    }
    assert!(foreign.iter().all(|name| bucket.state().objects.contains_key(name)));
    assert_eq!(work(&run(&project, &bucket, &["scan"])), (0, 0));
    upkeep(&project, &bucket, "verify").exits(0);
    upkeep(&project, &bucket, "show").says("1 units and 1 analyses");
}

#[test]
fn a_baseline_fills_an_empty_store_from_its_folder() {
    let (project, bucket) = (Project::new(LIBRARY), Bucket::start());
    project.run(&["baseline"]).exits(0);
    let mut baseline = project.command();
    baseline.args(["baseline", "--format=json", "--store", super::URL]).envs(bucket.variables());
    assert_eq!(work(&Run::of(&mut baseline)), (0, 0));
    assert_eq!(work(&run(&project, &bucket, &["scan"])), (0, 0));
}
