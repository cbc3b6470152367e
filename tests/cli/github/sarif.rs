//! `--format sarif`.

use serde_json::Value;

use super::world::{LIBRARY, free_in_flush, harmless_edit};
use crate::support::Project;

fn sarif_run(project: &Project) -> Value {
    let run = project.run(&["scan", "--format=sarif"]);
    serde_json::from_str::<serde_sarif::sarif::Sarif>(&run.stdout).unwrap();
    if let Some(folder) = std::env::var_os("PATCHGATE_RECORD_API") {
        let file = tempfile::Builder::new().suffix(".sarif").tempfile_in(folder).unwrap();
        std::fs::write(file.keep().unwrap().1, &run.stdout).unwrap();
    }
    run.json()["runs"][0].take()
}

#[test]
fn a_result_has_its_flow_its_rule_and_a_stable_fingerprint() {
    let project = Project::new(LIBRARY);
    free_in_flush(&project);
    let run = sarif_run(&project);
    let (result, rule) = (&run["results"][0], &run["tool"]["driver"]["rules"][0]);
    insta::assert_snapshot!("sarif_result", format!("{result:#}"));
    assert_eq!(rule["id"], result["ruleId"]);
    assert_eq!(rule["properties"]["security-severity"], "8.0");
    assert!(rule["help"]["text"].as_str().unwrap().contains("# Why it matters"));
    // `upload-sarif` warns of a value that is not its own.
    assert!(result["partialFingerprints"]["primaryLocationLineHash"].is_null());

    harmless_edit(&project);
    project.replace("src/reply.c", "\nint send", "\n\n\nint send");
    assert_eq!(
        sarif_run(&project)["results"][0]["partialFingerprints"],
        result["partialFingerprints"]
    );
}

#[test]
fn a_file_that_was_not_analysed_is_a_notification() {
    let run = sarif_run(&Project::new(
        "//--- good.c\nint a;\n//--- très mauvais.c\n#include <missing.h>\n",
    ));
    let notification = &run["invocations"][0]["toolExecutionNotifications"][0];
    let uri = &notification["locations"][0]["physicalLocation"]["artifactLocation"]["uri"];
    assert_eq!(uri, "tr%C3%A8s%20mauvais.c");
}
