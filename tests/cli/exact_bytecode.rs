//! Random edits to a project in a managed language: a review is a cold scan of the head minus one
//! of the base, wherever the base's bytecode comes from.

use fastrand::Rng;

use crate::exact::{cold_scan, identities, minus, report};
use crate::support::{CSC, JAVAC, Project};

const CLASSES: usize = 3;
const METHODS: usize = 9;
const EDITS: usize = 6;

struct Language {
    extension: &'static str,
    build: String,
    /// `@` stands for any of the methods.
    statements: &'static [&'static str],
    /// `%` is the method's number, and `@` its statements.
    method: &'static str,
    /// Versions of a file that the others are compiled against.
    policies: [&'static str; 4],
}

fn java() -> Language {
    Language {
        extension: "java",
        build: JAVAC.to_owned(),
        statements: &[
            "r += s.length();",
            "if (s == null) return -1;",
            "r += @(s, n);",
            "r += @(null, 1);",
            "r += @(s, Policy.PARTS);",
            "r += 100 / n;",
            "r += @(Policy.current().name(), 1);",
            "{ Runnable task = () -> System.out.println(n); task.run(); }",
            "if (n > 7) new java.io.FileReader(s).read();",
            "/* A comment. */",
        ],
        method: "static int m%(String s, int n) throws Exception {\nint r = 0;\n@\nreturn r & 1;\n}\n",
        policies: [
            "class Policy { static final int PARTS = 2; String name() { return \"a\"; } static Policy current() { return new Policy(); } }",
            "class Policy { static final int PARTS = 0; String name() { return \"a\"; } static Policy current() { return new Policy(); } }",
            "class Policy { static final int PARTS = 2; String name() { return null; } static Policy current() { return new Policy(); } }",
            "class Policy { static final int PARTS = 2; String name() { return \"a\"; } static Policy current() { return new Policy() { String name() { return null; } }; } }",
        ],
    }
}

fn c_sharp() -> Language {
    Language {
        extension: "cs",
        build: format!("{CSC} bin/All.dll *.cs"),
        statements: &[
            "r += s.Length;",
            "if (s == null) return -1;",
            "r += await @(s, n);",
            "r += await @(null, 1);",
            "r += await @(s, Policy.Parts);",
            "r += 100 / n;",
            "r += await @(Policy.Current().Name(), 1);",
            "{ System.Action task = () => System.Console.Write(n); task(); }",
            "if (n > 7) System.IO.File.OpenRead(s).ReadByte();",
            "/* A comment. */",
        ],
        method: "public static async System.Threading.Tasks.Task<int> m%(string s, int n) {\nint r = 0;\n@\nreturn r & 1;\n}\n",
        policies: [
            "class Policy { public const int Parts = 2; public string Name() => \"a\"; public static Policy Current() => new(); }",
            "class Policy { public const int Parts = 0; public string Name() => \"a\"; public static Policy Current() => new(); }",
            "class Policy { public const int Parts = 2; public string Name() => null; public static Policy Current() => new(); }",
            "class Policy { public const int Parts = 2; public string Name() => \"a\"; public static Policy Current() => null; }",
        ],
    }
}

impl Language {
    fn statement(&self, random: &mut Rng) -> String {
        let method = random.usize(..METHODS);
        let statement = self.statements[random.usize(..self.statements.len())];
        statement.replace('@', &format!("C{}.m{method}", method % CLASSES))
    }

    fn write(&self, project: &Project, bodies: &[Vec<String>], policy: usize) {
        for class in 0..CLASSES {
            let method = |it: usize| {
                self.method.replace('%', &it.to_string()).replace('@', &bodies[it].join("\n"))
            };
            let methods: String = (class..METHODS).step_by(CLASSES).map(method).collect();
            project.write_file(
                &format!("C{class}.{}", self.extension),
                format!("class C{class} {{\n{methods}}}\n"),
            );
        }
        project.write_file(&format!("Policy.{}", self.extension), self.policies[policy]);
        project.shell(&self.build);
    }

    fn check(&self, seed: u64) {
        let (random, project) = (
            &mut Rng::with_seed(seed),
            Project::new(&format!("//--- Policy.{}\n", self.extension)),
        );
        let mut bodies: Vec<Vec<String>> =
            (0..METHODS).map(|_| (0..2).map(|_| self.statement(random)).collect()).collect();
        self.write(&project, &bodies, 0);
        project.commit("Start");
        let (mut base, mut changes) = (cold_scan(&project), 0);
        for step in 0..EDITS {
            project.commit("Edit");
            report(&project, &["baseline"], "warm", "1");
            for _ in 0..3 {
                let body = &mut bodies[random.usize(..METHODS)];
                body[random.usize(..2)] = self.statement(random);
            }
            self.write(&project, &bodies, random.usize(..self.policies.len()));
            let (head, context) =
                (cold_scan(&project), format!("step {step}\n{}", project.git(&["diff"])));
            let mut review = report(&project, &["review", "--base=HEAD"], "warm", "1");
            let built = report(
                &project,
                &["review", "--base=HEAD", "--build", &self.build],
                &format!("empty{step}"),
                "4",
            );
            assert_eq!(built, review, "{context}");
            let is_of_scans = |it: &serde_json::Value| {
                !["-lost", "/newly-"].iter().any(|part| it["detector"].to_string().contains(part))
            };
            review["findings"].as_array_mut().unwrap().retain(is_of_scans);
            assert_eq!(identities(&review["findings"]), minus(&head, &base), "{context}");
            assert_eq!(identities(&review["fixed"]), minus(&base, &head), "{context}");
            changes += minus(&head, &base).len() + minus(&base, &head).len();
            base = head;
        }
        assert!(changes >= 5, "the edits are too tame to show anything");
    }
}

#[test]
fn a_review_of_java_equals_cold_head_minus_cold_base() {
    java().check(1);
}

#[test]
fn a_review_of_c_sharp_equals_cold_head_minus_cold_base() {
    c_sharp().check(1);
}
