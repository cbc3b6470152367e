//! Which units an edit to a header compiles, and that the others are just as clang would give them.

use super::{Project, assert_same};
use crate::cache::Cache;
use crate::cache::index::Index;
use crate::{Analyser, Report};

const BYSTANDERS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Compiles {
    /// The unit with the code that is given, or another in its place, to see that the header compiles.
    Few,
    All,
}
use Compiles::{All, Few};

/// `«a»b»` in `header` is `a` before the edit, and `b` after it.
fn version(header: &str, side: usize) -> String {
    let mut parts = header.split('«');
    let start = parts.next().unwrap().to_owned();
    parts.fold(start, |text, part| {
        let pieces: Vec<&str> = part.split('»').collect();
        text + pieces[side] + pieces[2]
    })
}

fn project(extension: &str, header: &str, user: &str) -> Project {
    let mut project =
        Project::new(&format!("//--- user.{extension}\n#include \"api.h\"\n{user}\n"));
    for number in 0..BYSTANDERS {
        let code = format!("int bystander{number}(void) {{ return shared(); }}");
        project.write(&format!("//--- other{number}.{extension}\n#include \"api.h\"\n{code}\n"));
    }
    write_header(&mut project, header, 0);
    project
}

fn write_header(project: &mut Project, header: &str, side: usize) {
    project.write(&format!(
        "//--- api.h\n#ifndef API_H\n#define API_H\nint outside(int);\n{}\n\
         static inline int shared(void) {{ return outside(1); }}\n#endif\n",
        version(header, side)
    ));
}

/// A baseline from the cache, whose every unit is checked against that of a cold one.
#[track_caller]
fn exact_baseline(project: &Project) -> Report {
    let cold_cache = project.scratch.path().join("cold");
    let (warm, cold) =
        (project.baseline(), project.run(Some(cold_cache.clone()), Analyser::save_as_baseline));
    assert_same(&warm, &cold);
    let [warm_units, cold_units] = [project.cache_dir(), cold_cache].map(|folder| {
        let index = Index::load(&Cache::new(patchgate_summaries_cache::Store::open(&folder)));
        let units = index.inventory.units.iter();
        units.map(|unit| format!("{:?} {:?}", unit.key, unit.outline)).collect::<Vec<_>>()
    });
    assert_eq!(warm_units, cold_units);
    warm
}

fn check(extension: &str, cases: &[(Compiles, &str, &str)]) {
    for &(expected, header, user) in cases {
        println!("{header}");
        let mut project = project(extension, header, user);
        assert_eq!(project.baseline().gaps, [], "{header}");
        write_header(&mut project, header, 1);
        let compiled = exact_baseline(&project).stats.units_compiled;
        assert_eq!(if compiled <= BYSTANDERS { Few } else { All }, expected, "{header}");
    }
}

#[test]
fn only_the_units_that_name_an_edited_declaration_are_compiled() {
    let record = "int f(box_t *b) { return b->size; }";
    check(
        "c",
        &[
            (Few, "«»/* A\n comment. */»", ""),
            (Few, "«»#define LIMIT 4\nint fresh(int);»", ""),
            (Few, "«int»long» twice(int);", "long f(void) { return twice(2); }"),
            (Few, "struct box { «»char tag;\n» int size; };\ntypedef struct box box_t;", record),
            (
                Few,
                "typedef struct { «»long tag;» int size; } __attribute__((packed)) box_t;",
                record,
            ),
            (Few, "struct a { enum { «»ZERO,» ONE } kind; };", "int f(void) { return ONE; }"),
            (Few, "static const int limit = «1»2»;", "const int *f(void) { return &limit; }"),
            (
                Few,
                "enum { ONE = «1»2» };\nstatic inline int one(void) { return ONE; }",
                "int f(void) { return one(); }",
            ),
            (
                Few,
                "#define API(type) extern type\nAPI(«int»long») twice(int);",
                "long f(void) { return twice(2); }",
            ),
            (
                Few,
                "#define LIST(name, type) struct name { type first; }\nLIST(ints, «int»long»);",
                "long f(struct ints *l) { return l->first; }",
            ),
            (
                Few,
                "#ifdef __cplusplus\nextern \"C\" {\n#endif\n«»int fresh(void);»\n#ifdef __cplusplus\n}\n#endif",
                "",
            ),
        ],
    );
}

#[test]
fn the_preprocessor_has_a_say() {
    let user = "int f(void) { return LIMIT; }";
    check(
        "c",
        &[
            (Few, "#define BASE «1»2»\n#define LIMIT BASE", user),
            (Few, "#define LIMIT 1\n«»#undef LIMIT\n#define LIMIT 2»", user),
            (
                Few,
                "«»#define BIG»\n#ifdef BIG\n#define LIMIT 9\n#else\n#define LIMIT 1\n#endif",
                user,
            ),
            (Few, "#if «0»1»\n#define LIMIT 9\n#else\n#define LIMIT 1\n#endif", user),
            (
                Few,
                "#define SIZE_OF_BOX «1»2»\n#define SIZE(x) SIZE_OF_##x",
                "int f(void) { return SIZE(BOX); }",
            ),
            (
                Few,
                "#define ONETWO «1»2»\n#define CAT(a, b) a##b\n#define JOIN(a, b) CAT(a, b)\n#define FIRST ONE",
                "int f(void) { return JOIN(FIRST, TWO); }",
            ),
            (
                All,
                "#define GET(x) static inline int get_##x(void) { return «1»2»; }\nGET(size);",
                "int f(void) { return get_size(); }",
            ),
            (
                Few,
                "«»\n»#define HERE __LINE__\nstatic inline int line(void) { return HERE; }",
                "int f(void) { return line(); }",
            ),
            (All, "#define outside(x) outside(x + «1»2»)", "int f(void) { return shared(); }"),
            (All, "«»enum { FIRST = __COUNTER__ };»", "int f(void) { return __COUNTER__; }"),
            (
                All,
                "«»#pragma pack(1)»",
                "struct s { char a; int b; }; int f(void) { return sizeof(struct s); }",
            ),
            (All, "«»#include <stddef.h>»", ""),
            (All, "«»#line 100»", ""),
            (All, "«#include <stddef.h>»»", ""),
            (All, "«»#define WIDE»\n#ifdef WIDE\n#include <stddef.h>\n#endif", ""),
            (Few, "#ifdef _WIN32\n«»#include <windows.h>\n#error no»\n#endif", ""),
        ],
    );
}

#[test]
fn what_every_unit_gives_unasked_reaches_them_all() {
    check(
        "c",
        &[
            (All, "«»int counter;»", ""),
            (All, "«»__attribute__((constructor)) static void start(void) { outside(2); }»", ""),
            (All, "«»int one(void);»\ninline int one(void) { return 1; }", ""),
            (All, "#define N «1»2»\n__attribute__((weak)) int n(void) { return N; }", ""),
        ],
    );
    check(
        "cpp",
        &[
            (All, "struct Lock { Lock(int); };\n«»static Lock lock(1);»", ""),
            (All, "«»const int start = outside(3);»", ""),
            (All, "struct A { int n; };\n«»inline bool operator!(A) { return true; }»", ""),
        ],
    );
}

#[test]
fn overloads_templates_and_classes_reach_their_users() {
    check(
        "cpp",
        &[
            (Few, "int show(long);\n«»int show(int);»", "int f() { return show(1); }"),
            (
                Few,
                "namespace n { struct A {}; «»int show(A);» }\nint show(...);\ntemplate <class T> int pass(T t) { return show(t); }",
                "int f() { return pass(n::A{}); }",
            ),
            (
                Few,
                "template <class T> struct Size { enum { value = 1 }; };\n«»template <> struct Size<int> { enum { value = 2 }; };»",
                "int f() { return Size<int>::value; }",
            ),
            (Few, "struct A { «»~A();» };\nstruct B : A {};\nusing C = B;", "void f() { C c; }"),
            (
                Few,
                "struct A { A(); int n; };\ninline A::A() : n(«1»2») {}",
                "int f() { return A().n; }",
            ),
            (Few, "«»\n\n»struct A { int n = outside(4); };", "int f() { return A().n; }"),
        ],
    );
}

#[test]
fn a_file_that_is_included_in_mid_declaration_is_not_taken_for_declarations() {
    let mut project =
        project("c", "static inline int steps(int n) {\n#include \"steps.inc\"\n}", "");
    project.write("//--- user.c\n#include \"api.h\"\nint f(void) { return steps(1); }\n");
    project.write("//--- steps.inc\nreturn 0;\n");
    project.baseline();
    project.write("//--- steps.inc\nstatic int calls;\nreturn 0;\n");
    assert!(exact_baseline(&project).stats.units_compiled > BYSTANDERS);
}

#[test]
fn an_edit_that_breaks_some_units_is_a_gap_in_just_those() {
    let cases = [
        ("«»int fresh(;»", "", 5),
        ("#ifndef COUNT\n«»#error no»\n#endif", "#define COUNT", 4),
        ("«»extern count_t fresh;»", "typedef int count_t;", 4),
        ("«»extern count_t fresh;»", "#define ALIAS(a, b) typedef a b\nALIAS(int, count_t);", 4),
        ("«»extern count_t fresh;»", "#define NUMBER(t) typedef int t##_t\nNUMBER(count);", 4),
    ];
    for (header, count, broken) in cases {
        let mut project = project("c", header, "");
        project.write(&format!("//--- count.h\n{count}\n"));
        project.write("//--- user.c\n#include \"count.h\"\n#include \"api.h\"\n");
        project.write("//--- other0.c\n#include \"api.h\"\n#include \"count.h\"\nint n;\n");
        project.baseline();
        write_header(&mut project, header, 1);
        assert_eq!(exact_baseline(&project).gaps.len(), broken);
    }
}

#[test]
fn a_macro_from_a_flag_counts_like_any_other() {
    let header =
        "#define SMALL «1»2»\n#ifdef STRICT\n«»#define BAD int int\nBAD bad(void);»\n#endif";
    let mut project = project("c", header, "");
    project
        .write("//--- user.c -DLIMIT=SMALL\n#include \"api.h\"\nint f(void) { return LIMIT; }\n");
    project.units.get_mut("other3.c").unwrap().flags.push("-DSTRICT".into());
    project.baseline();
    write_header(&mut project, header, 1);
    let report = exact_baseline(&project);
    assert_eq!(report.gaps.iter().map(|gap| &*gap.file).collect::<Vec<_>>(), ["other3.c"]);
}

#[test]
fn a_warning_in_an_edited_function_is_found_and_one_that_moves_keeps_up() {
    let header = "«»\n\n»static inline int old(int n) { return n == n; }\n\
        static inline int new(int n) { return n «> 0»!= n»; }";
    let mut project = project("c", header, "");
    project.baseline();
    write_header(&mut project, header, 1);
    let report = exact_baseline(&project);
    let remarks = report.findings.iter().filter(|it| it.kind() == "invariant-result");
    let mut lines: Vec<u32> = remarks.map(|it| it.location.line).collect();
    lines.dedup();
    assert_eq!(lines, [6, 7]);
}
