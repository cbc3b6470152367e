//! Bad input gets status 2 and a message that names the cause and the next step.

use crate::samples::CLEAN;
use crate::support::{Project, Run};

/// Checks the wording rules, and returns the message without this machine's paths.
#[track_caller]
fn message(project: &Project, run: &Run) -> String {
    assert_eq!(run.status, 2, "{run:?}");
    let output = if run.stderr.is_empty() { &run.stdout } else { &run.stderr };
    let lines: Vec<&str> = output.lines().take_while(|line| !line.is_empty()).collect();
    assert_eq!(lines.len(), 3, "{output}");
    for (line, label) in lines.iter().zip(["error: ", "  cause: ", "  help: "]) {
        assert_worded(
            line.strip_prefix(label).unwrap_or_else(|| panic!("no `{label}` in {output}")),
        );
    }
    (lines.join("\n") + "\n\n").replace(project.root().to_str().unwrap(), "ROOT")
}

/// Starts in lower case, has no full stop, and closes its backticks.
#[track_caller]
pub fn assert_worded(text: &str) {
    let starts_with_capital = matches!(text.as_bytes(), [b'A'..=b'Z', b'a'..=b'z', ..]);
    assert!(!text.is_empty() && !starts_with_capital && !text.ends_with('.'), "{text}");
    assert!(text.matches('`').count().is_multiple_of(2), "{text}");
}

#[test]
fn bad_projects_and_arguments() {
    let project = Project::new(CLEAN);
    let mut messages = String::new();
    let mut add = |run: Run| messages += &message(&project, &run);
    add(project.run(&["review", "--base=mian"]));
    add(project.run(&["scan", "--config=missing.yml"]));
    add(project.run(&["scan", "-o", "no/folder/report.txt"]));
    add(project.run(&["explain", "use-after-fre"]));
    add(project.run(&["init"]));
    add(Run::of(project.command().arg("scan").env("PATH", "").env_remove("PATCHGATE_CLANG")));
    project.write("//--- net.c\n#include <no/such.h>\n");
    add(project.run(&["review", "--base=main"]));
    project.remove("net.c");
    add(project.run(&["review", "--base=main", "--import=head.sarif"]));
    for sarif in [
        "<results/>",
        r#"{"version": "1.0.0", "runs": []}"#,
        r#"{"version": "2.1.0", "runs": [{"tool": {"driver": {"name": "lint"}}}]}"#,
    ] {
        project.write_file("build/other.sarif", sarif);
        add(project.run(&["scan", "--import=build/other.sarif"]));
    }
    let elsewhere = r#"[{"directory": "/old/checkout", "file": "a.c", "command": "cc -c a.c"}]"#;
    for commands in ["[{\"file\": ", "[]", elsewhere] {
        project.write_file("build/compile_commands.json", commands);
        add(project.run(&["scan"]));
    }
    std::fs::remove_dir_all(project.root().join("build")).unwrap();
    add(project.run(&["scan"]));
    std::fs::remove_dir_all(project.root().join(".git")).unwrap();
    add(project.run(&["review", "--base=main"]));
    insta::assert_snapshot!(messages);
}

#[test]
fn bad_settings() {
    let project = Project::new(CLEAN);
    let mistakes = [
        "# The gate\nblock-on: major\nexlude: [vendor]\n",
        "block-on: critcal\n",
        "\nmin-likelihood: 50%\n",
        "block-on: major\nblock-on: minor\n",
        "exclude:\n  - vendor\n  - 'src/[a'\n",
        "exclude:\n  - *.pb.c\n",
        "overrides:\n  - paths: tests\n    kind: memory-leaks\n    enabled: false\n",
        "overrides:\n  - kind: double-free\n",
        "overrides:\n  - kind: double-free\n    enabled: flase\n",
        "exclude:\n\t- vendor\n",
        "block-on = major\n",
        "models:\n  - stop(): never_return\n  - drop(p): release(memory, q)\n",
    ];
    let messages = mistakes.map(|settings| {
        project.write_file(".patchgate.yml", settings);
        message(&project, &project.scan())
    });
    insta::assert_snapshot!(messages.concat());
}
