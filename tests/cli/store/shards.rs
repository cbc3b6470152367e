//! Baselines in stages.

use super::bucket::{Bucket, Fault};
use super::{alone, run, upkeep};
use crate::cache::{result, work};
use crate::support::Project;

const SHARDS: usize = 3;
const STAGES: usize = 5;
const UNITS: u64 = 6;

/// Each unit has a defect at the top of a chain of calls. Two read one that nothing calls.
fn project() -> Project {
    let unit = |n: u64| {
        let next = (n + 1) % UNITS;
        let unused = format!("static inline int unused{n}(void) {{ int *p = 0; return p[{n}]; }}");
        format!(
            "//--- unit{n}.h\n{}\n//--- unit{n}.c\n#include \"unit{n}.h\"\n\
             void free(void *); void drop{next}(int *p);\n\
             void drop{n}(int *p) {{ free(p); }}\nvoid finish{n}(int *p) {{ drop{next}(p); }}\n\
             int reply{n}(int *p) {{ finish{n}(p); return *p; }}\n",
            if n < 2 { &unused } else { "" }
        )
    };
    Project::new(&(0..UNITS).map(unit).collect::<String>())
}

/// Runs every job as if those of a stage ran at once, and gives their work by stage. A job runs
/// if `prepare`, given its stage and shard, says so.
fn run_stages(
    project: &Project,
    bucket: &Bucket,
    prepare: impl Fn(usize, usize) -> bool,
) -> Vec<Vec<(u64, u64)>> {
    let run_stage = |stage| {
        let before = bucket.state().objects.clone();
        let (mut after, mut done) = (before.clone(), Vec::new());
        for shard in (1..=SHARDS).filter(|&shard| prepare(stage, shard)) {
            bucket.state().objects = before.clone();
            let part = [format!("--shard={shard}/{SHARDS}"), format!("--stage={stage}/{STAGES}")];
            done.push(work(&run(project, bucket, &["baseline", &part[0], &part[1]]).exits(0)));
            after.append(&mut bucket.state().objects);
        }
        bucket.state().objects = after;
        done
    };
    (1..=STAGES).map(run_stage).collect()
}

#[test]
fn shards_share_all_the_work_and_the_last_job_has_one_machines_findings() {
    let (project, bucket) = (project(), Bucket::start());
    let stages = run_stages(&project, &bucket, |_, _| true);
    assert_eq!(stages[0], [(2, 0); SHARDS]);
    assert_eq!(stages[1].iter().map(|it| it.0).sum::<u64>(), 2, "the suppliers");
    let chain: u64 = stages[2..].iter().map(|jobs| jobs.iter().map(|it| it.1).max().unwrap()).sum();
    assert!(chain <= 12, "of 20 functions: {stages:?}");
    assert!(stages[2..].iter().flatten().all(|it| it.0 == 0));

    let last = run(&project, &bucket, &["baseline"]);
    assert_eq!((work(&last), last.list("findings").len(), &*last.stderr), ((0, 0), 8, ""));
    assert_eq!(result(&last), alone(&project, &["baseline"]));
    upkeep(&project, &bucket, "verify").exits(0);
}

#[test]
fn a_lost_shard_and_a_store_that_fails_halfway_cost_only_time() {
    let (project, bucket) = (project(), Bucket::start());
    let stages = run_stages(&project, &bucket, |stage, shard| {
        bucket.fail_from(if (stage, shard) == (3, 1) { 3 } else { usize::MAX }, Fault::Status(400));
        // The last job has to make up for a part of the last round, and for all second runs.
        stage < STAGES - 1 && shard != 2 || (stage, shard) == (STAGES - 1, 1)
    });
    bucket.state().fault = None;
    let last = run(&project, &bucket, &["baseline"]);
    assert!((1..20).contains(&work(&last).1), "{:?} after {stages:?}", work(&last));
    assert_eq!(result(&last), alone(&project, &["baseline"]));
    assert_eq!(work(&run(&project, &bucket, &["scan"])), (0, 0));
}

#[test]
fn the_last_job_joins_many_small_packs() {
    let (project, bucket) = (project(), Bucket::start());
    for shard in 1..=12 {
        project.write(&format!("//--- extra{shard}.c\nint extra{shard};\n"));
        run(&project, &bucket, &["baseline", "--shard=1/1"]).exits(0);
    }
    assert_eq!(bucket.packs().len(), 12);
    run(&project, &bucket, &["baseline"]).exits(0);
    assert_eq!((bucket.packs().len(), work(&run(&project, &bucket, &["scan"]))), (1, (0, 0)));
}

#[test]
fn stages_need_no_store_and_mistakes_in_them_get_a_cause() {
    let project = project();
    for stage in ["--stage=1/4", "--stage=2/4", "--stage=3/4", "--stage=4/4"] {
        project.run(&["baseline", "--shard=1/1", stage]).exits(0).says("patchgate cache merge");
    }
    assert_eq!(work(&project.run(&["baseline", "--format=json"])), (0, 0));
    for stage in ["0/5", "6/5", "1/3", "3", "1/99"] {
        project.run(&["baseline", "--shard=1/2", "--stage", stage]).exits(2).says("from 4 to 16");
    }
    project.run(&["baseline", "--stage=1/5"]).exits(2).says("--shard");
}
