//! Compiles and lowers the fixtures in Java and C#.

use std::fs;
use std::path::Path;
use std::process::Command;

use patchgate_findings::Finding;
use patchgate_ir::Unit;
use patchgate_jvm::{Header, Jdk, read_classes};

const COMPILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/csharp/compile");

/// With the front end's own findings. `None` for another language.
pub fn lower(file: &str, text: &str, variant: &str) -> Option<(Unit, Vec<Finding>)> {
    let root = tempfile::tempdir().unwrap();
    let text = if variant.contains("async") {
        text.lines().map(made_async).collect()
    } else {
        text.to_owned()
    };
    fs::write(root.path().join(file), &text).unwrap();
    let (unit, findings, skipped) = match file.rsplit('.').next()? {
        "java" => java(root.path(), file, &text),
        "cs" => c_sharp(root.path(), file, &text, variant.contains("release")),
        _ => return None,
    };
    assert_eq!(skipped, [""; 0]);
    Some((unit, findings))
}

type Lowered = (Unit, Vec<Finding>, Vec<String>);

fn made_async(line: &str) -> String {
    let is_case = (line.contains("_bad(") || line.contains("_ok(")) && line.ends_with('{');
    match line.strip_prefix("    public ").filter(|_| is_case).and_then(|it| it.split_once(' ')) {
        Some(("void", rest)) => format!("public async Task {rest} await Task.Yield();\n"),
        Some((result, rest)) => format!("public async Task<{result}> {rest} await Task.Yield();\n"),
        None => format!("{line}\n"),
    }
}

fn java(root: &Path, path: &str, text: &str) -> Lowered {
    let mut javac = Command::new("javac");
    assert!(
        javac
            .args(["-g", "-nowarn", "-d", "out", path])
            .current_dir(root)
            .status()
            .unwrap()
            .success()
    );
    let classes = read_classes(&root.join("out"), false).unwrap();
    let classes: Vec<_> = classes.into_iter().map(|it| it.bytes.unwrap()).collect();
    let all = classes.iter().map(|it| (Header::read(it).unwrap().interface, Some(path.to_owned())));
    let hierarchy = patchgate_jvm::Hierarchy::new(all, &Jdk::find().unwrap()).unwrap();
    let mut lowered =
        patchgate_jvm::lower(&patchgate_jvm::Source::new(path, text), &classes, &hierarchy)
            .unwrap();
    // This one is off by default.
    lowered.findings.retain(|it| it.detector != "dead-store/unread");
    (lowered.unit, lowered.findings, lowered.skipped_functions)
}

fn c_sharp(root: &Path, path: &str, text: &str, is_optimised: bool) -> Lowered {
    let mut compile = Command::new(COMPILE);
    if text.contains("using Microsoft.AspNetCore") {
        fs::write(root.join("Web.cs"), include_str!("Web.cs")).unwrap();
        let mut library = Command::new(COMPILE);
        assert!(library.args(["Web.dll", "Web.cs"]).current_dir(root).status().unwrap().success());
        compile.arg("-r:Web.dll");
    }
    compile.args(is_optimised.then_some("-optimise")).args(["-embed", "Fixture.dll", path]);
    assert!(compile.current_dir(root).status().unwrap().success());
    let mut assembly =
        patchgate_cil::Assembly::read(fs::read(root.join("Fixture.dll")).unwrap()).unwrap();
    assembly.add_pdb(None).unwrap();
    let paths = [Some(path.to_owned())];
    let hierarchy = patchgate_cil::Hierarchy::new([(&assembly, &paths[..])]);
    let lowered = patchgate_cil::lower(patchgate_cil::Source { path, text }, &hierarchy);
    (lowered.unit, lowered.findings, lowered.skipped_functions)
}
