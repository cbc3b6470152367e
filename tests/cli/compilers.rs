//! Code is seen as the build's own compiler sees it, or the report says that it is not.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::samples::NONE;
use crate::support::{Project, Run};

/// Fits its buffer only where pointers have four bytes, and frees twice anywhere.
const SIZED: &str = "//--- a.c
void send(const char *);
void free(void *);
void pack(void **p) { char out[4]; __builtin_memcpy(out, p, sizeof *p); send(out); }
void twice(void *p) { free(p); free(p); }
";

fn scan(fixture: &str, command: &str) -> Run {
    let project = Project::new(fixture);
    project.compile_with(&[command]);
    project.scan()
}

fn blocking(run: &Run) -> Vec<String> {
    let findings = run.json()["findings"].as_array().unwrap().clone();
    findings
        .iter()
        .filter(|it| it["blocking"] == true)
        .map(|it| it["kind"].as_str().unwrap().to_owned())
        .collect()
}

fn install(path: &Path, script: &str) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, format!("#!/bin/sh\n{script}\n")).unwrap();
    std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn a_cross_compiler_gives_its_macros_and_sizes() {
    let source = "//--- a.c
#include <stdint.h>
#include <stdatomic.h>
#include <limits.h>
enum mode { IDLE };
_Static_assert(sizeof(enum mode) == 1 && sizeof(void *) == 4 && CHAR_MIN == 0, \"sizes\");
_Static_assert(_Generic((uint32_t)0, unsigned long: 1, default: 0), \"types\");
atomic_int count;
#if __GNUC__ >= 7 && !defined(__clang__) && defined(__ARM_ARCH_7EM__) && !defined(__ARM_FP)
int poke(void) { return atomic_load(&count) + *(int *)0; }
#endif
";
    let run = scan(
        source,
        "arm-none-eabi-gcc -ffreestanding -mcpu=cortex-m4 -mthumb -mthumb-interwork -c a.c",
    );
    assert_eq!(run.list("findings"), ["null-dereference a.c:9"]);
    assert_eq!(run.exits(1).json()["notes"], serde_json::json!([]));
}

#[test]
fn a_unit_that_needs_what_only_gcc_has_is_compiled_as_clang() {
    let source = "//--- a.c\n#ifndef __clang__\nint f(void) { int g(void) { return 0; } return g(); }\n#endif\nint h(void) { return 0; }\n";
    assert_eq!(scan(source, "arm-none-eabi-gcc -c a.c").exits(0).gaps(), NONE);
}

#[test]
fn a_target_that_clang_lacks_gets_one_with_its_sizes() {
    let project = Project::new(SIZED);
    let compiler = project.outside("bin/nios9-elf-gcc");
    let rename =
        "{ arm-none-eabi-gcc \"$@\" 2>&1 >&3 | sed 's/^Target: .*/Target: nios9-elf/' >&2; } 3>&1";
    install(&compiler, rename);
    project.compile_with(&[&format!("{} -c a.c", compiler.display())]);
    assert_eq!(
        project.scan().says("which has the same sizes").list("findings"),
        ["double-free a.c:4"]
    );
}

#[test]
fn findings_that_depend_on_guessed_sizes_do_not_block() {
    assert_eq!(blocking(&scan(SIZED, "cc -c a.c")), ["buffer-overflow", "double-free"]);
    for (compiler, note) in [
        ("xtensa-esp99-elf-gcc", "it is not installed"),
        ("iccarm", "only GCC"),
        ("clang --target=nios9-elf", "does not take"),
    ] {
        assert_eq!(
            blocking(&scan(SIZED, &format!("{compiler} -c a.c")).says(note)),
            ["double-free"]
        );
    }
    let run =
        scan(SIZED, "clang -include-pch unknown.pch -c a.c").says("findings in `a.c` do not block");
    assert_eq!(blocking(&run), NONE);
}

#[test]
fn only_an_installed_gcc_is_run_and_with_harmless_flags() {
    let project = Project::new(SIZED);
    let log = project.outside("log");
    let spy =
        format!("echo \"$0 $* $SECRET\" >>'{}'; exec arm-none-eabi-gcc \"$@\"", log.display());
    let (inside, outside) =
        (project.root().join("tools/arm-own-eabi-gcc"), project.outside("bin/arm-own-eabi-gcc"));
    let (other, link) =
        (project.outside("bin/arm-own-eabi-tool"), project.outside("bin/arm-linked-eabi-gcc"));
    [&inside, &outside, &other].iter().for_each(|path| install(path, &spy));
    std::os::unix::fs::symlink(&inside, &link).unwrap();
    let asked = |compiler: &Path, path: &str| {
        let flags =
            "-mthumb -Btools -specs=tools/x -fplugin=x.so -wrapper x --sysroot=tools -include x.h";
        project.compile_with(&[&format!("{} {flags} -c a.c", compiler.display())]);
        std::fs::write(&log, "").unwrap();
        let path = format!("{path}{}", std::env::var("PATH").unwrap());
        Run::of(project.command().arg("scan").env("PATH", path).env("SECRET", "token"));
        std::fs::read_to_string(&log).unwrap()
    };
    for refused in [&inside, &other, &link, Path::new("tools/arm-own-eabi-gcc")] {
        assert_eq!(asked(refused, ""), "", "{refused:?}");
    }
    assert_eq!(asked(Path::new("arm-own-eabi-gcc"), "tools:"), "");
    assert_ne!(asked(&inside, &format!("{}/tools:", project.root().display())), "");
    let program = outside.display();
    assert_eq!(
        asked(&outside, ""),
        format!("{program} -mthumb -E -dM -v -x c - \n{program} -mthumb -fsyntax-only -x c - \n")
    );
}

#[test]
fn gccs_own_headers_and_openmp_are_found() {
    let source = "//--- a.c
#include <omp.h>
#include <stdatomic.h>
#include <stdlib.h>
#ifdef _OPENMP
void twice(int *p, atomic_int *n) {
    free(p);
#pragma omp parallel
    { atomic_store(n, omp_get_thread_num()); free(p); }
}
#endif
";
    assert_eq!(scan(source, "gcc -fopenmp -c a.c").list("findings"), ["double-free a.c:8"]);
}

#[test]
fn msvc_command_lines_give_windows_macros_and_sizes() {
    let files =
        "//--- inc/deep/a.h\n#define NAMED 1\n//--- forced.h\n#define FORCED 1\n//--- src/a.c
#include <a.h>
#if defined(_WIN32) && _MSC_VER && NAMED && FORCED && LEVEL == 2 && defined(_DLL)
static_assert(sizeof(long) == 4, \"sizes\");
__declspec(dllexport) int __cdecl last(int *p) { delete p; return *p; }
#endif
";
    let flags = r#"/nologo /TP /I inc\deep /FIforced.h /DLEVEL#2 "/DNAME=\"a b\"" /MD /EHsc /std:c++17 /Foa.obj /c src\a.c"#;
    for compiler in [r#""C:\Program Files\VC\bin\Hostx64\x64\cl.exe""#, "clang-cl"] {
        assert_eq!(
            scan(files, &format!("{compiler} {flags}")).list("findings"),
            ["use-after-free src/a.c:4"]
        );
    }
    let needs_headers = SIZED.replace("void free(void *);", "#include <stdlib.h>");
    assert_eq!(
        blocking(&scan(&needs_headers, "cl /c a.c").says("the headers of Windows are missing")),
        ["double-free"]
    );
}

#[test]
fn rarer_spellings_keep_their_meaning() {
    let files = "//--- inc/on.h\n#define ON\n//--- a.cpp
#if __has_include(<on.h>) || defined(ON)
int poke() { return *(int *)0; }
#endif
";
    let spellings = [
        "--define-macro=ON",
        "--define-macro ON",
        "--include=inc/on.h",
        "--include-directory inc",
        "-include-pch inc/on.h.pch",
        "-iprefix ./ -iwithprefix inc",
        "-iprefix i -iwithprefixbefore nc",
        "-cxx-isystem inc",
        "-xHost -DON",
        "-Xclang -DON",
    ];
    for flags in spellings {
        assert_eq!(
            scan(files, &format!("c++ {flags} -c a.cpp")).list("findings").len(),
            1,
            "{flags}"
        );
    }
    let deep = "//--- a.cpp
template <int N> struct Count { static const int value = Count<N - 1>::value; };
template <> struct Count<0> { static const int value = 0; };
constexpr int down(int n) { return n ? down(n - 1) : 0; }
static_assert(Count<1100>::value == down(600));
int one() { return 1; }
";
    scan(deep, "c++ -ftemplate-depth=1200 -fconstexpr-depth=700 -c a.cpp").exits(0);
}
