//! Runs the text detectors alone on the files named on standard input, one a line. Headers are
//! read as C++ when any C++ source is among them.

use patchgate_source::{FileFacts, Language, findings};

fn main() -> std::io::Result<()> {
    let files = std::io::stdin().lines().collect::<Result<Vec<_>, _>>()?;
    let has_cxx = files.iter().any(|it| it.ends_with(".cc") || it.ends_with(".cpp"));
    let compiled = if has_cxx { Language::Cxx } else { Language::C };
    let mut all = Vec::new();
    for file in &files {
        let language = Language::without_build(file).unwrap_or(compiled);
        let facts = FileFacts::read(language, &std::fs::read(file)?);
        if facts.is_over_limit {
            eprintln!("{file}: over the limit");
        }
        all.push(facts);
    }
    let named: Vec<_> = files.iter().map(String::as_str).zip(&all).collect();
    for finding in findings(&named) {
        let place = finding.location;
        println!("{}:{}: {}: {}", place.file, place.line, finding.detector, finding.message);
    }
    Ok(())
}
