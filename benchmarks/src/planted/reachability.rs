//! Asks clang which statements and exits can be reached, so that the analyser has no say in it.
//!
//! Each place gets a marker of its own. The library is linked and optimised as a whole, and the
//! places whose markers are gone are dead: under an inactive `#if`, after a call that never
//! returns, or behind a condition that cannot hold.

use std::collections::HashSet;
use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::insertions::Insertions;
use super::outline::{Function, functions_in};
use crate::process::{git, output_of};

const MARKER: &str = "planted_marker_";

#[derive(Serialize, Deserialize)]
pub struct SourceFile {
    pub path: String,
    pub functions: Vec<Function>,
}

#[derive(Deserialize)]
struct CompileCommand {
    directory: PathBuf,
    arguments: Vec<String>,
}

/// Outlines the C files of `copy`, which is left full of markers.
pub fn survey(copy: &Path) -> Result<Vec<SourceFile>> {
    let mut files = Vec::new();
    for path in git(copy, &["ls-files", "-z", "*.c"])?.split_terminator('\0') {
        let source = fs::read(copy.join(path))?;
        let functions = functions_in(&source)?;
        fs::write(copy.join(path), with_markers(&source, files.len(), &functions))?;
        files.push(SourceFile { path: path.to_owned(), functions });
    }
    let program = optimise_whole_program(copy)?;
    let survivors = markers_in(&program);
    for (index, file) in files.iter_mut().enumerate() {
        note_survivors(&mut file.functions, index, &survivors);
    }
    Ok(files)
}

/// Unlike a call, an annotation does not make the optimiser forget what it knows of memory.
fn marker(name: &str) -> String {
    format!("__builtin_annotation(0, \"{MARKER}{name}.\")")
}

fn statement_name(file: usize, offset: usize) -> String {
    format!("{file}_{offset}")
}

fn exit_name(file: usize, offset: usize) -> String {
    format!("{file}_{offset}_exit")
}

fn with_markers(source: &[u8], file: usize, functions: &[Function]) -> Vec<u8> {
    let mut insertions = Insertions::default();
    for function in functions {
        for statement in &function.statements {
            let offset = statement.bytes.start;
            let reached = marker(&statement_name(file, offset));
            let code = if function.exits.iter().any(|exit| exit.bytes == statement.bytes) {
                // `return fail();` is no exit if `fail` never returns, so a side branch computes
                // the value before its marker.
                let value = &source[offset + "return".len()..statement.bytes.end];
                let value = String::from_utf8_lossy(value);
                let left = marker(&exit_name(file, offset));
                format!("if ({reached}) {{ {value} {left}; __builtin_trap(); }}")
            } else {
                format!("{reached};")
            };
            insertions.before(statement, &code);
        }
        if let Some(end) = function.exits.last() {
            insertions.before(end, &format!("{};", marker(&exit_name(file, end.bytes.start))));
        }
    }
    insertions.apply(source)
}

fn markers_in(program: &str) -> HashSet<&str> {
    program.split(MARKER).skip(1).filter_map(|rest| Some(rest.split_once('.')?.0)).collect()
}

fn note_survivors(functions: &mut [Function], file: usize, survivors: &HashSet<&str>) {
    for function in functions {
        for statement in &mut function.statements {
            statement.is_reachable =
                survivors.contains(&*statement_name(file, statement.bytes.start));
        }
        for exit in &mut function.exits {
            exit.is_reachable = survivors.contains(&*exit_name(file, exit.bytes.start));
        }
    }
}

/// Returns LLVM's text for all units together. One unit alone does not show that a function of
/// another never returns.
fn optimise_whole_program(root: &Path) -> Result<String> {
    let clang = env::var_os("PATCHGATE_CLANG").unwrap_or_else(|| "clang".into());
    let units: Vec<CompileCommand> =
        serde_json::from_slice(&fs::read(root.join("compile_commands.json"))?)?;
    let mut link = Command::new(&clang);
    link.args(["-O1", "-S", "-emit-llvm", "-o", "-", "-x", "c", "/dev/null"]);
    for (index, unit) in units.iter().enumerate() {
        let bitcode = root.join(format!("unit-{index}.bc"));
        output_of(
            Command::new(&clang)
                .current_dir(&unit.directory)
                .args(unit.arguments.iter().skip(1))
                .args(["-w", "-O1", "-Xclang", "-disable-llvm-passes", "-emit-llvm", "-o"])
                .arg(&bitcode),
        )?;
        link.args(["-Xclang", "-mlink-bitcode-file", "-Xclang"]).arg(bitcode);
    }
    output_of(&mut link)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOURCE: &[u8] = b"int f(int a) { if (a) return g(); return 0; }";

    #[test]
    fn an_exit_is_marked_after_its_value() {
        let marked = with_markers(SOURCE, 7, &functions_in(SOURCE).unwrap());
        let expected = format!("g(); {};", marker("7_22_exit"));
        assert!(String::from_utf8(marked).unwrap().contains(&expected));
    }

    #[test]
    fn only_places_whose_markers_survive_are_reachable() {
        let mut functions = functions_in(SOURCE).unwrap();
        let program = ["7_22", "7_34_exit", "8_15"].map(marker).join("\n");
        note_survivors(&mut functions, 7, &markers_in(&program));
        let Function { statements, exits, .. } = &functions[0];
        let reachable = [statements, exits]
            .map(|places| places.iter().map(|place| place.is_reachable).collect::<Vec<_>>());
        assert_eq!(reachable, [[false, true, false], [false, true, false]]);
    }
}
