//! Each file in `fixtures/` is a test: a small program in C, C++, Java, C# or IR text, with its verdicts inline.
//!
//! `//--- NAME` starts another file of the program, and `//: MODEL` adds a model. `// expect: KIND`
//! or `// expect: KIND/DETECTOR` marks a line that must get that finding, and may end in
//! `confirmed` or `likely`. Any other finding fails the test. C++ is tested with libstdc++ and with
//! libc++, and C# with and without optimising and with its public methods made `async`. A function named `FN_…` is a known
//! miss and `FP_…` a known false alarm; a comment above it says why.

mod bytecode;

use std::fs;
use std::path::Path;
use std::process::ExitCode;
use std::sync::LazyLock;

use libtest_mimic::{Arguments, Failed, Trial};
use patchgate_clang::Clang;
use patchgate_findings::Certainty;
use patchgate_ir::Unit;

const MARKER: &str = "// expect: ";

const LIBRARIES: [&str; 2] = ["-stdlib=libstdc++", "-stdlib=libc++"];

static CLANG: LazyLock<Clang> = LazyLock::new(|| Clang::find().unwrap());

fn main() -> ExitCode {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    let trials = paths.iter().flat_map(|path| {
        let libraries = match path.extension().unwrap().to_str() {
            Some("cpp") => &LIBRARIES[..],
            Some("cs") => &["debug", "release", "async debug", "async release"],
            _ => &[""],
        };
        libraries.iter().map(|&library| {
            let (path, name) =
                (path.clone(), path.file_name().unwrap().to_str().unwrap().to_owned());
            let title = format!("{name} {library}").trim_end().to_owned();
            Trial::test(title, move || check(&name, &fs::read_to_string(path)?, library))
        })
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

fn check(name: &str, text: &str, library: &str) -> Result<(), Failed> {
    let models: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("//: ")).collect();
    let (units, of_shapes) = match bytecode::lower(name, text, library) {
        Some((unit, findings)) => (vec![(name.to_owned(), unit)], findings),
        None => (units(name, text, library)?, Vec::new()),
    };
    let mut judged = patchgate_program::judge_units(&units, &models.join("\n"))?;
    judged.certainties.extend(of_shapes.iter().map(|_| Certainty::Likely));
    judged.report.findings.extend(of_shapes);
    let mut mistakes = misnamed_functions(text);
    let mut expected = markers(text);
    for (finding, certainty) in judged.report.findings.iter().zip(&judged.certainties) {
        let (line, certainty) = (finding.location.line, format!("{certainty:?}").to_lowercase());
        let fits = |&(own, marker): &(u32, &str)| {
            let (verdict, wanted) = marker.split_once(' ').unwrap_or((marker, &certainty));
            own == line
                && [finding.kind(), &finding.detector].contains(&verdict)
                && wanted == certainty
        };
        match expected.iter().position(fits) {
            Some(index) => drop(expected.remove(index)),
            None => mistakes.push((
                line,
                format!("unexpected {} {certainty}: {}", finding.detector, finding.message),
            )),
        }
    }
    mistakes.extend(expected.iter().map(|(line, marker)| (*line, format!("missed {marker}"))));
    mistakes.sort();
    let gaps = judged.report.gaps.iter().map(|gap| format!("{name}: {gap:?}"));
    let mistakes = mistakes.iter().map(|(line, mistake)| format!("{name}:{line}: {mistake}"));
    let lines: Vec<String> = gaps.chain(mistakes).collect();
    if lines.is_empty() { Ok(()) } else { Err(lines.join("\n").into()) }
}

fn markers(text: &str) -> Vec<(u32, &str)> {
    let lines = (1..).zip(text.lines());
    lines
        .flat_map(|(number, line)| line.split(MARKER).skip(1).map(move |it| (number, it.trim())))
        .collect()
}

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

fn units(name: &str, text: &str, library: &str) -> Result<Vec<(String, Unit)>, Failed> {
    let (root, mut files) = (tempfile::tempdir()?, files(name, text));
    for (file, source) in &files {
        fs::write(root.path().join(file), source)?;
    }
    files.retain(|(file, _)| !file.ends_with(".h"));
    files
        .into_iter()
        .map(|(file, source)| Ok((file.clone(), lower(root.path(), &file, &source, library)?)))
        .collect()
}

fn lower(root: &Path, file: &str, source: &str, library: &str) -> Result<Unit, String> {
    if file.ends_with(".ir") {
        // IR text has comments only on lines of their own.
        let lines = source.lines().map(|line| line.split_once(MARKER).map_or(line, |it| it.0));
        let text = lines.collect::<Vec<_>>().join("\n");
        return text.parse().map_err(|error| format!("{file}: {error}"));
    }
    let flags: &[&str] = if file.ends_with(".cpp") { &["-std=c++20", library] } else { &[] };
    CLANG.lower_file(root, file, flags).map_err(|error| format!("{file}: {error:?}"))
}

/// The known mistakes whose markers belie their names, or that give no reason.
fn misnamed_functions(text: &str) -> Vec<(u32, String)> {
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    let mut mistakes = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let Some(name) = known_mistake_defined_in(line) else { continue };
        let mut complain = |words| mistakes.push((index as u32 + 1, format!("`{name}` {words}")));
        let is_marked = body(&lines[index..]).iter().any(|line| line.contains(MARKER));
        match (name.starts_with("FP_"), is_marked) {
            (true, false) => complain("is a known false alarm, so it needs a marker"),
            (false, true) => complain("is a known miss, so it must have no marker"),
            _ => {}
        }
        if !lines[..index].last().is_some_and(|above| above.starts_with("// ")) {
            complain("needs a comment above it that says why");
        }
    }
    mistakes
}

fn code(line: &str) -> &str {
    line.split_once("//").map_or(line, |(code, _)| code).trim_end()
}

fn known_mistake_defined_in(line: &str) -> Option<&str> {
    let (head, rest) = code(line).split_once('(')?;
    let name = head.rsplit([' ', '*', '&', ':']).next()?;
    let is_definition = rest.contains('{') || !rest.ends_with(';');
    (is_definition && (name.starts_with("FP_") || name.starts_with("FN_"))).then_some(name)
}

/// The lines up to the brace that closes the first one.
fn body<'a>(lines: &'a [&'a str]) -> &'a [&'a str] {
    let (mut opened, mut closed) = (0, 0);
    let last = lines.iter().position(|line| {
        opened += code(line).matches('{').count();
        closed += code(line).matches('}').count();
        opened > 0 && opened == closed
    });
    last.map_or(lines, |last| &lines[..=last])
}
