//! Each file in `fixtures/` is a small program with its verdicts inline.
//!
//! `//--- NAME` starts another file of the program, `//: MODEL` adds a model, and
//! `// expect: KIND` or `// expect: KIND/DETECTOR` marks a line that must get that finding. Any
//! other finding fails the test. A function named `FN_…` is a known miss, `FP_…` a known false alarm.

use std::fs;
use std::path::Path;

use patchgate_clang::Clang;

/// The files of a fixture, each padded so that its lines keep their numbers.
fn files(name: &str, text: &str) -> Vec<(String, String)> {
    let mut files = vec![(name.to_owned(), String::new())];
    for (index, line) in text.lines().enumerate() {
        if let Some(name) = line.strip_prefix("//--- ") {
            files.push((name.to_owned(), "\n".repeat(index)));
        }
        files.last_mut().unwrap().1 += &format!("{line}\n");
    }
    files
}

fn mistakes(clang: &Clang, fixture: &Path) -> Vec<String> {
    let (name, text) =
        (fixture.file_name().unwrap().to_str().unwrap(), fs::read_to_string(fixture).unwrap());
    let (root, files) = (tempfile::tempdir().unwrap(), files(name, &text));
    files.iter().for_each(|(file, source)| fs::write(root.path().join(file), source).unwrap());
    let sources = files.into_iter().map(|file| file.0).filter(|file| !file.ends_with(".h"));
    let units: Vec<_> = sources
        .map(|file| {
            let flags: &[&str] = if file.ends_with(".cpp") { &["-std=c++17"] } else { &[] };
            let unit = clang
                .lower_file(root.path(), &file, flags)
                .unwrap_or_else(|error| panic!("{name}: {error:?}"));
            (file, unit)
        })
        .collect();
    let models: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("//: ")).collect();
    let report = patchgate_program::analyse_units(&units, &models.join("\n")).unwrap();
    let mut expected: Vec<(u32, &str)> = (1..)
        .zip(text.lines())
        .filter_map(|(number, line)| Some((number, line.split_once("// expect: ")?.1)))
        .collect();
    let mut mistakes: Vec<String> =
        report.gaps.iter().map(|gap| format!("{name}: {gap:?}")).collect();
    for finding in &report.findings {
        let line = finding.location.line;
        match expected.iter().position(|&(own, verdict)| {
            own == line && [finding.kind(), &finding.detector].contains(&verdict)
        }) {
            Some(index) => drop(expected.remove(index)),
            None => mistakes.push(format!(
                "{name}:{line}: unexpected {}: {}",
                finding.detector, finding.message
            )),
        }
    }
    mistakes
        .extend(expected.iter().map(|(line, verdict)| format!("{name}:{line}: missed {verdict}")));
    mistakes
}

#[test]
fn fixtures_get_exactly_their_expected_findings() {
    let clang = Clang::find().unwrap();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let mut fixtures: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    fixtures.sort();
    let mistakes: Vec<String> =
        fixtures.iter().flat_map(|fixture| mistakes(&clang, fixture)).collect();
    assert!(mistakes.is_empty(), "\n{}", mistakes.join("\n"));
}
