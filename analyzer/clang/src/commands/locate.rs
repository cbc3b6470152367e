//! Finds a project's compile commands, or says how to make them.

use std::path::{Path, PathBuf};

use crate::Error;

const FILE_NAME: &str = "compile_commands.json";

/// Looks in the root, then in its build folders and in the folders directly inside those.
pub fn find_compile_commands(root: &Path) -> Result<PathBuf, Error> {
    find_all_compile_commands(root).into_iter().next().ok_or_else(|| {
        Error::new(
            "cannot find the compile commands",
            format!("there is no `{FILE_NAME}` in the repository root or a build folder"),
            how_to_make(root),
        )
    })
}

/// Every file that [`find_compile_commands`] could take, in its order.
pub fn find_all_compile_commands(root: &Path) -> Vec<PathBuf> {
    let (usual, others): (Vec<_>, Vec<_>) =
        folders_in(root).into_iter().partition(|folder| has_build_name(folder));
    let configured = others.into_iter().filter(|folder| {
        folder.join("CMakeCache.txt").exists() || folder.join("meson-info").exists()
    });
    // Presets write to `build/NAME` or `out/build/NAME`.
    let nested: Vec<_> = usual.iter().flat_map(|it| folders_in(it)).collect();
    let presets = folders_in(&root.join("out/build"));
    [root.to_owned()]
        .into_iter()
        .chain(usual)
        .chain(configured)
        .chain(nested)
        .chain(presets)
        .map(|folder| folder.join(FILE_NAME))
        .filter(|path| path.is_file())
        .collect()
}

fn folders_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut folders: Vec<_> = entries.map(|entry| entry.path()).collect();
    folders.retain(|path| path.is_dir());
    folders.sort();
    folders
}

fn has_build_name(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let name = name.to_lowercase();
    name.contains("build") || ["out", "debug", "release", "obj"].contains(&name.as_str())
}

fn how_to_make(root: &Path) -> String {
    let recipes = [
        ("CMakeLists.txt", "cmake -S . -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON"),
        ("meson.build", "meson setup build"),
        ("Makefile", "make clean; patchgate capture -- make"),
        ("GNUmakefile", "make clean; patchgate capture -- make"),
        ("makefile", "make clean; patchgate capture -- make"),
        ("configure", "./configure && patchgate capture -- make"),
        ("configure.ac", "autoreconf -i && ./configure && patchgate capture -- make"),
    ];
    let known = recipes.iter().find(|(file, _)| root.join(file).is_file());
    let command = known.map_or("patchgate capture -- YOUR BUILD COMMAND", |found| found.1);
    format!("run `{command}`, or name the file with `--compile-commands`")
}
