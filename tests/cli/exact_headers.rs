//! The header of the random projects in `exact`, and every sort of edit to it.

use fastrand::Rng;

/// The ways in which each part of the header can read. A unit uses few of the parts.
const PARTS: &[&[&str]] = &[
    &[
        "",
        "/* A comment\n   on two lines. */",
        "#define UNUSED 1\nint unused(int);",
        "#include <stddef.h>",
    ],
    &["", "#define EAGER", "#define EAGER\n#undef EAGER"],
    &[
        "#ifdef EAGER\n#define DROP(p) free(p)\n#else\n#define DROP(p) (void)(p)\n#endif",
        "#ifndef EAGER\n#define DROP(p) free(p)\n#else\n#define DROP(p) (void)(p)\n#endif",
    ],
    &[
        "#define LAST_OF_TABLE 3\n#define LAST(x) LAST_OF_##x",
        "#define LAST_OF_TABLE 4\n#define LAST(x) LAST_OF_##x",
    ],
    &["enum { FIRST, SECOND };", "enum { SECOND, FIRST };"],
    &["", "#pragma pack(1)"],
    &[
        "struct pair { char tag; int value; };",
        "struct pair { char tag[4]; int value; };",
        "struct pair { char tag; };",
    ],
    &["typedef int cell;", "typedef long cell;"],
    &["void stop(void);", "void stop(void) __attribute__((noreturn));"],
    &[
        "static inline int parity(void) { return __LINE__ & 1; }",
        "\nstatic inline int parity(void) { return __LINE__ & 1; }",
    ],
    &[
        "static inline void finish(int *p) {}",
        "static inline void finish(int *p) { free(p); }",
        "static inline void finish(int *p) {\n    *p = 1;\n}",
    ],
    &["", "static inline int spare(int *p) { free(p); return *p; }"],
    &[
        "static inline void __attribute__((overloadable)) give(void *p) {}",
        "static inline void __attribute__((overloadable)) give(void *p) {}\n\
         static inline void __attribute__((overloadable)) give(int *p) { free(p); }",
    ],
];

/// Each is a defect with some readings of the header, and none with others.
pub const USES: &[&str] = &[
    "DROP(p);",
    "{ int table[4] = {0}; r += table[LAST(TABLE)]; }",
    "r += n / SECOND;",
    "{ char bytes[6] = {0}; r += bytes[sizeof(struct pair)]; }",
    "{ cell *q = malloc(4); if (q) *q = 0; free(q); }",
    "{ int *q = malloc(4); if (!q) stop(); *q = 0; free(q); }",
    "r += n / parity();",
    "finish(p);",
    "give(p);",
];

#[derive(Clone, Default)]
pub struct Header([usize; PARTS.len()]);

impl Header {
    /// `turn` picks the part, so that a few projects between them edit every one.
    pub fn edit(&mut self, turn: usize, random: &mut Rng) {
        let part = turn % PARTS.len();
        self.0[part] = (self.0[part] + random.usize(1..PARTS[part].len())) % PARTS[part].len();
    }

    pub fn text(&self) -> String {
        PARTS
            .iter()
            .zip(self.0)
            .map(|(readings, chosen)| format!("{}\n", readings[chosen]))
            .collect()
    }
}
