//! `patchgate inspect`.

use crate::cache::{LIBRARY, add_a_release};
use crate::support::{JAVAC, Project};

const HOOKS: &str = "\
//--- hooks.c
struct node { struct node *next; void (*visit)(struct node *); };
void *malloc(__SIZE_TYPE__);
static void mark(struct node *node) { node->next = node; }
struct node *grow(struct node *head, int n) {
    struct node *fresh = malloc(sizeof *fresh);
    if (!fresh) return 0;
    fresh->next = head;
    fresh->visit = mark;
    fresh->visit(fresh);
    return fresh;
}
struct node *start(void) { return grow(0, 1); }
";

#[test]
fn it_says_why_each_function_was_analysed_again() {
    let project = Project::new(LIBRARY);
    project.run(&["baseline"]);
    add_a_release(&project);
    project.write("//--- new.c\nvoid fresh(void) {}\n");
    project.review();
    for (function, expected) in [
        ("flush", "analysed again: its code changed"),
        ("finish", "analysed again: the summary of `flush` changed"),
        ("old_defect", "not analysed again"),
        ("fresh", "analysed for the first time"),
    ] {
        let text = project.run(&["inspect", function]).stdout;
        assert!(text.contains(expected), "{text}");
    }
    let text = project.run(&["inspect", "flush"]).stdout;
    assert!(
        text.starts_with("`flush` at pool.c:2\n\nSummary:\n") && text.contains("\nIR:\n"),
        "{text}"
    );
}

#[test]
fn it_draws_control_flow_calls_and_pointers() {
    let project = Project::new(HOOKS);
    let draws = |drawing: &str, statements: &[&str]| {
        let dot = project.run(&["inspect", "grow", "--dot", drawing]).stdout;
        assert!(dot.starts_with("digraph \"grow\" {"), "{dot}");
        statements.iter().for_each(|it| assert!(dot.contains(it), "no {it} in {dot}"));
    };
    draws("flow", &[r#""b0" -> "b1" [label="#, "label=true", "label=false"]);
    draws("calls", &[r#""start" -> "grow";"#, r#""grow" -> "mark" [style=dashed];"#]);
    draws(
        "points-to",
        &[
            r#""fresh" -> "result of malloc(), line 5";"#,
            r#""fresh->next" -> "head" [style=dashed];"#,
            r#""fresh->visit" -> "mark()";"#,
        ],
    );
    assert!(project.run(&["inspect", "grow"]).stdout.contains("line 9: `mark`"));
}

#[test]
fn a_wrong_name_or_file_gets_a_suggestion() {
    let project = Project::new(HOOKS);
    let run = project.run(&["inspect", "gorw"]);
    assert!(run.status == 2 && run.stderr.contains("did you mean `grow`?"), "{run:?}");
    let run = project.run(&["inspect", "grow", "--file", "other.c"]);
    assert!(run.status == 2 && run.stderr.contains("defined only in `hooks.c`"), "{run:?}");
}

#[test]
fn beside_bytecode_compile_commands_may_be_missing_but_not_damaged() {
    let project = Project::new(&format!("{HOOKS}//--- A.java\nclass A {{ void run() {{}} }}\n"));
    project.shell(JAVAC);
    project.write_file("build/compile_commands.json", "[{");
    project.run(&["inspect", "grow"]).exits(2).says("compile_commands.json");
    project.shell("rm -r build");
    project.run(&["inspect", "A.run"]).exits(0);
}
