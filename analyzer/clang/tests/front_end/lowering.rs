//! What C constructs become.

use patchgate_ir::Op;

use crate::support::{CLANGS, Folder, assert_lowers_to, placed, units};

#[test]
fn every_clang_gives_the_same_ir_for_plain_code() {
    let source = "
typedef struct node { struct node *next; char name[8]; int size; } node;
int total(node *list, int limit) {
    int sum = 0;
    while (list && sum < limit) {
        int size = list->name[0] ? list->size : 1;
        if (size < 0)
            return -1;
        sum += size;
        list = list->next;
    }
    return sum;
}";
    let texts: Vec<_> = units("a.c", source).iter().map(|it| it.to_string()).collect();
    insta::assert_snapshot!(texts[0]);
    assert!(texts.iter().all(|text| *text == texts[0]));
}

#[test]
fn unusual_constructs_are_understood() {
    let pieces = [
        "global middle 8 {\n  0: address @grid plus 44",
        "function swap(t_:i64 p, t_:i64 p, t_:ptr b [32]) -> i64, i64",
        "@constant.",
        "function sum",
        "stack-allocate",
        "writes !compiler",
        "sadd-overflows",
        "switch t_",
        "4294967295 b",
        "function odd",
        "shared",
        "jump-any",
    ];
    if cfg!(target_arch = "x86_64") {
        assert_lowers_to("a.c", include_str!("samples/tour.c"), &pieces);
    }
}

#[test]
fn folded_addresses_of_an_extern_record_become_fields() {
    let source = "
typedef struct { void *(*get)(int); void (*put)(void *); } allocator;
struct state { allocator memory; struct { int id, uses; } slots[4]; };
extern allocator hooks;
extern struct state state;
void f(int i) {
    hooks.put(hooks.get(1));
    state.memory.get(state.slots[2].uses);
    state.slots[i].id = 0;
}";
    let pieces = [
        "field @hooks, 8, allocator put",
        "field @hooks, 0, allocator get",
        "field @state, 0, state memory",
        "field t_, 0, allocator get",
        "field @state, 16, state slots",
        "index t_, 2:i64, 8",
        "field t_, 4, \"{id,uses}\" uses",
        "index t_, t_, 8",
        "field t_, 0, \"{id,uses}\" id",
    ];
    assert_lowers_to("a.c", source, &pieces);
}

#[test]
fn initial_addresses_name_their_innermost_field() {
    let source = "
void a(void), b(void);
struct ops { int flags : 2; void (*open)(void); };
struct driver { const char *name; struct ops ops; } drivers[64] = { { \"x\", { 1, a } }, { 0, { 0, b } } };";
    let pieces = [
        "0: address \"x\\00\" in driver name",
        "16: address &a in ops open",
        "40: address &b in ops open",
    ];
    assert_lowers_to("a.c", source, &pieces);
}

#[test]
fn only_an_array_with_a_field_after_it_has_a_bound() {
    let source = "
struct text { char tag[4]; int size; char data[4]; };
int f(struct text *t, int i) { return t->tag[i] + t->data[i]; }";
    let pieces = ["text tag array 4\n", "1 length 4 no-wrap\n", "text data\n", "t_, 1 no-wrap\n"];
    assert_lowers_to("a.c", source, &pieces);
}

#[test]
fn attributes_become_traits() {
    let source = "
__attribute__((malloc, alloc_size(1, 2))) void *grab(int, int);
__attribute__((noreturn)) void die(void);
__attribute__((pure)) int peek(void *, void *);
__attribute__((returns_twice)) int mark(void);
void f(void *p) { if (peek(grab(2, 3), p) + mark()) die(); }";
    let pieces = [
        "&grab(2:i32, 3:i32) fresh size(0, 1)\n",
        "&peek(t_, t_) read-only\n",
        "&mark() returns-twice\n",
        "&die() never-returns\n",
    ];
    assert_lowers_to("a.c", source, &pieces);
}

#[test]
fn hints_to_the_optimiser_are_folded() {
    let source = "long f(long n, char *p) {
    return __builtin_expect(n, 0) + __builtin_constant_p(n) + __builtin_object_size(p, 0);
}";
    assert_lowers_to("a.c", source, &["= add t_, 0:i64", "= add t_, -1:i64"]);
}

#[test]
fn each_way_out_of_a_scope_keeps_its_position() {
    let source = "void use(int *);
void f(int n) {
    for (int i = 0; i < n; i++) {
        int k;
        use(&k);
        if (k == 1) return;
        if (k == 2) break;
        if (k == 3) continue;
        if (k == 4) goto out;
    }
    if (n) {
        int only;
        use(&only);
        return;
    }
out:
    use(&n);
}";
    for unit in units("a.c", source) {
        let definition = &unit.definitions[0];
        let mut insts = placed(definition);
        insts.retain(|(_, text)| text.starts_with("jump") && !text.contains('!'));
        let mut lines: Vec<_> = insts.iter().map(|inst| inst.0).collect();
        lines.sort();
        assert_eq!(lines, [6, 7, 8, 9, 14], "{unit}");
        let mut ops = definition.function.insts.iter().map(|inst| &inst.op);
        assert!(!ops.any(|op| matches!(op, Op::Switch { .. })), "{unit}");
    }
}

#[test]
fn a_body_does_not_depend_on_its_place_or_its_neighbours() {
    let body = "
#include <assert.h>
int f(int n) {
    static int calls;
    const char *names[] = { \"a\", __FILE__, __TIME__ };
    assert(n > 0);
    { static int calls; calls++; }
    return calls + *names[n];
}";
    let neighbour = "int g(void) { static int x; { static int x; return x + *\"other\"; } }\n\n";
    for clang in &*CLANGS {
        let [plain, moved] = [body, &format!("{neighbour}{body}")].map(|source| {
            let mut unit =
                Folder::with(&[("src/a.c", source)]).lower(clang, "src/a.c", &["-DNDEBUG"]);
            unit.definitions.pop().unwrap().function
        });
        assert_eq!(plain, moved);
        assert!(plain.to_string().contains("&__assert_fail() never-returns"));
    }
}

#[test]
fn private_names_carry_the_header_or_the_unit() {
    let folder = Folder::with(&[
        (
            "lib.h",
            "static const int limits[] = { 1, 2 };\nstatic int count;\nstatic int next(void) { return limits[count++]; }\nstatic int spare(void) { return 1; }",
        ),
        ("src/a.c", "#include \"../lib.h\"\nstatic int unused(void) { return next(); }"),
    ]);
    for clang in &*CLANGS {
        let unit = folder.lower(clang, "src/a.c", &[]);
        let globals = unit.globals.iter().map(|it| &*it.symbol);
        let mut symbols: Vec<_> =
            globals.chain(unit.definitions.iter().map(|it| &*it.function.symbol)).collect();
        symbols.sort();
        assert_eq!(symbols, ["count@src/a.c", "limits@lib.h", "next@lib.h", "unused@src/a.c"]);
    }
}

#[test]
fn whether_a_value_is_constant_is_decided() {
    let source = "int fixed(void) { return __builtin_constant_p(__builtin_fabs(-1.0)); }
int open(double x) { return __builtin_constant_p(x); }";
    assert_lowers_to("a.c", source, &["return 1:i32", "return 0:i32"]);
}

#[test]
fn a_handler_that_asks_analysers_to_stop_never_returns() {
    let source =
        "#if __has_attribute(analyzer_noreturn) && __has_feature(attribute_analyzer_noreturn)
#define STOPS __attribute__((analyzer_noreturn))
#endif
void note(void), (*hook)(void) STOPS;
void fail(void) __attribute__((__analyzer_noreturn__));
STOPS int warn(void) { note(); return 7; }
void f(int n) { if (n) { warn(); note(); } }
void g(void) { fail(); }";
    let pieces =
        ["return 7:i32", "&warn() never-returns\n  unreachable", "&fail() never-returns\n"];
    assert_lowers_to("a.c", source, &pieces);

    let source = "struct Log { ~Log(); void fail() __attribute__((analyzer_noreturn)); };
void f() { Log log; log.fail(); }";
    assert_lowers_to("a.cpp", source, &["never-returns", "\n  unreachable"]);
}

#[test]
fn a_project_may_define_the_name_of_that_attribute() {
    for guard in ["#if 1", "#ifndef analyzer_noreturn"] {
        let source = format!(
            "{guard}\n#define analyzer_noreturn __attribute__((analyzer_noreturn))\n#endif
void fail(void) analyzer_noreturn;
void f(void) {{ fail(); }}"
        );
        assert_lowers_to("a.c", &source, &["call &fail()"]);
    }
}

#[test]
fn a_record_of_a_source_file_is_known_by_its_members() {
    let with = |definition: &str| format!("{definition}\nvoid f(struct job *j) {{ j->done = 0; }}");
    let text = "struct text; struct job { void (*done)(struct text *); long size; };";
    let folder = Folder::with(&[
        ("a.c", &with(text)),
        (
            "same.c",
            &with(
                "typedef long length; struct text { int n; } t; struct job { void (*done)(struct text *); length size; };",
            ),
        ),
        (
            "callback.c",
            &with("struct label; struct job { void (*done)(struct label *); long size; };"),
        ),
        ("member.c", &with(&text.replace("size", "count"))),
        ("job.h", text),
        ("public.c", &with("#include \"job.h\"")),
    ]);
    let record = |clang, file| {
        let unit = folder.lower(clang, file, &[]);
        let found = unit.definitions[0].function.insts.iter().find_map(|inst| match &inst.op {
            Op::Field { field, .. } => Some(field.record.to_string()),
            _ => None,
        });
        found.unwrap()
    };
    let own = record(&CLANGS[0], "a.c");
    assert!(own.starts_with("job@"));
    for clang in &*CLANGS {
        assert_eq!(record(clang, "same.c"), own);
        assert_ne!(record(clang, "callback.c"), own);
        assert_ne!(record(clang, "member.c"), own);
        assert_eq!(record(clang, "public.c"), "job");
    }
}
