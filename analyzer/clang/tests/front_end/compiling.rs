//! Running clang: overlays, flags that it refuses, odd sources, and failures.

use std::path::Path;

use patchgate_clang::{Clang, CompileCommand, Compiled, Error, Overlay};

use crate::support::{CLANGS, Folder, placed};

fn compile(
    folder: &Folder,
    clang: &Clang,
    file: &str,
    flags: &[&str],
    overlay: Option<&Overlay>,
) -> Result<Compiled, Error> {
    let command = CompileCommand::new(&folder.root, file, flags).unwrap();
    clang.compile(&folder.root, &command, overlay)
}

#[test]
fn an_overlay_replaces_adds_and_hides_files() {
    let folder = Folder::with(&[
        ("src/a.c", "#error the working tree"),
        ("src/value.h", "#define VALUE 1"),
        ("include/value.h", "#define VALUE 2"),
    ]);
    let old =
        "#include \"value.h\"\n#include \"gone/more.h\"\nint f(int *p) { return TEST(p) + VALUE; }";
    let files = [
        ("src/a.c", Some(old)),
        ("src/value.h", None),
        ("include/gone/more.h", Some("#define TEST(p) (p != 0)")),
    ];
    let files = files.map(|(path, text)| (path.to_owned(), text.map(Vec::from)));
    let overlay = Overlay::new(&folder.root, files).unwrap();
    for clang in &*CLANGS {
        let compiled = compile(&folder, clang, "src/a.c", &["-Iinclude"], Some(&overlay)).unwrap();
        assert_eq!(compiled.files_read, ["include/gone/more.h", "include/value.h", "src/a.c"]);
        let text = compiled.unit.to_string();
        assert!(text.contains(", 2:i32") && text.contains("null !macro"), "{text}");
        assert_eq!(*compiled.unit.definitions[0].positions.files[0], *"src/a.c");
    }
}

#[test]
fn old_c_and_flags_of_other_compilers_are_accepted() {
    let source = "static count; f(a, p) char *p; { int *q = p; long n = p; g(q, n); void (*h)(int) = f; return; }";
    let folder = Folder::with(&[("a.c", source)]);
    let flags = [
        "-std=gnu23",
        "-Werror",
        "-pedantic-errors",
        "-mno-such-thing",
        "-march=made-up",
        "-fconserve-stack",
        "-fpermissive",
    ];
    for clang in &*CLANGS {
        assert_eq!(folder.lower(clang, "a.c", &flags[1..]).definitions.len(), 1);
    }
    folder.write("b.c", "int f(void) { return __STDC_VERSION__ > 201710L; }");
    for clang in &*CLANGS {
        assert!(folder.lower(clang, "b.c", &flags).to_string().contains("return 1:i32"));
    }
}

#[test]
fn asserts_stay_off_where_they_do_not_compile() {
    let folder = Folder::with(&[("a.c", "#include <assert.h>\nvoid f(void) { assert(gone); }")]);
    let unit = folder.lower(&CLANGS[0], "a.c", &["-DNDEBUG"]);
    assert!(!unit.to_string().contains("assert"));
}

#[test]
fn a_cross_target_decides_the_layout() {
    let source = "struct s { char c; long long wide; long n; void *p; }; void *f(struct s *s) { return s->p; }";
    let folder = Folder::with(&[("a.c", source)]);
    for clang in &*CLANGS {
        for (target, offset) in [("arm-none-eabi", 20), ("i686-linux-gnu", 16)] {
            let text = folder.lower(clang, "a.c", &["-target", target]).to_string();
            assert!(
                text.contains("pointers 4") && text.contains(&format!("{offset}, s@")),
                "{text}"
            );
        }
    }
}

#[test]
fn a_target_that_clang_lacks_falls_back_to_the_host() {
    let folder = Folder::with(&[("a.c", "int f(void) { return 1; }")]);
    for clang in &*CLANGS {
        assert_eq!(
            folder.lower(clang, "a.c", &["--target=nios9-elf", "-mlongcalls"]).definitions.len(),
            1
        );
    }
}

#[test]
fn line_ends_encodings_and_odd_paths_change_nothing() {
    let source = "#include \"héader #1.h\"\n/* caf? */ int f(int *p) {\n/* ? */ if (p) return 1;\n  return TEST(p);\n}\n";
    let (file, header) = ("my sources/ünit $1.c", "my sources/héader #1.h");
    let latin1: Vec<u8> = source.bytes().map(|it| if it == b'?' { 0xe9 } else { it }).collect();
    let forms = [
        source.into(),
        source.replace('\n', "\r\n").into(),
        format!("\u{feff}{source}").into(),
        latin1,
    ];
    for clang in &*CLANGS {
        let results = forms.each_ref().map(|form: &Vec<u8>| {
            let folder = Folder::with(&[(header, "#define TEST(p) (p != 0)\n")]);
            folder.write(file, form);
            compile(&folder, clang, file, &[], None).unwrap()
        });
        assert!(results.iter().all(|result| *result == results[0]));
        assert_eq!(results[0].files_read, [header, file]);
        let definition = &results[0].unit.definitions[0];
        assert_eq!(*definition.positions.files[0], *file);
        assert!(placed(definition).iter().any(|it| it.0 == 4 && it.1.ends_with("null !macro")));
    }
}

#[test]
fn a_precompiled_header_of_another_compiler_is_ignored() {
    let folder = Folder::with(&[
        ("all.h", "#define N 7"),
        ("all.h.gch", "junk"),
        ("a.c", "int f(void) { return N; }"),
    ]);
    for flags in [
        &["-include", "all.h"][..],
        &[
            "-Xclang",
            "-include-pch",
            "-Xclang",
            "all.h.gch",
            "-Xclang",
            "-include",
            "-Xclang",
            "all.h",
        ],
    ] {
        assert!(folder.lower(&CLANGS[0], "a.c", flags).to_string().contains("return 7:i32"));
    }
}

#[test]
fn failures_name_the_cause() {
    let folder = Folder::with(&[
        ("a.c", "#include <openssl/gone.h>"),
        ("b.c", "\nint f(void) { return x; }"),
    ]);
    for clang in &*CLANGS {
        let cause = |file| compile(&folder, clang, file, &[], None).unwrap_err().cause;
        assert_eq!(cause("a.c"), "clang could not find `openssl/gone.h`");
        assert_eq!(cause("b.c"), "clang stopped at b.c:2: use of undeclared identifier `x`");
        assert_eq!(cause("c.c"), "the file does not exist");
    }
    assert!(Clang::at(Path::new("no-such-clang")).unwrap_err().help.contains("PATCHGATE_CLANG"));
    assert_eq!(Clang::at(Path::new("git")).unwrap_err().cause, "it does not say that it is clang");
}
