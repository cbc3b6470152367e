//! Lowers and verifies units, and says what the front end could not read.
//!
//! `lower FILE.c [FLAG...]` prints one file's IR. `lower ROOT/compile_commands.json` goes through
//! a whole project and prints clang's warnings and totals.

use std::error::Error;
use std::path::Path;

use patchgate_clang::{Clang, read_compile_commands};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let (file, flags) = arguments.split_first().ok_or("name a file")?;
    let clang = Clang::find()?;
    if !file.ends_with(".json") {
        let unit = clang.lower_file(Path::new("."), file, flags)?;
        print!("{unit}");
        return Ok(unit.verify()?);
    }

    let path = std::path::absolute(file)?;
    let root = path.parent().ok_or("the file has no folder")?;
    let (mut units, mut functions, mut insts, mut unknown) = (0, 0, 0, 0);
    for command in read_compile_commands(&path, root)? {
        let compiled = match clang.compile(root, &command, None) {
            Ok(compiled) => compiled,
            Err(error) => {
                eprintln!("error: {error}");
                continue;
            }
        };
        let unit = compiled.unit;
        if let Err(error) = unit.verify() {
            eprintln!("{}: {error}", command.file);
        }
        for name in compiled.skipped_functions {
            eprintln!("{}: skipped `{name}`", command.file);
        }
        for warning in compiled.warnings {
            println!("{}:{}: {}: {}", warning.file, warning.line, warning.flag, warning.message);
        }
        if flags.contains(&"--print") {
            print!("{unit}");
        }
        units += 1;
        functions += unit.definitions.len();
        insts += unit.definitions.iter().map(|it| it.function.insts.len()).sum::<usize>();
        unknown += unit.unknown_instructions;
    }
    eprintln!("{units} units, {functions} functions, {insts} instructions, {unknown} unknown");
    Ok(())
}
