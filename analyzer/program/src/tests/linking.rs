//! Which definitions calls reach, and what the engine learns of them.

use super::{Project, messages, trace};
use crate::GapCause;

#[test]
fn private_names_stay_in_their_unit_and_a_header_function_counts_once() {
    let report = Project::new(
        "//--- shared.h
        static inline void shared(void) {}
        //--- a.c
        #include \"shared.h\"
        void only_a(void); static void helper(void) { only_a(); }
        void a(void) { helper(); shared(); }
        //--- b.c
        #include \"shared.h\"
        void only_b(void); static void helper(void) { only_b(); }
        void b(void) { helper(); shared(); }",
    )
    .cold();
    assert_eq!(trace(&report, "a"), ["a.c:3 calls helper", "a.c:2 unknown only_a"]);
    assert_eq!(trace(&report, "b"), ["b.c:3 calls helper", "b.c:2 unknown only_b"]);
    assert_eq!(report.stats.functions, 5);
}

#[test]
fn a_header_function_follows_each_units_own_callee() {
    let report = Project::new(
        "//--- shared.h
        void MARK(void); static inline void inner(void) { MARK(); }
        static inline void outer(void) { inner(); }
        //--- a.c -DMARK=from_a
        #include \"shared.h\"
        void a(void) { outer(); }
        //--- b.c -DMARK=from_b
        #include \"shared.h\"
        void b(void) { outer(); }",
    )
    .cold();
    assert_eq!(trace(&report, "a")[2], "shared.h:1 unknown from_a");
    assert_eq!(trace(&report, "b")[2], "shared.h:1 unknown from_b");
}

#[test]
fn of_rival_definitions_the_link_target_wins_then_the_nearest_path() {
    let mut project = Project::new(
        "//--- client/run.c
        void client(void); void run(void) { client(); }
        //--- server/run.c
        void server(void); void run(void) { server(); }
        //--- server/main.c
        void run(void); void near(void) { run(); }
        //--- tool.c
        void run(void); void between(void) { run(); }",
    );
    let report = project.baseline();
    assert_eq!(trace(&report, "near")[1], "server/run.c:1 unknown server");
    assert_eq!(messages(&report, "between"), ["unknown run"]);

    for unit in ["server/main.c", "client/run.c"] {
        project.units.get_mut(unit).unwrap().link_targets = vec!["one".into()];
    }
    assert_eq!(trace(&project.warm(), "near")[1], "client/run.c:1 unknown client");
}

#[test]
fn function_addresses_are_followed_to_their_calls() {
    let report = Project::new(
        "//--- api.h
        typedef void (*action)(char *);
        struct heap { action release; action check; };
        extern struct heap heap; extern action hook;
        void one(char *), two(char *), three(char *), library(char *), apply(action), fill(action *);
        action choose(int);
        //--- define.c
        #include \"api.h\"
        void one(char *p) {} void two(char *p) {} void three(char *p) {}
        static void other_signature(int a, int b) {}
        struct heap heap = { one, library };
        action hook;
        void configure(struct heap *h, action a) { action copy = a; h->release = copy; }
        void start(void) { configure(&heap, two); hook = heap.check; hook = (action)other_signature; }
        action choose(int first) { return first ? one : three; }
        void fill(action *out) { *out = three; }
        void apply(action a) { a(0); }
        //--- use.c
        #include \"api.h\"
        static const action table[] = { two, three };
        void by_first_field(void) { heap.release(0); }
        void by_object(struct heap *h) { h->check(0); }
        void by_global(void) { hook(0); }
        void by_result(int n) { choose(n)(0); }
        void by_table(int n) { table[n](0); }
        void by_local_table(int n) { action local[] = { one, two }; local[n](0); }
        void by_output(void) { action a; fill(&a); a(0); }
        void by_indirect_argument(void) { void (*via)(action) = apply; via(two); }
        void from_outside(action a) { a(0); }",
    )
    .cold();
    for (function, expected) in [
        ("by_first_field", "hook [one two]"),
        ("by_object", "pointer [library?]"),
        ("by_global", "hook [library?]"),
        ("by_result", "pointer [one three]"),
        ("by_table", "pointer [three two]"),
        ("by_local_table", "pointer [one two]"),
        ("by_output", "pointer [three]"),
        ("apply", "pointer [two]"),
        ("from_outside", "pointer []"),
    ] {
        assert!(
            messages(&report, function).contains(&expected),
            "{function}: {:?}",
            messages(&report, function)
        );
    }
}

#[test]
fn private_records_with_one_tag_share_targets_only_if_their_members_agree() {
    let report = Project::new(
        "//--- a.c
        struct job { void (*done)(char *); };
        void on_text(char *text) {}
        void start(struct job *job) { job->done = on_text; }
        //--- same.c
        struct job { void (*done)(char *); };
        void same(struct job *job) { job->done(0); }
        //--- other.c
        struct job { void (*done)(int *); };
        void other(struct job *job) { job->done(0); }",
    )
    .cold();
    assert_eq!(messages(&report, "same"), ["pointer [on_text]"]);
    assert_eq!(messages(&report, "other"), ["pointer []"]);
}

#[test]
fn a_call_with_too_many_targets_is_unknown() {
    let table = |name: &str, count: usize| {
        let names: Vec<_> = (0..count).map(|number| format!("{name}{number}")).collect();
        let definitions: String =
            names.iter().map(|it| format!("void {it}(void) {{}}\n")).collect();
        let list = names.join(",");
        format!(
            "{definitions} void (*{name}s[])(void) = {{{list}}}; void {name}(int n) {{ {name}s[n](); }}\n"
        )
    };
    let source = [table("few", 16), table("many", 17), table("host", 300)].concat();
    let report = Project::new(&format!("//--- a.c\n{source}")).cold();
    assert_eq!(messages(&report, "few")[0].matches("few").count(), 16);
    assert_eq!(messages(&report, "many"), ["pointer []"]);
    assert_eq!(messages(&report, "host"), ["pointer []"]);
}

#[test]
fn only_a_global_that_nothing_writes_or_leaks_is_constant() {
    let report = Project::new(
        "//--- a.c
        int setting_read = 1, setting_written, setting_passed, setting_listed;
        extern int setting_elsewhere;
        int *list[] = { &setting_listed };
        int read(void) {
            return setting_read + setting_written + setting_passed + setting_listed + setting_elsewhere;
        }
        //--- b.c
        extern int setting_written, setting_passed; void use(int *);
        void write(void) { setting_written = 2; use(&setting_passed); }",
    )
    .cold();
    let expected = [
        "constant setting_read",
        "variable setting_written",
        "variable setting_passed",
        "variable setting_listed",
        "undefined setting_elsewhere",
    ];
    assert_eq!(messages(&report, "read"), expected);
}

#[test]
fn in_a_cycle_every_call_gets_a_summary_and_traces_end_at_the_draft() {
    let report = Project::new(
        "//--- a.c
        void ping(void), pong(void), again(void);
        void (*callback)(void) = again;
        void ping(void) { pong(); }
        void pong(void) { ping(); }
        void self(void) { self(); }
        void dispatch(void) { callback(); }
        void again(void) { dispatch(); }",
    )
    .cold();
    assert_eq!(messages(&report, "ping"), ["calls pong"]);
    assert_eq!(messages(&report, "pong"), ["calls ping"]);
    assert_eq!(trace(&report, "self"), ["a.c:5 calls self", "a.c:5 unknown self"]);
    assert_eq!(messages(&report, "dispatch"), ["hook [again]"]);
    assert_eq!(trace(&report, "again"), ["a.c:7 calls dispatch", "a.c:6 hook [again]"]);
}

#[test]
fn a_very_deep_chain_of_calls_is_analysed_and_its_traces_are_bounded() {
    let link = |number: usize| format!("void f{number}(void) {{ f{}(); }}\n", number - 1);
    let chain: String = (1..1000).map(link).collect();
    let report = Project::new(&format!("//--- a.c\nvoid f0(void) {{}}\n{chain}")).cold();
    assert_eq!(messages(&report, "f999"), ["calls f998"]);
    assert_eq!(trace(&report, "f999").len(), 33);
}

#[test]
fn a_bad_unit_or_function_loses_only_itself() {
    let mut project = Project::new(
        "//--- a.c
        void crash(void), exhaust(void);
        void broken(void) { crash(); }
        void huge(void) { exhaust(); }
        void caller(void) { broken(); huge(); }
        //--- b.c
        this is not C
        //--- c.c\n",
    );
    std::fs::remove_file(project.root.join("c.c")).unwrap();
    project.baseline();
    project.write("//--- unrelated.h\n");
    let report = project.warm();
    assert_eq!(messages(&report, "caller"), ["unknown broken", "calls huge"]);
    let causes: Vec<_> = report.gaps.iter().map(|gap| (&*gap.file, &gap.cause)).collect();
    let [
        ("a.c", GapCause::OverBudget { function: huge }),
        ("a.c", GapCause::Crashed { function: broken, reason }),
        ("b.c", GapCause::UnitFailed { .. }),
        ("c.c", GapCause::MissingSource),
    ] = causes[..]
    else {
        panic!("{causes:#?}");
    };
    assert_eq!((&*huge.name, huge.first_line, &*broken.name), ("huge", 3, "broken"));
    assert!(reason.starts_with("asked to at "), "{reason}");
    assert_eq!(report.stats.functions_over_budget, 1);
}
