//! Neither new names nor unrelated statements may change a finding.
//!
//! `PATCHGATE_PROGRAMS` asks for more programs than the quick default.

mod generated;

use std::collections::BTreeMap;
use std::ops::Range;
use std::slice;
use std::sync::LazyLock;

use generated::{Names, Piece};
use patchgate_clang::Clang;
use patchgate_findings::Certainty;

static CLANG: LazyLock<Clang> = LazyLock::new(|| Clang::find().unwrap());

/// What must stay of a finding, in the names of the template.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Verdict {
    line_of_template: Option<usize>,
    function: String,
    detector: String,
    certainty: Certainty,
}

fn seeds() -> Range<u64> {
    0..std::env::var("PATCHGATE_PROGRAMS").map_or(6, |count| count.parse().unwrap())
}

/// The verdicts on each piece of one program.
fn verdicts(pieces: &[Piece], names: &mut Names) -> Vec<Vec<Verdict>> {
    let ((text, origins), root) = (generated::source(pieces, names), tempfile::tempdir().unwrap());
    std::fs::write(root.path().join("a.c"), &text).unwrap();
    let unit = CLANG.lower_file(root.path(), "a.c", &[]).unwrap();
    let judged = patchgate_program::judge_units(&[("a.c".into(), unit)], "").unwrap();
    assert_eq!(judged.report.gaps, [], "in\n{text}");
    let mut verdicts = vec![Vec::new(); pieces.len()];
    for (finding, certainty) in judged.report.findings.into_iter().zip(judged.certainties) {
        let origin = origins[finding.location.line as usize - 1];
        let (piece, line) = origin.unwrap_or_else(|| panic!("in the prelude: {finding:?}"));
        verdicts[piece].push(Verdict {
            line_of_template: line.number,
            function: names.original(&finding.function).to_owned(),
            detector: finding.detector,
            certainty,
        });
    }
    verdicts.iter_mut().for_each(|own| own.sort());
    verdicts
}

fn plain(pieces: &[Piece]) -> Vec<Piece> {
    pieces.iter().map(Piece::plain).collect()
}

/// Leaves out each unrelated statement without which the verdicts still differ from `expected`.
fn reduced(mut piece: Piece, expected: &[Verdict]) -> Piece {
    for index in (0..piece.lines.len()).rev() {
        let mut shorter = piece.clone();
        if shorter.lines.remove(index).number.is_none()
            && verdicts(slice::from_ref(&shorter), &mut Names::unchanged())[0] != expected
        {
            piece = shorter;
        }
    }
    piece
}

fn difference(before: &[Verdict], after: &[Verdict]) -> String {
    let lost = before.iter().filter(|it| !after.contains(it)).map(|it| format!("lost {it:?}\n"));
    let new = after.iter().filter(|it| !before.contains(it)).map(|it| format!("new {it:?}\n"));
    lost.chain(new).collect()
}

fn listing(piece: &Piece, names: &mut Names) -> String {
    piece.lines.iter().map(|line| names.apply(&line.text) + "\n").collect()
}

/// Otherwise the other tests would compare nothing.
#[test]
fn each_planted_defect_is_found_and_no_twin_is_blamed() {
    let pieces = plain(&generated::pieces(0));
    let all = verdicts(&pieces, &mut Names::unchanged());
    let wrong = pieces.iter().zip(&all).filter(|(piece, own)| {
        !own.iter().map(|it| it.detector.split('/').next().unwrap()).eq(piece.planted)
    });
    let wrong: Vec<_> = wrong.map(|(piece, own)| format!("{}: {own:?}", piece.title)).collect();
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

#[test]
fn new_names_change_no_finding() {
    let mut differences = BTreeMap::new();
    for seed in seeds() {
        let (pieces, mut names) = (plain(&generated::pieces(seed)), Names::random(seed));
        let before = verdicts(&pieces, &mut Names::unchanged());
        let after = verdicts(&pieces, &mut names);
        for ((piece, before), after) in pieces.iter().zip(before).zip(after) {
            if before != after {
                let (change, text) = (difference(&before, &after), listing(piece, &mut names));
                let words = format!("seed {seed}, {}\n{change}{text}", piece.title);
                differences.entry(piece.title.clone()).or_insert(words);
            }
        }
    }
    assert!(differences.is_empty(), "\n{}", Vec::from_iter(differences.into_values()).join("\n"));
}

#[test]
fn new_names_for_many_fields_change_no_finding() {
    let pieces = [generated::crowded_piece()];
    let before = verdicts(&pieces, &mut Names::unchanged()).remove(0);
    assert!(before.len() > 12, "{before:?}");
    for seed in seeds() {
        let after = verdicts(&pieces, &mut Names::random(seed)).remove(0);
        assert!(before == after, "seed {seed}\n{}", difference(&before, &after));
    }
}

#[test]
fn unrelated_statements_change_no_finding() {
    let (mut differences, mut count) = (BTreeMap::new(), 0);
    for seed in seeds() {
        let (pieces, names) = (generated::pieces(seed), &mut Names::unchanged());
        let (before, after) = (verdicts(&plain(&pieces), names), verdicts(&pieces, names));
        for ((piece, before), after) in pieces.into_iter().zip(before).zip(after) {
            if before == after {
                continue;
            }
            count += 1;
            // Reducing is slow, so each template gets one example.
            differences.entry(piece.title.clone()).or_insert_with(|| {
                let piece = reduced(piece, &before);
                let after = verdicts(slice::from_ref(&piece), names).remove(0);
                let change = difference(&before, &after);
                format!("seed {seed}, {}\n{change}{}", piece.title, listing(&piece, names))
            });
        }
    }
    let examples = Vec::from_iter(differences.into_values()).join("\n");
    assert!(count == 0, "{count} pieces differ, such as\n{examples}");
}
