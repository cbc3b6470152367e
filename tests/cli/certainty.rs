//! What the judge tells users: certainty, the reasons for silence, and what it gave up on.

use crate::support::Project;

const DEFECTS: &str = "\
//--- defects.c
void free(void *);
void *memcpy(void *, const void *, __SIZE_TYPE__);
struct session { int version; char message[64], digest[12]; int state; };
void copy_digest(struct session *session) {
    memcpy(session->digest, session->message, session->version == 0 ? 36 : 12);
}
void two_decisions(char *block, int first, int second) {
    if (first) free(block);
    if (second) free(block);
}
";

const TWICE: &str = "\
//--- twice.c
void free(void *);
void twice(char *block) {
    free(block);
    block[0] = 1;
    block[1] = 1;
}
";

#[test]
fn only_a_confirmed_finding_blocks() {
    let project = Project::new(DEFECTS);
    let report = project.scan().json();
    let finding = &report["findings"][0];
    assert_eq!(finding["detector"], "buffer-overflow/write");
    assert_eq!([&finding["certainty"], &finding["severity"]], ["likely", "major"]);
    assert_eq!(report["verdict"], "pass");
    assert!(project.run(&["scan"]).stdout.contains("likely but not confirmed"));
    let sarif = project.run(&["scan", "--format", "sarif"]).json();
    assert_eq!(sarif["runs"][0]["results"][0]["properties"]["certainty"], "likely");

    let report = Project::new(TWICE).scan().json();
    let finding = &report["findings"][0];
    assert_eq!([&finding["certainty"], &finding["severity"]], ["confirmed", "critical"]);
    assert_eq!(report["verdict"], "block");
}

#[test]
fn why_not_names_the_rule_at_a_line() {
    let project = Project::new(&format!("{DEFECTS}{TWICE}"));
    for (line, expected) in [
        ("defects.c:5", "reported as likely, by `assumed-state`"),
        ("defects.c:9", "silenced by `two-decisions`"),
        ("twice.c:3", "none: "),
        ("twice.c:4", "reported, and confirmed"),
        ("twice.c:5", "silenced by `already-reported`"),
    ] {
        let text = project.run(&["inspect", "--why-not", line]).stdout;
        assert!(text.contains(expected), "{line}: {text}");
    }
}

#[test]
fn why_not_explains_a_place_that_it_cannot_inspect() {
    let project = Project::new(DEFECTS);
    for (line, cause) in [
        ("defects.c", "write `FILE:LINE`"),
        ("absent.c:1", "the project has no such file"),
        ("defects.c:1", "no analysed function has this line"),
    ] {
        let run = project.run(&["inspect", "--why-not", line]);
        assert!(run.status == 2 && run.stderr.contains(cause), "{line}: {run:?}");
    }
}

#[test]
fn stats_count_rules_alike_from_a_cold_and_a_warm_cache() {
    let project = Project::new(DEFECTS);
    let stats = || project.run(&["baseline", "--format", "json"]).json()["stats"].take();
    let (cold, warm) = (stats(), stats());
    assert_eq!(cold["rules"]["two-decisions"], 1);
    assert_eq!(warm["functions_analysed"], 0);
    assert_eq!([&cold["rules"], &cold["gave_up"]], [&warm["rules"], &warm["gave_up"]]);
    assert_eq!(cold["gave_up"]["unknown_instructions"], 0);
}
