//! Measures a compiler's types without running any of its output.
//!
//! The probe has a line for each fact and each value, which is an error where the fact has that
//! value. So the numbers of the lines that a compiler complains of are its answer.

use std::sync::LazyLock;

/// The first three are read by position.
const FACTS: [&str; 13] = [
    "sizeof(enum small)",
    "1 + ((char)-1 > 0)",
    "sizeof(void *)",
    "sizeof(int)",
    "sizeof(long)",
    "sizeof(short)",
    "sizeof(long long)",
    "sizeof(double)",
    "sizeof(struct { char c; int n; }) - sizeof(int)",
    "sizeof(struct { char c; long long n; }) - sizeof(long long)",
    "sizeof(struct { char c; double n; }) - sizeof(double)",
    "sizeof(struct { char c; })",
    "1 + (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)",
];
const VALUES: [u8; 6] = [1, 2, 3, 4, 8, 16];

pub(super) fn probe() -> &'static str {
    static PROBE: LazyLock<String> = LazyLock::new(|| {
        let pairs = FACTS.iter().flat_map(|fact| VALUES.map(|value| (fact, value)));
        let line = |(number, (fact, value))| {
            format!("typedef char t{number}[({fact}) == {value} ? -1 : 1];\n")
        };
        "enum small { ONLY }; ".to_owned() + &pairs.enumerate().map(line).collect::<String>()
    });
    &PROBE
}

/// The value of each of [`FACTS`].
#[derive(Debug, PartialEq)]
pub(super) struct Layout([u8; FACTS.len()]);

impl Layout {
    /// Reads the errors for the probe, given on standard input.
    pub fn read(complaints: &str) -> Option<Self> {
        let mut values = [0; FACTS.len()];
        for line in complaints.lines().filter(|line| line.contains("error")) {
            let number = line.strip_prefix("<stdin>:").and_then(|it| it.split(':').next());
            if let Some(index) = number.and_then(|it| it.parse::<usize>().ok()?.checked_sub(1)) {
                *values.get_mut(index / VALUES.len())? = VALUES[index % VALUES.len()];
            }
        }
        (!values.contains(&0)).then_some(Self(values))
    }

    /// For the facts that clang lets a flag choose.
    pub fn flags(&self) -> [String; 2] {
        let enums = if self.0[0] == 1 { "-fshort-enums" } else { "-fno-short-enums" };
        let characters = if self.0[1] == 2 { "-funsigned-char" } else { "-fsigned-char" };
        [enums, characters].map(str::to_owned)
    }

    /// Whether pointers, `int` and `long` are as wide.
    pub fn has_words_of(&self, other: &Self) -> bool {
        self.0[2..5] == other.0[2..5]
    }
}
