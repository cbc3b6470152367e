//! The forms that compile commands come in.

use patchgate_clang::{
    CompileCommand, Error, Language, find_compile_commands, read_compile_commands,
};
use serde_json::{Value, json};

use crate::support::Folder;

const FILES: [(&str, &str); 3] =
    [("src/a.c", ""), ("include/a.h", ""), ("build/flags.rsp", "-I../include\r\n@more.rsp")];
const PLAIN: &str = r#"cc -Iinclude '-DNAME="a b"' -c src/a.c"#;

fn read_bytes(folder: &Folder, bytes: impl AsRef<[u8]>) -> Result<Vec<CompileCommand>, Error> {
    read_compile_commands(&folder.write("build/compile_commands.json", bytes), &folder.root)
}

fn read(folder: &Folder, entries: Value) -> Vec<CompileCommand> {
    read_bytes(folder, entries.to_string()).unwrap()
}

fn entry(folder: &Folder, command: &str) -> Value {
    json!({"directory": folder.root, "file": "src/a.c", "command": command})
}

fn expected() -> Vec<CompileCommand> {
    vec![CompileCommand {
        file: "src/a.c".into(),
        language: Language::C,
        flags: vec!["-Iinclude".into(), "-DNAME=\"a b\"".into()],
        include_dirs: vec!["include".into()],
        output: None,
        link_targets: Vec::new(),
    }]
}

#[test]
fn every_spelling_of_a_command_reads_the_same() {
    let folder = Folder::with(&FILES);
    folder.write("build/more.rsp", r#""-DNAME=\"a b\"""#);
    let (root, link) = (&folder.root, folder.root.with_file_name("link"));
    std::os::unix::fs::symlink(root, &link).unwrap();
    let outside = root.with_file_name("out");
    std::fs::create_dir(&outside).unwrap();
    let name = "-DNAME=\"a b\"";
    let forms = [
        entry(&folder, PLAIN),
        entry(&folder, r#"cc -I include/ -D NAME=\"a\ b\" -c src/a.c"#),
        entry(&folder, &format!("CCACHE_DIR=/x /usr/bin/ccache distcc g{PLAIN}")),
        entry(
            &folder,
            &format!(
                "{PLAIN} -O2 -g3 -Wall -Werror -MD -MF a.d -flto -fsanitize=address -Wp,-D_FORTIFY_SOURCE=2 -fno-tree-vrp -mindirect-branch=thunk --param l1=2"
            ),
        ),
        json!({"directory": root, "file": "./src/a.c", "arguments": ["cc", "-Iinclude", name]}),
        json!({"directory": root.join("build"), "file": "../src/a.c", "command": "cc @flags.rsp"}),
        json!({"directory": "..", "file": "src/a.c", "command": PLAIN}),
        json!({"directory": outside, "file": root.join("src/a.c"), "arguments": ["cc", "-I../project/include", name]}),
        json!({"directory": link, "file": link.join("src/a.c"), "arguments": ["cc", "-I", link.join("include"), name]}),
    ];
    for form in forms {
        assert_eq!(read(&folder, json!([form])), expected(), "{form}");
    }
    let path = folder.write("compile_commands.json", json!([entry(&folder, PLAIN)]).to_string());
    assert_eq!(read_compile_commands(&path, &link).unwrap(), expected());
}

#[test]
fn every_encoding_reads_the_same() {
    let folder = Folder::with(&FILES);
    let text = serde_json::to_string_pretty(&json!([entry(&folder, PLAIN)])).unwrap();
    for text in [text.replace('\n', "\r\n"), format!("\u{feff}{text}")] {
        let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(read_bytes(&folder, bytes).unwrap(), expected());
        }
    }
}

#[test]
fn flags_that_load_or_run_code_are_dropped() {
    let folder = Folder::with(&FILES);
    let loaders = "-fplugin=x.so -fpass-plugin=x.so -Xclang -load -Xclang x.so -B tools -Btools --config x.cfg --config=x.cfg -mllvm -load=x.so -specs=x -wrapper x -Wp,-load,x.so";
    assert_eq!(read(&folder, json!([entry(&folder, &format!("{PLAIN} {loaders}"))])), expected());
}

#[test]
fn a_file_built_twice_is_kept_once_for_each_meaning() {
    let folder = Folder::with(&FILES);
    let entries = ["-o CMakeFiles/one.dir/a.o", "-fPIC -DPIC -o libtwo.so.p/a.o", "-DOTHER"];
    let entries = entries.map(|flags| entry(&folder, &format!("cc {flags}")));
    let commands = read(&folder, json!(entries));
    assert_eq!(commands.len(), 2);
    assert_eq!(commands[0].link_targets, ["libtwo.so", "one"]);
    assert_eq!(commands[1].flags, ["-DOTHER"]);
}

#[test]
fn only_c_and_cxx_entries_are_kept() {
    let folder = Folder::with(&FILES);
    let entries = [
        ("a.S", "cc"),
        ("b.s", "as"),
        ("c.c", "cc -x assembler-with-cpp"),
        ("d.c", "g++"),
        ("e.inc", "cc -xc"),
        ("f.cc", "cc"),
    ];
    let entries = entries
        .map(|(file, command)| json!({"directory": folder.root, "file": file, "command": command}));
    let found: Vec<_> = read(&folder, json!(entries))
        .into_iter()
        .map(|it| format!("{} {:?}", it.file, it.language))
        .collect();
    assert_eq!(found, ["d.c Cxx", "e.inc C", "f.cc Cxx"]);
}

#[test]
fn a_cross_compiler_gives_its_target_and_headers() {
    let folder = Folder::with(&[
        ("tools/arm-none-eabi/include/stdio.h", ""),
        ("tools/bin/arm-none-eabi-gcc-12", ""),
    ]);
    let commands = read(&folder, json!([entry(&folder, "tools/bin/arm-none-eabi-gcc-12 -mthumb")]));
    assert_eq!(
        commands[0].flags,
        ["--target=arm-none-eabi", "-mthumb", "-idiraftertools/arm-none-eabi/include"]
    );
}

#[test]
fn the_checkout_s_path_in_a_macro_does_not_show() {
    let [one, other] = [(); 2].map(|()| {
        let folder = Folder::with(&FILES);
        read(
            &folder,
            json!([entry(&folder, &format!("cc '-DDATA=\"{}/data\"'", folder.root.display()))]),
        )
    });
    assert_eq!(one, other);
}

#[test]
fn bad_files_are_refused_with_the_cause() {
    let folder = Folder::with(&[("loop.rsp", "@loop.rsp")]);
    let with = |command| json!([entry(&folder, command)]).to_string().into_bytes();
    let cases = [
        (Vec::new(), "it is empty"),
        (b"[{\"file\": ".to_vec(), "line 1 column 10"),
        (b"{}".to_vec(), "not a JSON list"),
        (b"[".repeat(100_000), "not a JSON list"),
        (b"[\n\"caf\xe9\"]".to_vec(), "line 2 is neither UTF-8 nor UTF-16"),
        (b"[{\"file\": \"a.c\"}]".to_vec(), "neither `command` nor `arguments`"),
        (with("cc 'open"), "never closed"),
        (with("cc @gone.rsp"), "needs the response file `gone.rsp`"),
        (with("cc @loop.rsp"), "over 64 response files"),
    ];
    for (bytes, expected) in cases {
        let error = read_bytes(&folder, bytes).unwrap_err();
        assert!(error.cause.contains(expected), "{error}");
    }
}

#[test]
fn the_file_is_found_in_build_folders_or_its_recipe_is_given() {
    for place in
        ["", "build/", "builddir/", "cmake-build-debug/", "build/release/", "out/build/x64/"]
    {
        let path = format!("{place}compile_commands.json");
        let folder = Folder::with(&[(&path, "[]"), ("vendor/compile_commands.json", "[]")]);
        assert_eq!(find_compile_commands(&folder.root).unwrap(), folder.root.join(path));
    }
    let recipes = [
        ("CMakeLists.txt", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"),
        ("meson.build", "meson setup build"),
        ("Makefile", "patchgate capture -- make"),
        ("configure.ac", "autoreconf"),
    ];
    for (file, recipe) in recipes {
        let error = find_compile_commands(&Folder::with(&[(file, "")]).root).unwrap_err();
        assert!(error.help.contains(recipe), "{error}");
    }
}
