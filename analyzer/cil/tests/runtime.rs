//! The assemblies of the .NET runtime use nearly all of CIL, and damaged ones must do no harm.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use patchgate_cil::{Assembly, Hierarchy, Source, Unreadable, lower};

const SCRIPTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/csharp");

fn runtime_files() -> Vec<PathBuf> {
    let home =
        String::from_utf8(Command::new(format!("{SCRIPTS}/install")).output().unwrap().stdout)
            .unwrap();
    let versions = Path::new(home.trim()).join("runtime/shared/Microsoft.NETCore.App");
    let folder = fs::read_dir(versions).unwrap().next().unwrap().unwrap().path();
    let files = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    files.filter(|it| it.extension().is_some_and(|own| own == "dll")).collect()
}

/// The number of functions, each of which verifies, and the methods that were skipped.
fn lower_all(assembly: &Assembly) -> (usize, Vec<String>) {
    let paths = vec![Some("All.cs".to_owned()); assembly.documents().len().max(1)];
    let lowered =
        lower(Source { path: "All.cs", text: "" }, &Hierarchy::new([(assembly, &paths[..])]));
    lowered.unit.verify().unwrap();
    (lowered.unit.definitions.len(), lowered.skipped_functions)
}

fn check(is_wanted: impl Fn(&Path) -> bool) {
    let (mut assemblies, mut functions, mut skipped) = (0, 0, Vec::new());
    for path in runtime_files().into_iter().filter(|it| is_wanted(it)) {
        match Assembly::read(fs::read(&path).unwrap()) {
            Err(Unreadable::Native) => {}
            assembly => {
                let (own, left) = lower_all(&assembly.unwrap());
                (assemblies, functions) = (assemblies + 1, functions + own);
                skipped.extend(left);
            }
        }
    }
    println!(
        "{assemblies} assemblies, {functions} functions, {} skipped: {skipped:?}",
        skipped.len()
    );
    assert!(functions > 1000 && skipped.len() * 1000 < functions);
}

#[test]
fn linq_and_http_are_lowered() {
    check(|it| it.ends_with("System.Linq.dll") || it.ends_with("System.Net.Http.dll"));
}

#[test]
#[ignore = "lowers the whole runtime; run it with --release"]
fn the_whole_runtime_is_lowered() {
    check(|_| true);
}

#[test]
fn no_damage_makes_reading_or_lowering_panic() {
    let folder = tempfile::tempdir().unwrap();
    let (code, sample) = (
        folder.path().join("All.dll"),
        concat!(env!("CARGO_MANIFEST_DIR"), "/../engine/tests/fixtures/language.cs"),
    );
    assert!(
        Command::new(format!("{SCRIPTS}/compile"))
            .arg(&code)
            .arg(sample)
            .status()
            .unwrap()
            .success()
    );
    let whole = [fs::read(&code).unwrap(), fs::read(code.with_extension("pdb")).unwrap()];
    let (random, mut read) = (&mut fastrand::Rng::with_seed(1), 0);
    for _ in 0..std::env::var("PATCHGATE_FUZZ_ROUNDS").map_or(300, |it| it.parse().unwrap()) {
        let mut files = whole.clone();
        for _ in 0..4 {
            let bytes = &mut files[usize::from(random.u8(..4) == 0)];
            let place = random.usize(..bytes.len());
            bytes[place] = random.u8(..);
        }
        let [code, pdb] = files;
        if let Ok(mut assembly) = Assembly::read(code) {
            read += usize::from(assembly.add_pdb(Some(&pdb)).is_ok());
            lower_all(&assembly);
        }
    }
    assert!(read > 50);
}
