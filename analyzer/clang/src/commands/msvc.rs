//! Rewrites the command lines of MSVC and clang-cl in GCC's flags.

use super::flags::base_name;

/// Windows with the C++ names and exceptions of other systems, which is all that the engine knows.
pub(crate) const WINDOWS: &str = "-pc-windows-itanium";
const COMPATIBILITY: [&str; 4] =
    ["-fms-extensions", "-fms-compatibility", "-fms-compatibility-version=19.33", "-nostdlibinc"];

/// Each takes its value joined or as the next word.
const WITH_VALUE: [(&str, &str); 7] = [
    ("D", "-D"),
    ("U", "-U"),
    ("I", "-I"),
    ("FI", "-include"),
    ("external:I", "-isystem"),
    ("imsvc", "-isystem"),
    ("Fo", "-o"),
];

pub(super) fn is_driver(compiler: &str, arguments: &[String]) -> bool {
    let name = base_name(compiler).to_ascii_lowercase();
    matches!(name.trim_end_matches(".exe"), "cl" | "icl" | "icx-cl")
        || name.starts_with("clang-cl")
        || arguments.iter().any(|word| word == "--driver-mode=cl")
}

/// Splits a line as Windows does: a backslash is plain text unless it stands before a quote.
pub(super) fn split(line: &str) -> Vec<String> {
    let (mut words, mut word) = (Vec::new(), None::<String>);
    let (mut backslashes, mut is_quoted) = (0, false);
    for character in line.chars() {
        if character == '\\' {
            backslashes += 1;
            continue;
        }
        let count = std::mem::take(&mut backslashes);
        if count > 0 {
            let kept = if character == '"' { count / 2 } else { count };
            word.get_or_insert_default().push_str(&"\\".repeat(kept));
        }
        match character {
            '"' if count % 2 == 0 => {
                is_quoted = !is_quoted;
                word.get_or_insert_default();
            }
            _ if character.is_whitespace() && !is_quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word.map(|word| word + &"\\".repeat(backslashes)));
    words
}

/// `file` is the entry's source, which may start with `/` as a flag does.
pub(super) fn as_gcc(compiler: &str, arguments: &[String], file: &str) -> Vec<String> {
    let mut processor = processor_of(compiler);
    let mut flags: Vec<String> = COMPATIBILITY.map(str::to_owned).into();
    let mut words = arguments.iter().map(String::as_str).filter(|word| *word != file);
    while let Some(word) = words.next() {
        let Some(flag) = word.strip_prefix(['/', '-']) else { continue };
        if matches!(flag, "link" | "-") {
            break;
        }
        if let Some(target) = flag.strip_prefix("-target=") {
            processor = target.split('-').next().unwrap_or(processor);
        } else if matches!(flag, "m32" | "m64") {
            processor = if flag == "m32" { "i686" } else { "x86_64" };
        } else if flag == "Xclang" {
            flags.extend([word].into_iter().chain(words.next()).map(str::to_owned));
        } else if let Some((name, gcc)) = WITH_VALUE.iter().find(|it| flag.starts_with(it.0)) {
            let joined =
                Some(flag[name.len()..].trim_start_matches(':')).filter(|it| !it.is_empty());
            let value = joined.or_else(|| words.next()).unwrap_or_default();
            let value = match *gcc {
                "-D" if !value.contains('=') => value.replacen('#', "=", 1),
                "-D" | "-U" => value.to_owned(),
                _ => value.replace('\\', "/"),
            };
            flags.extend([gcc.to_string(), value]);
        } else {
            flags.extend(translate(flag));
        }
    }
    // What the developer prompt sets, and where the Windows SDK is.
    let system = std::env::var("INCLUDE").unwrap_or_default();
    let folders = system.split(';').filter(|folder| !folder.is_empty());
    flags.extend(folders.map(|folder| format!("-isystem{}", folder.replace('\\', "/"))));
    flags.insert(0, format!("--target={processor}{WINDOWS}"));
    flags
}

/// MSVC has a compiler for each processor, in a folder of that name.
fn processor_of(compiler: &str) -> &'static str {
    match compiler.to_ascii_lowercase().rsplit(['/', '\\']).nth(1) {
        Some("x86") => "i686",
        Some("arm64") => "aarch64",
        _ => "x86_64",
    }
}

/// For a flag without its `/`.
fn translate(flag: &str) -> Vec<String> {
    let gcc = match flag.split_once(':') {
        Some(("std", "c++latest" | "c++23preview")) => "-std=c++23",
        Some(("std", "clatest")) => "-std=c23",
        Some(("std", standard)) => return vec![format!("-std={standard}")],
        Some(("clang", inner)) => return vec![inner.to_owned()],
        Some(("arch", "AVX")) => "-mavx",
        Some(("arch", "AVX2")) => "-mavx2",
        Some(("arch", "AVX512")) => "-mavx512f",
        Some(("openmp", _)) => "-fopenmp",
        Some(("Zc", "char8_t-")) => "-fno-char8_t",
        _ if flag.starts_with("Tp") => "-xc++",
        _ if flag.starts_with("Tc") => "-xc",
        _ if flag.starts_with("Zp") => return vec![format!("-fpack-struct={:1>1}", &flag[2..])],
        _ => match flag {
            "TP" | "interface" | "internalPartition" => "-xc++",
            "TC" => "-xc",
            "J" => "-funsigned-char",
            "GR-" => "-fno-rtti",
            "EHs-c-" | "EHs-" | "EHsc-" => "-fno-exceptions",
            "openmp" => "-fopenmp",
            "MT" => "-D_MT",
            "MD" => "-D_MT -D_DLL",
            "MTd" => "-D_MT -D_DEBUG",
            "MDd" => "-D_MT -D_DLL -D_DEBUG",
            // clang-cl takes many of clang's own flags.
            _ if flag.starts_with(['f', 'm']) && !flag.contains(':') => {
                return vec![format!("-{flag}")];
            }
            _ => "",
        },
    };
    gcc.split_whitespace().map(str::to_owned).collect()
}
