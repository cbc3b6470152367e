//! `.patchgate.yml`.

use crate::samples::{CLEAN, LEAK, NONE, STALE};
use crate::support::Project;

/// Each finding as `KIND SEVERITY`, with `!` when it blocks.
fn rulings(project: &Project, settings: impl AsRef<[u8]>) -> Vec<String> {
    project.write_file(".patchgate.yml", settings);
    let scan = project.scan();
    let report = scan.json();
    let rulings: Vec<String> = (report["findings"].as_array().unwrap().iter())
        .map(|it| {
            let mark = if it["blocking"] == true { "!" } else { "" };
            format!("{} {}{mark}", it["kind"].as_str().unwrap(), it["severity"].as_str().unwrap())
        })
        .collect();
    assert_eq!(scan.status, i32::from(rulings.iter().any(|it| it.ends_with('!'))));
    rulings
}

fn two_defects() -> Project {
    Project::new(&format!("{STALE}{}", LEAK.replace("leak.c", "lib/pool/leak.c")))
}

#[test]
fn each_setting_does_what_it_says() {
    let project = two_defects();
    let cases: [(&str, &[&str]); 10] = [
        ("block-on: major", &["use-after-free critical!", "memory-leak major!"]),
        ("block-on: never", &["use-after-free critical", "memory-leak major"]),
        ("exclude: ['lib/**']", &["use-after-free critical!"]),
        ("exclude: pool/", &["use-after-free critical!"]),
        ("exclude: ['./*.c']", &["memory-leak major"]),
        ("exclude: ['lib\\pool', 'other.*']", &["use-after-free critical!"]),
        ("overrides: [{kind: use-after-free, enabled: false}]", &["memory-leak major"]),
        (
            "overrides: [{paths: [lib], severity: critical}, {paths: stale.c, severity: minor}]",
            &["memory-leak critical!", "use-after-free minor"],
        ),
        (
            "overrides: [{blocking: false}, {kind: memory-leak, blocking: true}]",
            &["memory-leak major!", "use-after-free critical"],
        ),
        (
            "overrides: [{tool: cppcheck, enabled: false}]",
            &["use-after-free critical!", "memory-leak major"],
        ),
    ];
    for (settings, expected) in cases {
        assert_eq!(rulings(&project, settings), expected, "{settings}");
    }
    let detector = &project.scan().json()["findings"][0]["detector"];
    assert_eq!(
        rulings(&project, format!("overrides: [{{detector: {detector}, enabled: false}}]")),
        ["memory-leak major"]
    );
}

#[test]
fn min_likelihood_drops_what_goes_wrong_rarely() {
    let project = Project::new(&STALE.replace("    free", "    if (step) free"));
    assert_eq!(rulings(&project, "min-likelihood: 0.4").len(), 1);
    assert_eq!(rulings(&project, "min-likelihood: 0.9"), NONE);
}

#[test]
fn models_are_read_with_or_without_quotes() {
    let project = Project::new(
        &STALE
            .replace("#include <stdlib.h>", "void give_back(int *);")
            .replace("free(", "give_back("),
    );
    assert_eq!(rulings(&project, ""), NONE);
    let model = "give_back, put_back(block): release(memory, block)";
    for models in [
        format!("\n  - {model}"),
        format!("['{model}']"),
        format!("|\n  {model}"),
        format!("\n  {model}"),
    ] {
        assert_eq!(
            rulings(&project, format!("models: {models}")),
            ["use-after-free critical!"],
            "{models}"
        );
    }
}

#[test]
fn settings_are_read_however_they_were_saved() {
    let project = two_defects();
    let plain = "block-on: never\nexclude:\n  - lib\n";
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{plain}").encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    let forms = [
        plain.replace('\n', "\r\n").into_bytes(),
        format!("\u{feff}{plain}").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        [b"# r\xe9glages\n", plain.as_bytes()].concat(),
        b"---\nBlock_On: NEVER\nEXCLUDE: lib\nmodels:\noverrides:\n".to_vec(),
    ];
    for form in forms {
        assert_eq!(rulings(&project, &form), ["use-after-free critical"], "{form:?}");
    }
    for empty in ["", "\n", "# nothing yet\n", "---\n"] {
        assert_eq!(rulings(&project, empty), ["use-after-free critical!", "memory-leak major"]);
    }
}

#[test]
fn a_change_cannot_waive_its_own_defects() {
    let project = Project::new(CLEAN);
    project.write(&format!("{STALE}//--- .patchgate.yml\nblock-on: never\n"));
    let review = project.review();
    assert_eq!(review.status, 1);
    assert!(review.json()["notes"][0].as_str().unwrap().contains("once it is merged"));

    let project = Project::new(&format!("{CLEAN}//--- ci/gate.yml\nblock-on: major\n"));
    project.write(&format!("{LEAK}//--- ci/gate.yml\nexclude: [leak.c]\n"));
    assert_eq!(project.run(&["review", "--base=main", "--config=ci/gate.yml"]).status, 1);
}

#[test]
fn a_change_may_mend_the_settings_but_not_break_them() {
    let project = Project::new(CLEAN);
    project.write_file(".patchgate.yml", "blockon: major\n");
    assert_eq!(project.review().status, 2);
    project.commit("Merged regardless");
    project.write_file(".patchgate.yml", "block-on: major\n");
    assert_eq!(project.review().status, 0);
}

#[test]
fn the_schema_has_the_keys_that_the_reader_knows() {
    let project = Project::new(CLEAN);
    let schema = project.run(&["schema"]).json();
    let tables = [
        ("zzz: 1", &schema["properties"]),
        ("overrides: [{zzz: 1}]", &schema["properties"]["overrides"]["items"]["properties"]),
    ];
    for (settings, properties) in tables {
        project.write_file(".patchgate.yml", settings);
        let complaint = project.scan().stderr;
        let mut known: Vec<&str> =
            complaint.split_once("use one of").unwrap().1.split('`').skip(1).step_by(2).collect();
        let mut described: Vec<&str> =
            properties.as_object().unwrap().keys().map(String::as_str).collect();
        known.sort_unstable();
        described.sort_unstable();
        assert_eq!(known, described);
    }
}

#[test]
fn deep_nesting_is_refused_before_it_is_parsed() {
    let project = Project::new(CLEAN);
    let cases = [
        (format!("exclude: {}", "[".repeat(200_000)), "line 1: it is nested more than 32 levels"),
        (format!("exclude: {}", "[']', ".repeat(200_000)), "nested more than 32 levels"),
        (format!("\nmodels:\n{}", "- ".repeat(200_000)), "line 3: it is nested"),
        (format!("exclude: 'a{}{}'", "{".repeat(2000), "}".repeat(2000)), "a pattern has over"),
        (format!("models: ['f(a): release{}']", "(".repeat(200_000)), "cannot read the settings"),
    ];
    for (settings, cause) in cases {
        project.write_file(".patchgate.yml", settings);
        project.scan().exits(2).says(cause);
    }
}
