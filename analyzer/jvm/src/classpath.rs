//! Finds class files in folders and jars.

use std::collections::BTreeSet;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::Problem;

/// Where Maven, Gradle, IDEs and Ant put the classes of a module.
const OUTPUT_FOLDERS: [&str; 4] = ["target/classes", "build/classes", "out", "bin"];
const MAX_CLASS_BYTES: u64 = 16 << 20;
/// Of all the classes in one jar, unpacked.
const MAX_JAR_BYTES: u64 = 1 << 30;
const MAX_FOLDER_DEPTH: usize = 64;

/// The content of one class file.
pub struct ClassFile {
    /// Its path, or that of its jar and its name there.
    pub place: PathBuf,
    pub bytes: Result<Vec<u8>, Problem>,
    pub written: Option<SystemTime>,
}

/// The output folders of every module that has one of these sources.
pub fn default_paths<'a>(root: &Path, sources: impl Iterator<Item = &'a str>) -> Vec<PathBuf> {
    let modules: BTreeSet<&Path> =
        sources.flat_map(|it| Path::new(it).ancestors().skip(1)).collect();
    let folders =
        modules.into_iter().flat_map(|module| OUTPUT_FOLDERS.map(|it| root.join(module).join(it)));
    folders.filter(|it| it.is_dir()).collect()
}

/// The classes in a jar or below a folder, in order. A jar inside a jar is not opened.
pub fn read_classes(path: &Path, with_jars: bool) -> Result<Vec<ClassFile>, Problem> {
    let mut classes = Vec::new();
    match path.is_dir() {
        true => add_folder(path, with_jars, 0, &mut classes)?,
        false if is_class(&path.to_string_lossy()) => classes.push(read_class(path)),
        false => add_jar(path, &mut classes)?,
    }
    Ok(classes)
}

fn is_class(name: &str) -> bool {
    name.ends_with(".class")
        && !name.ends_with("module-info.class")
        && !name.contains("META-INF/versions/")
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Problem {
    let cause = format!("`{}` cannot be read: {cause}", path.display());
    Problem::new(cause, "build the project again, and check the paths after `--bytecode`")
}

fn add_folder(
    folder: &Path,
    with_jars: bool,
    depth: usize,
    classes: &mut Vec<ClassFile>,
) -> Result<(), Problem> {
    let entries = fs::read_dir(folder).map_err(|cause| unreadable(folder, cause))?;
    let mut entries: Vec<fs::DirEntry> = entries.flatten().collect();
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        // A link to a folder could lead in a circle.
        if entry.file_type().is_ok_and(|it| it.is_dir()) && depth < MAX_FOLDER_DEPTH {
            add_folder(&path, with_jars, depth + 1, classes)?;
        } else if is_class(&path.to_string_lossy()) && path.is_file() {
            classes.push(read_class(&path));
        } else if with_jars && path.extension().is_some_and(|it| it == "jar") {
            add_jar(&path, classes)?;
        }
    }
    Ok(())
}

fn read_class(path: &Path) -> ClassFile {
    let file = fs::File::open(path);
    let written = file.as_ref().ok().and_then(|it| it.metadata().ok()?.modified().ok());
    let bytes = file
        .map_err(|_| Problem::new("cannot be opened", "check its permissions"))
        .and_then(read_bounded);
    ClassFile { place: path.to_owned(), bytes, written }
}

fn read_bounded(content: impl Read) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::with_capacity(8 << 10);
    match content.take(MAX_CLASS_BYTES + 1).read_to_end(&mut bytes) {
        Ok(size) if size as u64 <= MAX_CLASS_BYTES => Ok(bytes),
        Ok(_) => Err(Problem::new(
            format!("is over the limit of {} MB", MAX_CLASS_BYTES >> 20),
            "list its source under `exclude`",
        )),
        Err(_) => Err(Problem::new("is damaged", "build the project again from a clean state")),
    }
}

fn add_jar(path: &Path, classes: &mut Vec<ClassFile>) -> Result<(), Problem> {
    let file = fs::File::open(path).map_err(|cause| unreadable(path, cause))?;
    let written = file.metadata().and_then(|it| it.modified()).ok();
    let mut jar = zip::ZipArchive::new(std::io::BufReader::new(file))
        .map_err(|_| unreadable(path, "it is no jar, or a damaged one"))?;
    let mut total = 0;
    for index in 0..jar.len() {
        let entry = jar.by_index(index).map_err(|_| unreadable(path, "it is damaged"))?;
        let Some(name) = entry.enclosed_name().filter(|it| is_class(&it.to_string_lossy())) else {
            continue;
        };
        let bytes = read_bounded(entry);
        total += bytes.as_ref().map_or(MAX_CLASS_BYTES, |it| it.len() as u64);
        if total > MAX_JAR_BYTES {
            let cause = format!(
                "the classes in `{}` are over the limit of {} MB",
                path.display(),
                MAX_JAR_BYTES >> 20
            );
            return Err(Problem::new(
                cause,
                "give `--bytecode` the folders of the project's own classes",
            ));
        }
        classes.push(ClassFile { place: path.join(name), bytes, written });
    }
    Ok(())
}
