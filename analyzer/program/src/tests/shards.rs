//! The second runs of a sharded baseline.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::Project;
use crate::functions::Engine;
use crate::{Analyser, Options, Report, Shard};

/// With the real engine. Gives the report, and how many second runs it took.
fn run(project: &Project, work: impl FnOnce(Analyser) -> Report) -> (Report, usize) {
    let (mut engine, count) = (Engine::new("").unwrap(), Arc::new(AtomicUsize::new(0)));
    let (confirm, counter) = (engine.confirm, count.clone());
    engine.confirm = Box::new(move |lead, bodies| {
        counter.fetch_add(1, SeqCst);
        confirm(lead, bodies)
    });
    let options = Options {
        root: project.root.clone(),
        clang: Ok(super::CLANG.clone()),
        cache_dir: Some(project.cache_dir()),
        models: String::new(),
        jobs: 1,
    };
    (work(Analyser::with_engine(options, engine).unwrap()), count.load(SeqCst))
}

#[test]
fn the_last_job_makes_only_the_second_runs_of_a_lost_shard() {
    let defect = |n| format!("void twice{n}(void *p) {{ free(p); free(p); }}\n");
    let defects: String = (0..6).map(defect).collect();
    let project = Project::new(&format!("//--- a.c\nvoid free(void *);\n{defects}"));
    let baseline = |mut analyser: Analyser| {
        analyser.check_cache();
        project.finish(analyser, Analyser::save_as_baseline)
    };
    let (alone, all) = run(&project, baseline);
    assert_eq!((alone.findings.len(), all), (6, 6));
    std::fs::remove_dir_all(project.cache_dir()).unwrap();

    for number in [1, 3] {
        let (shard, stage) = (Shard { number, count: 3 }, "4/4".parse().unwrap());
        let (_, second_runs) = run(&project, |mut analyser| {
            let report = analyser.run_shard(&project.commands(), shard, stage, &|_| {}).unwrap();
            analyser.save();
            report
        });
        assert_eq!(second_runs, 2);
    }
    let (last, second_runs) = run(&project, baseline);
    super::assert_same(&last, &alone);
    assert_eq!(second_runs, 2);
}
