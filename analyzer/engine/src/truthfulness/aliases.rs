//! The parts of a generated function that reach one record under several names.
//!
//! The records are `*p`, `*q`, `own`, `*h` and `*k`. The pointers `r`, `s` and `box->held` may
//! lead to any of them. All live until the function returns, and no pointer outlives it.

use fastrand::Rng;

pub const HELPERS: &str = "\
void *malloc(__SIZE_TYPE__), free(void *), abort(void);
struct holder { struct pair *held; };
struct pair *make(int x) {
struct pair *new = malloc(sizeof *new); if (!new) abort(); new->x = x; new->y = 4; return new;
}
struct pair *either(int first, struct pair *p, struct pair *q) { return first ? p : q; }
struct pair *held_by(struct holder *box) { return box->held; }
void hold(struct holder *box, struct pair *p) { box->held = p; }
void set_held(struct holder *box, int x) { box->held->x = x; }
void set(int *place, int value) { *place = value; }
";

pub const SETUP: &str = "\
struct pair *h = malloc(sizeof *h), *k = make(6); struct holder *box = malloc(sizeof *box);
if (!h || !box) abort();
h->x = 1; h->y = 2; box->held = k; struct pair *r = h, *s = p;
";

pub const CLEANUP: &str = "free(h); free(k); free(box);";

pub const PLACES: [&str; 10] = [
    "r->x",
    "r->y",
    "s->x",
    "s->y",
    "h->x",
    "h->y",
    "k->x",
    "q->x",
    "box->held->x",
    "box->held->y",
];

const POINTERS: [&str; 8] = ["p", "q", "&own", "h", "k", "r", "s", "box->held"];

/// Two arguments, and a test to put before their call. The engine takes distinct parameters for
/// distinct objects, so no call may break that.
pub fn distinct_records(rng: &mut Rng) -> (String, String) {
    let mut pointers = POINTERS;
    rng.shuffle(&mut pointers);
    let [one, other, ..] = pointers;
    (format!("if ({one} != {other}) "), format!("{one}, {other}"))
}

/// Moves a pointer, or writes through one.
pub fn statement(rng: &mut Rng, test: &str, value: &str) -> String {
    let [one, other] = [(); 2].map(|()| rng.choice(POINTERS).unwrap());
    let moved = rng.choice(["r", "s", "box->held"]).unwrap();
    match rng.u32(0..10) {
        0 | 1 => format!("{moved} = {one};\n"),
        2 => format!("{moved} = {test} ? {one} : {other};\n"),
        3 => format!("{moved} = either({test}, {one}, {other});\n"),
        4 => format!("hold(box, {one});\n"),
        5 => format!("{moved} = held_by(box);\n"),
        6 => format!("set_held(box, {value});\n"),
        7 => format!("set(&({one})->{}, {value});\n", rng.choice(["x", "y"]).unwrap()),
        8 => format!("*{one} = *{other};\n"),
        _ => format!("c = {one} == {other};\n"),
    }
}

/// A field of one record, and a statement that writes it in a record that may be the same.
pub fn rival_write(rng: &mut Rng) -> (String, String) {
    let [one, other] = [(); 2].map(|()| rng.choice(POINTERS).unwrap());
    let (field, value) = (rng.choice(["x", "y"]).unwrap(), rng.u32(20..30));
    let write = match rng.u32(0..4) {
        0 => format!("set(&({other})->{field}, {value});\n"),
        1 => format!("set_held(box, {value});\n"),
        _ => format!("({other})->{field} = {value};\n"),
    };
    (format!("({one})->{field}"), write)
}
