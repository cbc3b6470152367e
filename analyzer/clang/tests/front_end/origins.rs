//! Which instructions count as the author's.

use crate::support::{assert_lowers_to, placed, units};

#[test]
fn only_a_test_that_a_macro_holds_is_marked() {
    let source = "#include <errno.h>
#include <stdio.h>
#define CHECK(p) if (!(p)) return -1
#define usable(p) ((p) != NULL)
struct file { union { FILE *stream; int number; } u; };
int f(char *p, struct file *file, int (*ask)(void)) {
    static int tries;
    if (NULL == p) return 1;
    if (errno == EINTR) return 2;
    if (EOF != getc(stdin)) return 3;
    if (!p) return 4;
    if (file->u.stream) return 5;
    if (ask()) return 6;
    if (tries) return 7;
    if (fopen(p, \")\")) return 8;
    CHECK(p);
    if (usable(/* ) */
               p)) return 9;
    CHECK(p == NULL);
    return 0;
}";
    for unit in units("a.c", source) {
        let mut insts = placed(&unit.definitions[0]);
        insts.retain(|(_, text)| text.starts_with("branch") || text.contains(":i1 = "));
        assert_eq!(insts.len(), 22, "{unit}");
        for (line, text) in insts {
            assert_eq!(text.ends_with("!macro"), line >= 16, "line {line}: {text}");
        }
    }
}

#[test]
fn a_copy_that_nobody_wrote_is_the_compiler_s() {
    let source = "#include <string.h>
struct point { int x, y, z; };
void f(struct point *a, struct point *b) {
    struct point zero = { 0 };
    *a = *b;
    memcpy(a, &zero, sizeof zero);
}";
    let pieces = [
        "&memset($zero.2, 0:i32, 12:i64) !compiler\n",
        "&memcpy(t_, t_, 12:i64) !compiler\n",
        "&memcpy(t_, $zero.2, 12:i64)\n",
    ];
    assert_lowers_to("a.c", source, &pieces);
}

#[test]
fn the_null_test_in_delete_is_the_compiler_s() {
    let source = "struct Node { bool ok(); int *p; void f(); };
void Node::f() { if (p) delete p; if (ok()) p = 0; }";
    let pieces = [
        "= ne t_, null\n",
        "= eq t_, null !compiler\n",
        "&_ZN4Node2okEv(t_) may-throw non-null(0)\n",
    ];
    assert_lowers_to("a.cpp", source, &pieces);
}
