//! A baseline that is killed.

use std::fs;
use std::sync::Mutex;
use std::time::Duration;

use super::{Project, assert_same, work};
use crate::{Phase, Progress, Revision};

const CHAIN: &str = "//--- a.c
    void b(void); void a(void) { b(); }
    //--- b.c
    void c(void); void b(void) { c(); }
    //--- c.c
    void d(void); void c(void) { d(); }
    //--- d.c
    void d(void) {}";

#[test]
fn the_rerun_compiles_and_analyses_only_the_rest() {
    for (phase, done, rest) in [(Phase::Compiling, 3, (1, 4)), (Phase::Analysing, 3, (0, 1))] {
        let project = Project::new(CHAIN);
        let killed = project.scratch.path().join("killed");
        let analyser = &mut project.analyser_with_jobs(Some(killed.clone()), 1);
        analyser.check_cache();
        analyser.cache.store.save_every(Duration::ZERO);
        // A kill leaves the folder as it is at that moment.
        let files = Mutex::new(Vec::new());
        let copy = |progress: Progress| {
            if (progress.phase, progress.done) == (phase, done) {
                let read = |file: fs::DirEntry| (file.file_name(), fs::read(file.path()).unwrap());
                files.lock().unwrap().extend(fs::read_dir(&killed).unwrap().flatten().map(read));
            }
        };
        let revision = Revision { commands: &project.commands(), ..Revision::default() };
        let whole = analyser.analyse(revision, &copy).unwrap();
        fs::create_dir(project.cache_dir()).unwrap();
        for (name, bytes) in files.into_inner().unwrap() {
            fs::write(project.cache_dir().join(name), bytes).unwrap();
        }

        let rerun = project.baseline();
        assert_eq!((work(&whole), work(&rerun)), ((4, 4), rest));
        assert_same(&rerun, &whole);
    }
}
