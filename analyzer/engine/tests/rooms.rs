//! Each module of the engine imports only those that `lib.rs` declares before it.

use std::fs;
use std::path::{Path, PathBuf};

/// Rooms that must not know each other, whatever their order.
const STRANGERS: [(&str, &str); 4] = [
    ("judge", "detectors"),
    ("summariser", "detectors"),
    ("summariser", "judge"),
    ("summariser", "suspicion"),
];

fn source_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn files_in(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_in(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|it| it == "rs") => vec![path.to_owned()],
        Err(_) => Vec::new(),
    }
}

/// The code of a room, without its comments.
fn code_of(room: &str) -> String {
    let folder = source_folder().join(room);
    let files = files_in(&if folder.is_dir() { folder } else { folder.with_extension("rs") });
    let texts: String = files.iter().map(|file| fs::read_to_string(file).unwrap()).collect();
    texts.lines().filter(|line| !line.trim_start().starts_with("//")).collect()
}

fn imports_of(room: &str) -> Vec<String> {
    let code = code_of(room);
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    let is_in_word = |it: &char| it.is_alphanumeric() || *it == '_';
    let words = paths.map(|path| path.trim().chars().take_while(is_in_word).collect::<String>());
    words.filter(|word| word != room).collect()
}

#[test]
fn imports_run_one_way() {
    let root = fs::read_to_string(source_folder().join("lib.rs")).unwrap();
    let rooms: Vec<&str> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    assert!(rooms.len() > 10, "{rooms:?}");
    for (index, room) in rooms.iter().enumerate() {
        for used in imports_of(room) {
            assert!(rooms[..index].contains(&&*used), "`{room}` must not import `crate::{used}`");
            assert!(!STRANGERS.contains(&(room, &used)), "`{room}` must not know `{used}`");
        }
    }
}

#[test]
fn a_detector_reaches_the_run_only_through_its_context() {
    for file in files_in(&source_folder().join("detectors")) {
        let is_door = file.ends_with("context.rs") || file.ends_with("mod.rs");
        let text = fs::read_to_string(&file).unwrap();
        assert!(is_door || !text.contains("Interpreter"), "{}", file.display());
    }
}

#[test]
fn every_rule_and_limit_has_a_name_of_its_own_and_says_what_it_does() {
    let mut names: Vec<_> = patchgate_engine::rules().map(|rule| rule.name).collect();
    let count = names.len();
    names.sort_unstable();
    names.dedup();
    assert_eq!(names.len(), count);
    assert!(patchgate_engine::rules().all(|rule| rule.about().ends_with('.')));
}
