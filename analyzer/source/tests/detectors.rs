//! Small programs with their verdicts inline. An unmarked finding fails the test.

use std::collections::BTreeSet;
use std::path::Path;

use patchgate_clang::{Clang, CompileCommand};
use patchgate_findings::Finding;
use patchgate_source::{CompilerWarning, FileFacts, KINDS, Language, findings};

const FIXTURES: [(&str, &str); 4] = [
    ("a.c", include_str!("fixtures/a.c")),
    ("a.cpp", include_str!("fixtures/a.cpp")),
    ("A.java", include_str!("fixtures/A.java")),
    ("A.cs", include_str!("fixtures/A.cs")),
];

fn check(file: &str, text: &str) -> Vec<Finding> {
    let compiled = if file.ends_with(".c") { Language::C } else { Language::Cxx };
    let language = Language::without_build(file);
    let facts = FileFacts::read(language.unwrap_or(compiled), text.as_bytes());
    let mut all = findings(&[(file, &facts)]);
    if language.is_none() {
        let root = tempfile::tempdir().unwrap();
        std::fs::write(root.path().join(file), text).unwrap();
        all.extend(warnings(root.path(), file).iter().filter_map(|it| {
            let warning = CompilerWarning {
                line: it.line,
                column: it.column,
                flag: &it.flag,
                message: &it.message,
            };
            facts.finding_for(file, text.as_bytes(), warning)
        }));
    }
    all
}

fn warnings(root: &Path, file: &str) -> Vec<patchgate_clang::Warning> {
    let command = CompileCommand::new(root, file, &[]).unwrap();
    Clang::find().unwrap().compile(root, &command, None).unwrap().warnings
}

#[test]
fn fixtures_give_exactly_their_marked_findings_and_cover_every_detector() {
    let mut seen = BTreeSet::new();
    for (file, text) in FIXTURES {
        let marked = (1..).zip(text.lines()).filter_map(|(number, line)| {
            Some((number, line.split_once("// expect: ")?.1.to_owned()))
        });
        let found: BTreeSet<_> =
            check(file, text).into_iter().map(|it| (it.location.line, it.detector)).collect();
        assert_eq!(found, marked.collect(), "{file}");
        seen.extend(found.into_iter().map(|it| it.1));
    }
    let detectors = KINDS.iter().flat_map(|kind| kind.detectors);
    assert_eq!(seen, detectors.map(|it| it.id.to_owned()).collect());
}

#[test]
fn the_examples_in_the_reference_are_true() {
    for kind in KINDS {
        let examples: Vec<_> = kind.doc.split("```").skip(1).step_by(2).collect();
        let kinds_in = |example: &str| {
            let (extension, text) = example.split_once('\n').unwrap();
            let found = check(&format!("a.{extension}"), text);
            found.iter().any(|it| it.kind() == kind.name)
        };
        assert!(kinds_in(examples[0]) && !kinds_in(examples[1]), "{}", kind.name);
    }
}

#[test]
fn a_swapped_call_is_traced_to_the_declaration_in_another_file() {
    let read = |text: &str| FileFacts::read(Language::Java, text.as_bytes());
    let callee = read("class Files {\n static void move(String source, String destination) {} }");
    let caller =
        read("class Job { void run(String src, String dst) {\n\n Files.move(dst, src); } }");
    let found = findings(&[("Files.java", &callee), ("Job.java", &caller)]);
    let steps = found[0].trace.iter().map(|it| {
        format!("{}:{} {}: {}", it.location.file, it.location.line, it.function, it.message)
    });
    let expected = [
        "Files.java:2 Files.move: `move` takes `source` before `destination`",
        "Job.java:3 Job.run: `dst` and `src` may be swapped in this call of `move`",
    ];
    assert_eq!(steps.collect::<Vec<_>>(), expected);
}

#[test]
fn line_ends_and_encodings_change_nothing() {
    let text = FIXTURES[3].1;
    let marked = format!("\u{feff}{text}");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = [text.as_bytes(), b"// caf\xe9"].concat();
    for form in [text.replace('\n', "\r\n").into_bytes(), marked.into_bytes(), utf16, latin1] {
        assert_eq!(
            FileFacts::read(Language::CSharp, &form),
            FileFacts::read(Language::CSharp, text.as_bytes())
        );
    }
}

#[test]
fn deep_broken_and_huge_files_do_no_harm() {
    let deep =
        format!("int f(int a) {{ return {}a & a{}; }}", "(".repeat(50_000), ")".repeat(50_000));
    assert_eq!(findings(&[("a.c", &FileFacts::read(Language::C, deep.as_bytes()))]).len(), 1);
    for end in (0..FIXTURES[0].1.len()).step_by(97) {
        assert!(!FileFacts::read(Language::C, &FIXTURES[0].1.as_bytes()[..end]).is_over_limit);
    }
    assert!(FileFacts::read(Language::C, &vec![b' '; 17 << 20]).is_over_limit);
}
