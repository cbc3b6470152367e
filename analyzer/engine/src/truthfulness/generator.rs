//! Small C programs that always end and have no undefined behaviour under `-fwrapv`.

use fastrand::Rng;

use super::aliases;

pub const FUNCTIONS: usize = 3;
pub const PROBES_PER_PROGRAM: u64 = 1000;
pub const PRELUDE: &str = "struct pair { int x, y; };\nvoid probe(int id, long value);\n";

const PLACES: [&str; 9] = ["a", "b", "c", "small", "own.x", "own.y", "p->x", "p->y", "row[1]"];

/// What the functions of a program work on.
#[derive(Clone, Copy, PartialEq)]
pub enum Memory {
    /// Locals, and one record behind a parameter.
    Plain,
    /// Also records on the heap, and pointers that may lead to any record.
    Aliased,
}

struct Generator {
    rng: Rng,
    memory: Memory,
    seed: u64,
    probes: u64,
    /// The function being written; it may call those before it.
    function: usize,
    loops: usize,
}

/// The functions `f<seed>_0` and so on.
pub fn program(seed: u64, memory: Memory) -> String {
    let mut generator =
        Generator { rng: Rng::with_seed(seed), memory, seed, probes: 0, function: 0, loops: 0 };
    let functions = (0..FUNCTIONS).map(|function| {
        generator.function = function;
        let (body, last, exit) = (generator.block(2), generator.block(2), generator.exit(1));
        let setup = if memory == Memory::Aliased { aliases::SETUP } else { "" };
        format!(
            "int f{seed}_{function}(int a, int b, struct pair *p, struct pair *q) {{\n\
             int c = 0, row[4] = {{1, 2, 3, 4}}; unsigned char small = 7; struct pair own = {{0, 5}};\n\
             {setup}{body}{last}{exit}}}\n"
        )
    });
    functions.collect()
}

/// A `main` that calls every function with a grid of arguments and prints what the probes see.
pub fn driver(programs: u64) -> String {
    let names: Vec<String> = (0..programs)
        .flat_map(|seed| (0..FUNCTIONS).map(move |function| format!("f{seed}_{function}")))
        .collect();
    format!(
        "#include <stdio.h>\n{PRELUDE}typedef int function(int, int, struct pair *, struct pair *);\nfunction {list};\n\
         void probe(int id, long value) {{\n\
         static long last[{slots}]; static int seen[{slots}];\n\
         if (seen[id] < 400 && (!seen[id] || last[id] != value)) {{ seen[id]++; printf(\"%d %ld\\n\", id, last[id] = value); }}\n}}\n\
         int main(void) {{\nfunction *all[] = {{{list}}};\n\
         int values[] = {{-2147483647 - 1, -9, -1, 0, 1, 2, 3, 8, 200, 2147483647}};\n\
         for (int f = 0; f < {count}; f++) for (int i = 0; i < 100; i++) {{\n\
         struct pair pair = {{values[(i * 3 + i / 10) % 10], values[i % 7]}}, other = {{values[i % 9], 3}};\n\
         all[f](values[i % 10], values[i / 10], &pair, &other);\n}}\n}}\n",
        list = names.join(", "),
        count = names.len(),
        slots = programs * PROBES_PER_PROGRAM,
    )
}

impl Generator {
    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.rng.usize(..options.len())]
    }

    fn place(&mut self) -> &'static str {
        if self.uses_aliases() { self.pick(&aliases::PLACES) } else { self.pick(&PLACES) }
    }

    fn uses_aliases(&mut self) -> bool {
        self.memory == Memory::Aliased && self.rng.bool()
    }

    fn exit(&mut self, depth: u32) -> String {
        let result = self.value(depth);
        match self.memory {
            Memory::Plain => format!("return {result};\n"),
            Memory::Aliased => format!("{{ c = {result}; {} return c; }}\n", aliases::CLEANUP),
        }
    }

    fn call(&mut self) -> String {
        let (seed, callee) = (self.seed, self.rng.usize(..self.function));
        let (test, records) = match self.memory {
            Memory::Plain => (String::new(), format!("{}, q", self.pick(&["&own", "p"]))),
            Memory::Aliased => aliases::distinct_records(&mut self.rng),
        };
        format!("{test}c = f{seed}_{callee}({}, {}, {records});\n", self.value(0), self.value(0))
    }

    fn value(&mut self, depth: u32) -> String {
        match self.rng.u32(if depth == 0 { 0..4 } else { 0..10 }) {
            0 => self.rng.i32(-2..9).to_string(),
            1 if self.loops > 0 => format!("i{}", self.rng.usize(..self.loops)),
            1..=3 => self.place().to_owned(),
            4..=6 => format!(
                "({} {} {})",
                self.value(depth - 1),
                self.pick(&["+", "-", "*", "&", "|", "^"]),
                self.value(depth - 1)
            ),
            7 => format!(
                "({} {} {})",
                self.value(depth - 1),
                self.pick(&["/", "%", ">>"]),
                self.rng.u32(1..6)
            ),
            8 => format!("row[{} & 3]", self.value(depth - 1)),
            _ => format!(
                "({} ? {} : {})",
                self.test(0),
                self.value(depth - 1),
                self.value(depth - 1)
            ),
        }
    }

    fn test(&mut self, depth: u32) -> String {
        if depth > 0 && self.rng.bool() {
            return format!(
                "({} {} {})",
                self.test(depth - 1),
                self.pick(&["&&", "||"]),
                self.test(depth - 1)
            );
        }
        let cast = self.pick(&["", "", "", "(unsigned)"]);
        format!(
            "({cast}{} {} {})",
            self.value(depth),
            self.pick(&["<", "<=", ">", "==", "!="]),
            self.value(0)
        )
    }

    fn block(&mut self, depth: u32) -> String {
        let statements: String = (0..self.rng.u32(1..4)).map(|_| self.statement(depth)).collect();
        let value = self.value(0);
        statements + &self.probe(&value)
    }

    fn probe(&mut self, value: &str) -> String {
        self.probes += 1;
        format!("probe({}, {value});\n", self.seed * PROBES_PER_PROGRAM + self.probes)
    }

    /// Gives a field a known value and probes it after a write that may reach it by another name.
    /// Most other values are unknown, so no claim about them can be wrong.
    fn overwrite(&mut self) -> String {
        let (watched, write) = aliases::rival_write(&mut self.rng);
        let between = self.statement(0);
        format!("{watched} = {};\n{between}{write}{}", self.rng.u32(10..20), self.probe(&watched))
    }

    fn statement(&mut self, depth: u32) -> String {
        if self.uses_aliases() {
            if self.rng.u32(..3) == 0 {
                return self.overwrite();
            }
            let (test, value) = (self.test(0), self.value(0));
            return aliases::statement(&mut self.rng, &test, &value);
        }
        match self.rng.u32(if depth == 0 { 0..8 } else { 0..14 }) {
            0 => format!("row[{} & 3] = {};\n", self.value(0), self.value(1)),
            1 => format!("{} += {};\n", self.place(), self.rng.i32(-2..4)),
            2 => format!("if {} {}", self.test(0), self.exit(0)),
            3 if self.loops > 0 => {
                format!("if {} {};\n", self.test(0), self.pick(&["break", "continue"]))
            }
            4 | 5 if self.function > 0 => self.call(),
            6 => self.pick(&["own = *p;\n", "*p = own;\n", "c = 1;\n"]).to_owned(),
            8..=10 => format!(
                "if {} {{\n{}}} else {{\n{}}}\n",
                self.test(1),
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            11 => format!(
                "switch ({}) {{\ncase 0: {{\n{}}}\ncase 2: {{\n{}}} break;\n}}\n",
                self.value(0),
                self.block(0),
                self.block(0)
            ),
            12 | 13 => {
                let (counter, limit) =
                    (format!("i{}", self.loops), self.pick(&["3", "20", "(a & 7)", "(p->x & 31)"]));
                self.loops += 1;
                let body = self.block(depth - 1);
                self.loops -= 1;
                format!(
                    "for (int {counter} = 0; {counter} < {limit}; {counter} += {}) {{\n{body}}}\n",
                    self.rng.u32(1..3)
                )
            }
            _ => format!("{} = {};\n", self.place(), self.value(2)),
        }
    }
}
