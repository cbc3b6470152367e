//! The detector reference says what the detectors do.

use crate::errors::assert_worded;
use crate::support::{CSC, JAVAC, Project};

#[test]
fn the_page_is_current() {
    let page =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/detectors.md")).unwrap();
    let current = Project::empty().run(&["explain", "--all"]).stdout;
    assert!(page == current, "run `cargo run -- explain --all > docs/detectors.md`");
}

/// The file extension and the code of the example under a heading.
fn example<'a>(text: &'a str, heading: &str) -> (&'a str, &'a str) {
    let section = text
        .split_once(&format!("# {heading}\n"))
        .unwrap_or_else(|| panic!("no {heading} in {text}"))
        .1;
    let (language, code) = section.split("```").nth(1).unwrap().split_once('\n').unwrap();
    let extensions = [("c++", "cpp"), ("csharp", "cs")];
    (extensions.iter().find(|it| it.0 == language).map_or(language, |it| it.1), code)
}

#[test]
fn each_reported_example_is_reported_and_each_fixed_one_is_not() {
    let overview = Project::empty().run(&["explain"]).stdout;
    let kinds: Vec<&str> = overview.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert!(kinds.contains(&"use-after-free"), "{overview}");
    let mut wrong = Vec::new();
    for kind in kinds {
        let project = Project::new("");
        let text = project.run(&["explain", kind]).stdout;
        project
            .write_file(".patchgate.yml", format!("overrides: [{{kind: {kind}, enabled: true}}]"));
        for heading in ["Reported", "Fixed"] {
            let (extension, code) = example(&text, heading);
            project.write(&format!("//--- example.{extension}\n{code}"));
            project.git(&["add", "."]);
            if extension == "java" {
                project.shell(JAVAC);
            } else if extension == "cs" {
                project.shell(&format!("{CSC} bin/Example.dll example.cs"));
            }
            let report = project.scan().json();
            let findings = report["findings"].as_array().unwrap();
            let is_reported = findings
                .iter()
                .any(|it| it["kind"] == kind || it["also"].to_string().contains(kind));
            if is_reported != (heading == "Reported") || report["verdict"] == "incomplete" {
                wrong.push(format!("{kind}, {heading}: {report:#}"));
            }
            for finding in findings {
                let steps = finding["trace"].as_array().unwrap();
                steps
                    .iter()
                    .chain([finding])
                    .for_each(|it| assert_worded(it["message"].as_str().unwrap()));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
