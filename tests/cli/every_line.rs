//! A certain defect on any line of a generated project is reported, or that line is named as not
//! analysed.

use fastrand::Rng;

use crate::support::Project;

const PROJECTS: u64 = 8;
const EDITS: usize = 6;
const SLOT: &str = "    seen += 1;";
const DEFECT: &str = "    { int *q = (int *)malloc(4); free(q); free(q); }";

const CONDITIONS: [&str; 7] = [
    "#ifdef ON",
    "#ifndef ON",
    "#if defined(_WIN32) && \\\n    !defined(ON)",
    "#if 0 /* don't */",
    "# if LEVEL > 1",
    "#ifdef NDEBUG",
    "#ifdef __cplusplus",
];

struct Generator {
    random: Rng,
    is_cxx: bool,
    functions: usize,
}

impl Generator {
    /// What `part` makes, plain or in the branches of a conditional.
    fn conditional(&mut self, depth: u32, part: fn(&mut Self) -> String) -> String {
        if depth == 0 || self.random.bool() {
            return part(self);
        }
        let mut text = format!(
            "{}\n{}",
            self.random.choice(CONDITIONS).unwrap(),
            self.conditional(depth - 1, part)
        );
        for directive in ["#elif LEVEL == 2", "#else"] {
            if self.random.bool() {
                text += &format!("{directive}\n{}", self.conditional(depth - 1, part));
            }
        }
        text + "#endif\n"
    }

    fn statement(&mut self) -> String {
        match self.random.u8(..5) {
            0 => format!("    if (LEVEL > {}) {{\n{SLOT}\n    }}\n", self.random.u8(..4)),
            _ => format!("{SLOT}\n"),
        }
    }

    /// Nothing calls it.
    fn function(&mut self) -> String {
        self.functions += 1;
        let name = format!("f{}", self.functions);
        let body = format!("{{\n{}{}}}\n", self.conditional(1, Self::statement), self.statement());
        match self.random.u8(..if self.is_cxx { 6 } else { 3 }) {
            0 => format!("static void {name}(void)\n{body}"),
            1 => format!("static inline void\n{name}(void) {body}"),
            2 => format!("__attribute__((weak)) void {name}(void) {body}"),
            3 => format!("template <class T = int> void {name}(T) {body}"),
            4 => {
                format!("namespace n {{ struct {name} {{\nint m;\n{name}() : m{{1}} {body}}}; }}\n")
            }
            _ => format!("inline auto {name}() -> void {body}"),
        }
    }

    fn file(&mut self, includes: &[&str]) -> String {
        let includes: String = includes.iter().map(|it| format!("#include \"{it}\"\n")).collect();
        let functions: String = (0..2).map(|_| self.conditional(2, Self::function)).collect();
        format!("#pragma once\n{includes}void *malloc(__SIZE_TYPE__);\nvoid free(void *);\nextern int seen;\n{functions}")
            .replace("void *malloc", if self.is_cxx { "extern \"C\" void *malloc" } else { "void *malloc" })
            .replace("void free", if self.is_cxx { "extern \"C\" void free" } else { "void free" })
    }
}

/// The project, and its files of code.
fn generate(seed: u64) -> (Project, Vec<String>) {
    let mut generator =
        Generator { random: Rng::with_seed(seed), is_cxx: seed % 2 == 1, functions: 0 };
    let (extension, compiler) = if generator.is_cxx { ("cpp", "c++") } else { ("c", "cc") };
    let source = |name: &str| format!("{name}.{extension}");
    let files: [(String, &[&str]); 10] = [
        (source("main"), &["plain.h", "by_link.h", "folder/deep.h", "vendor/theirs.h"]),
        (source("member"), &["plain.h"]),
        (source("unlisted"), &["orphan.h"]),
        (source("vendor/theirs"), &[]),
        ("vendor/theirs.h".into(), &[]),
        ("plain.h".into(), &["inner.h"]),
        ("inner.h".into(), &[]),
        ("orphan.h".into(), &[]),
        ("lib/linked.h".into(), &[]),
        ("lib/deep.h".into(), &[]),
    ];
    let texts =
        files.iter().map(|(name, includes)| format!("//--- {name}\n{}", generator.file(includes)));
    let settings = format!(
        "//--- .patchgate.yml\nexclude: [vendor/, build/]\n//--- {}\nint seen;\nint one(void) {{ return 1; }}\n",
        source("one")
    );
    let project = Project::new(&(texts.collect::<String>() + &settings));
    project.link("build/include/by_link.h", "../../lib/linked.h");
    project.link("build/include/folder", project.root().join("lib"));
    let member = project.root().join(source("member"));
    project.write_file(&source("build/unity"), format!("#include \"{}\"\n", member.display()));
    let flags = format!(
        "-Ibuild/include -DLEVEL={} -DNDEBUG {}",
        generator.random.u8(..4),
        ["", "-DON"][generator.random.usize(..2)]
    );
    let lines = ["main", "one", "build/unity", "vendor/theirs"]
        .map(|it| format!("{compiler} {flags} -c {}", source(it)));
    project.compile_with(&lines.each_ref().map(String::as_str));
    (project, files.map(|it| it.0).into())
}

#[test]
fn a_defect_is_reported_or_its_line_is_named() {
    let (mut reported, mut named) = (0, 0);
    for seed in 0..PROJECTS {
        let (project, files) = generate(seed);
        let mut random = Rng::with_seed(seed);
        for _ in 0..EDITS {
            let file = random.choice(&files).unwrap();
            let original = project.read(file);
            let mut lines: Vec<&str> = original.lines().collect();
            let slots: Vec<usize> = (0..lines.len()).filter(|&it| lines[it] == SLOT).collect();
            let index = random.choice(slots).unwrap();
            lines[index] = DEFECT;
            project.write_file(file, lines.join("\n") + "\n");

            let (review, line) = (project.review(), index + 1);
            let is_reported =
                review.list("findings").contains(&format!("double-free {file}:{line}"));
            let is_named =
                review.gaps().iter().any(|it| it.ends_with(&format!(" {file} [[{line},{line}]]")));
            let context =
                format!("seed {seed}, {file}:{line}\n{}\n{}", project.read(file), review.stdout);
            assert!(is_reported != is_named, "{context}");
            assert_eq!(review.status, i32::from(is_reported), "{context}");
            assert_eq!(
                review.json()["coverage"]["analysed_lines"],
                usize::from(is_reported),
                "{context}"
            );
            (reported, named) =
                (reported + usize::from(is_reported), named + usize::from(is_named));
            project.write_file(file, original);
        }
    }
    assert!(reported >= 8 && named >= 8, "{reported} reported, {named} named");
}
