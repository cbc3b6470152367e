//! Other analysers' findings.

use std::process::Command;

use serde_json::{Value, json};

use crate::samples::{CLEAN, LEAK, NONE, SERVER, STALE};
use crate::support::{Project, Run};

const REVIEW: &[&str] = &[
    "review",
    "--base=main",
    "--format=json",
    "--import=build/head.sarif",
    "--import-base=build/base.sarif",
];

/// Runs the clang static analyser.
pub fn clang_sarif(project: &Project, unit: &str, output: &str) {
    let clang = patchgate_clang::Clang::find().unwrap();
    let mut analyse = Command::new(clang.path());
    analyse.current_dir(project.root()).args([
        "--analyze",
        "--analyzer-output",
        "sarif",
        "-Iinclude",
        unit,
        "-o",
        output,
    ]);
    assert_eq!(Run::of(&mut analyse).status, 0);
}

fn lint(results: &[(&str, &str, u32)]) -> String {
    let results: Vec<Value> = (results.iter())
        .map(|(rule, uri, line)| {
            let place = json!({"artifactLocation": {"uri": uri}, "region": {"startLine": line}});
            json!({"ruleId": rule, "level": "error", "message": {"text": format!("see line {line}")}, "locations": [{"physicalLocation": place}]})
        })
        .collect();
    json!({"version": "2.1.0", "runs": [{"tool": {"driver": {"name": "Some Lint"}}, "results": results}]}).to_string()
}

#[test]
fn a_defect_that_clang_reports_too_is_one_finding_that_names_both() {
    for (fixture, unit, expected) in
        [(STALE, "stale.c", "use-after-free stale.c:7"), (LEAK, "leak.c", "memory-leak leak.c:9")]
    {
        let project = Project::new(CLEAN);
        clang_sarif(&project, "clean.c", "build/base.sarif");
        project.write(fixture);
        clang_sarif(&project, unit, "build/head.sarif");
        let review = project.run(REVIEW);
        assert_eq!(review.list("findings"), [expected]);
        assert_eq!(review.json()["findings"][0]["also"], json!(["clang/unix.Malloc"]));
    }
}

#[test]
fn an_old_defect_that_both_report_stays_old() {
    let project = Project::new(SERVER);
    clang_sarif(&project, "src/serve.c", "build/base.sarif");
    project.replace("src/serve.c", "int serve", "\n\nint serve");
    clang_sarif(&project, "src/serve.c", "build/head.sarif");
    assert_eq!(project.run(REVIEW).list("findings"), NONE);
}

#[test]
fn only_new_imported_findings_count_and_they_block_only_when_asked() {
    for (settings, status) in
        [("block-on: minor", 0), ("overrides: [{tool: Some Lint, blocking: true}]", 1)]
    {
        let project = Project::new(&format!(
            "//--- .patchgate.yml\n{settings}\n{}",
            CLEAN.replace("clean.c", "my lib/clean.c")
        ));
        project.write_file(
            "build/base.sarif",
            lint(&[("magic", "file:///another/checkout/my%20lib/clean.c", 3)]),
        );
        project.replace("my lib/clean.c", "    return", "    value += 7;\n    return");
        let head = [
            ("magic", "my lib/clean.c", 3),
            ("magic", "my lib/clean.c", 4),
            ("magic", "/usr/include/stdlib.h", 1),
        ];
        project.write_file("build/head.sarif", lint(&head));
        let review = project.run(REVIEW);
        assert_eq!(
            (review.list("findings"), review.status),
            (vec!["magic my lib/clean.c:3".to_owned()], status)
        );
        let finding = &review.json()["findings"][0];
        assert_eq!(
            (&finding["detector"], &finding["anchor"]["line"]),
            (&json!("some-lint/magic"), &json!(3))
        );
    }
}
