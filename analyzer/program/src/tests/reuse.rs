//! What a run does again after an edit, and what it does not.

use std::collections::BTreeMap;
use std::fs;

use super::{Project, assert_same, messages, trace, work};
use crate::{Analyser, Revision};

const CHAIN: &str = "//--- leaf.h
    void leaf(void), outside(void);
    //--- leaf.c
    #include \"leaf.h\"
    void leaf(void) { outside(); }
    void sibling(void) {}
    //--- top.c
    #include \"leaf.h\"
    void top(void) { leaf(); }
    //--- apart.c
    void apart(void) {}";

#[test]
fn moved_code_is_not_analysed_again_yet_traces_show_its_new_lines() {
    let mut project = Project::new(CHAIN);
    assert_eq!(work(&project.baseline()), (3, 4));
    assert_eq!(work(&project.warm()), (0, 0));
    project.write(
        "//--- leaf.c
        #include \"leaf.h\"
        void sibling(void) {}
        /* A comment. */
        void leaf(void) { outside(); }",
    );
    let report = project.warm();
    assert_eq!(work(&report), (1, 0));
    assert_eq!(trace(&report, "top"), ["top.c:2 calls leaf", "leaf.c:4 unknown outside"]);
    assert_eq!(work(&project.warm()), (0, 0), "the first run kept its work");
}

#[test]
fn an_edit_that_keeps_the_summary_stops_there_yet_callers_show_its_new_trace() {
    let mut project = Project::new(CHAIN);
    project.baseline();
    project.write(
        "//--- leaf.c\nvoid other(void); void leaf(void) { other(); } void sibling(void) {}",
    );
    let report = project.warm();
    assert_eq!(work(&report), (1, 1));
    assert_eq!(trace(&report, "top")[1], "leaf.c:1 unknown other");
}

#[test]
fn a_header_or_a_flag_recompiles_just_the_units_that_it_reaches() {
    let mut project = Project::new(CHAIN);
    project.baseline();
    project.write("//--- leaf.h\nvoid leaf(void), outside(void), unused(void);");
    assert_eq!(work(&project.warm()), (2, 0));
    project.units.get_mut("apart.c").unwrap().flags.push("-Dapart=renamed".into());
    assert_eq!(work(&project.warm()), (1, 1));
}

#[test]
fn another_engine_reuses_the_units_and_another_checkout_everything() {
    let mut project = Project::new(CHAIN);
    project.baseline();
    let elsewhere = Project::new(CHAIN);
    assert_eq!(work(&elsewhere.run(Some(project.cache_dir()), Analyser::save)), (0, 0));
    project.engine_version += 1;
    assert_eq!(work(&project.warm()), (0, 4));
}

#[test]
fn a_new_header_that_takes_anothers_place_is_noticed() {
    let mut project = Project::new(
        "//--- late/lib/pick.h
        #define PICK late
        //--- src/a.c -Iearly -Imiddle -Ilate
        #include \"lib/pick.h\"
        #if __has_include(<optional.h>)
        #define PICK optional
        #endif
        void PICK(void); void a(void) { PICK(); }
        //--- middle/lib/unrelated.h\n",
    );
    project.baseline();
    project.write("//--- middle/lib/another.h\n");
    assert_eq!(work(&project.warm()), (0, 0));
    // Into a searched folder, into one that did not exist, beside the source, and only probed for.
    for (path, name) in [
        ("middle/lib/pick.h", "middle"),
        ("early/lib/pick.h", "early"),
        ("src/lib/pick.h", "beside"),
        ("late/optional.h", "optional"),
    ] {
        project.write(&format!("//--- {path}\n#define PICK {name}\n"));
        assert_eq!(messages(&project.baseline(), "a"), [format!("unknown {name}")]);
    }
}

#[cfg(unix)]
#[test]
fn a_link_that_leads_to_other_headers_is_noticed() {
    let project = Project::new(
        "//--- one/pick.h
        #define PICK one
        //--- two/pick.h
        #define PICK two
        //--- a.c
        #include \"current/pick.h\"
        void PICK(void); void a(void) { PICK(); }",
    );
    for target in ["one", "two"] {
        let _ = fs::remove_file(project.root.join("current"));
        std::os::unix::fs::symlink(target, project.root.join("current")).unwrap();
        assert_eq!(messages(&project.baseline(), "a"), [format!("unknown {target}")]);
    }
}

#[test]
fn an_overlay_gives_what_the_same_files_on_disk_gave() {
    let mut project = Project::new(CHAIN);
    let before = project.baseline();
    let old_leaf = fs::read(project.root.join("leaf.c")).unwrap();
    project.write(
        "//--- leaf.c\n\nvoid leaf(void) {}\n//--- new/leaf.h\n//--- new.c\nvoid added(void) {}",
    );
    let overlay = BTreeMap::from([
        ("leaf.c".into(), Some(old_leaf)),
        ("new/leaf.h".into(), None),
        ("new.c".into(), None),
    ]);
    for (cache_dir, expected) in [(Some(project.cache_dir()), (0, 0)), (None, (3, 4))] {
        let mut analyser = project.analyser(cache_dir);
        let head = Revision { commands: &project.commands(), ..Revision::default() };
        let base = analyser.analyse(Revision { overlay: Some(&overlay), ..head }, &|_| {}).unwrap();
        assert_same(&base, &before);
        assert_eq!(work(&base), expected);

        let changed_files = &["leaf.c".into(), "leaf.h".into()];
        let head = analyser.analyse(Revision { changed_files, ..head }, &|_| {}).unwrap();
        assert_eq!(work(&head), (2, 2));
        assert_eq!(head.changed_files["leaf.h"].units, ["top.c"]);
        let leaf = &head.changed_files["leaf.c"].functions[0];
        assert_eq!((&*leaf.name, leaf.first_line, leaf.last_line), ("leaf", 2, 2));
    }
}

#[test]
fn a_write_or_a_stored_function_elsewhere_reaches_untouched_functions() {
    let mut project = Project::new(
        "//--- a.c
        int setting = 1; void first(void) {} void (*hook)(void) = first;
        int reader(void) { return setting; }
        void caller(void) { hook(); }
        //--- b.c
        void b(void) {}",
    );
    project.baseline();
    project.write("//--- b.c\nextern int setting; void b(void) { setting = 2; }");
    let report = project.warm();
    assert_eq!(messages(&report, "reader"), ["variable setting"]);
    assert_eq!(work(&report), (1, 2));

    project.write("//--- b.c\nextern void (*hook)(void); void b(void) { hook = b; }");
    let report = project.warm();
    assert_eq!(messages(&report, "caller"), ["hook [b first]"]);
    assert_eq!(work(&report), (1, 2));
}

#[test]
fn votes_elsewhere_decide_a_finding_without_analysing_it_again() {
    let mut project =
        Project::new("//--- odd.c\nvoid dissent(void); void odd(void) { dissent(); }");
    // Which of five functions vote, as a mask; the first to vote is the example.
    for voting in [0b00001_u32, 0b00011, 0b11111, 0b11110, 0b11100, 0b11001, 0b01011, 0b10000] {
        let body = |number: u32| {
            if voting >> number & 1 == 1 { "agree();" } else { "" }
        };
        let voters: String =
            (0..5).map(|it| format!("void v{it}(void) {{ {} }}\n", body(it))).collect();
        project.write(&format!("//--- voters.c\nvoid agree(void); {voters}"));
        let report = project.warm();
        assert_eq!(messages(&report, "odd").len(), usize::from(voting.count_ones() >= 2));
        if let Some(finding) = report.findings.first() {
            assert_eq!(finding.trace[0].message, "for example");
            assert_eq!(voting >> (finding.trace[0].location.line - 1) & 1, 1);
        }
        project.baseline();
    }
}

#[test]
fn a_baseline_keeps_only_what_its_revision_needs() {
    let mut project = Project::new(CHAIN);
    let values = |project: &Project| crate::CacheFolder::open(&project.cache_dir()).usage().values;
    project.baseline();
    let needed = values(&project);
    project.write("//--- apart.c\nint apart(int n) { return n; }");
    project.warm();
    assert!(values(&project) > needed);
    project.write(CHAIN);
    assert_eq!(work(&project.baseline()), (0, 0));
    assert_eq!(values(&project), needed);
}

#[test]
fn a_file_whose_id_is_the_same_in_a_fresh_checkout_is_not_read() {
    let with_ids = |project: &Project, cache, id_of_leaf: u64| {
        let mut analyser = project.analyser(Some(cache));
        let id = move |file: &&str| Some(if *file == "leaf.c" { id_of_leaf } else { 0 });
        analyser.know_content_by(move |files| files.iter().map(id).collect());
        project.finish(analyser, Analyser::save)
    };
    let project = Project::new(CHAIN);
    with_ids(&project, project.cache_dir(), 1);
    let mut fresh = Project::new(CHAIN);
    fresh.write("//--- leaf.c\nvoid leaf(void) {}");
    assert_eq!(work(&with_ids(&fresh, project.cache_dir(), 1)), (0, 0), "the id is believed");
    assert_same(&with_ids(&fresh, project.cache_dir(), 2), &fresh.cold());
}
