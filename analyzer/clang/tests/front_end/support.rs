//! Temporary projects, and every clang that is installed.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use patchgate_clang::Clang;
use patchgate_ir::{Definition, InstId, Unit};
use tempfile::TempDir;

/// The default one first, then the other supported generations that are present.
pub static CLANGS: LazyLock<Vec<Clang>> = LazyLock::new(|| {
    let mut all = vec![Clang::find().unwrap()];
    for name in ["clang-14", "clang-19", "clang-22"] {
        let other = Clang::at(Path::new(name)).ok();
        all.extend(other.filter(|other| other.version() != all[0].version()));
    }
    all
});

pub struct Folder {
    _scratch: TempDir,
    pub root: PathBuf,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let scratch = TempDir::new().unwrap();
        let root = scratch.path().canonicalize().unwrap().join("project");
        std::fs::create_dir(&root).unwrap();
        let folder = Self { _scratch: scratch, root };
        for (path, text) in files {
            folder.write(path, text);
        }
        folder
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.root.join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    /// Also checks that the unit is valid, fully understood, and reads back from its text.
    pub fn lower(&self, clang: &Clang, file: &str, flags: &[&str]) -> Unit {
        let unit = clang.lower_file(&self.root, file, flags).unwrap();
        unit.verify().unwrap();
        assert_eq!(unit.unknown_instructions, 0, "{unit}");
        let text = unit.to_string();
        assert_eq!(text.parse::<Unit>().unwrap().to_string(), text);
        unit
    }
}

/// The unit as each clang gives it.
pub fn units(file: &str, source: &str) -> Vec<Unit> {
    let folder = Folder::with(&[(file, source)]);
    CLANGS.iter().map(|it| folder.lower(it, file, &[])).collect()
}

/// Checks that, with each clang, the IR has these pieces in this order. `t_` is any temporary,
/// and records go without their digests.
#[track_caller]
pub fn assert_lowers_to(file: &str, source: &str, pieces: &[&str]) {
    for unit in units(file, source) {
        let text = without_numbers(&without_digests(&unit.to_string()));
        let mut rest = text.as_str();
        for piece in pieces {
            let found = rest.split_once(piece);
            rest = found.unwrap_or_else(|| panic!("no `{piece}` in its place in\n{unit}")).1;
        }
    }
}

fn without_digests(text: &str) -> String {
    let mut pieces = text.split('@');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |kept, piece| match piece.split_at_checked(8) {
        Some((digest, rest)) if u32::from_str_radix(digest, 16).is_ok() => kept + rest,
        _ => kept + "@" + piece,
    })
}

fn without_numbers(text: &str) -> String {
    let blanked = |word: &str| {
        let digits = word.strip_prefix('t').unwrap_or_default();
        let rest = digits.trim_start_matches(|it: char| it.is_ascii_digit());
        match rest.len() < digits.len() {
            true => format!("t_{rest}"),
            false => word.to_owned(),
        }
    };
    text.split_inclusive([' ', '(']).map(blanked).collect()
}

/// Each instruction's line and text.
pub fn placed(definition: &Definition) -> Vec<(u32, String)> {
    let text = |index| definition.function.display_inst(InstId(index)).to_string();
    let lines = definition.positions.insts.iter().map(|it| it.line);
    lines.zip((0..).map(text)).collect()
}
