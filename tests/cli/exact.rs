//! Random edits to random projects: a warm review is a cold scan of the head minus one of the base.

use std::fs;

use fastrand::Rng;
use serde_json::Value;

use crate::exact_headers::{Header, USES};
use crate::support::Project;

const FILES: usize = 6;
const FUNCTIONS: usize = 12;
const EDITS_PER_PROJECT: usize = 8;

/// `@` stands for any of the functions, so calls form cycles too.
const STATEMENTS: &[&str] = &[
    "free(p);",
    "if (n > 0) { free(p); return -1; }",
    "if (mode) free(p);",
    "mode = n;",
    "RELEASE(p);",
    "r += *p;",
    "if (!p) return -1;",
    "r += @(p, n);",
    "r += @(p, 0);",
    "r += @(0, 1);",
    "if (@(p, n) < 0) return -1;",
    "hook = @;",
    "r += hook(p, n);",
    "{ int *q = malloc(4); if (!q) return -1; *q = 0; r += @(q, n); free(q); }",
    "{ int *q = malloc(4); *q = 0; r += @(q, 0); }",
    "/* A comment. */",
];
const RELEASES: [&str; 3] = ["((void)0)", "free(p)", "(*(p) = 0)"];

/// Function `i` is in file `i % FILES`.
#[derive(Clone)]
struct Program {
    bodies: Vec<Vec<String>>,
    has_file: [bool; FILES],
    release: usize,
    /// A second `policy.h`, which the units find first.
    shadowing_release: Option<usize>,
    header: Header,
}

impl Program {
    fn random(random: &mut Rng) -> Self {
        let mut body = |_| (0..random.usize(1..4)).map(|_| statement(random)).collect();
        Self {
            bodies: (0..FUNCTIONS).map(&mut body).collect(),
            has_file: [true; FILES],
            release: 0,
            shadowing_release: None,
            header: Header::default(),
        }
    }

    fn edit(&mut self, random: &mut Rng) {
        let body = &mut self.bodies[random.usize(..FUNCTIONS)];
        match random.u8(..12) {
            0 => self.has_file[random.usize(1..FILES)] ^= true,
            1 => self.release = random.usize(..RELEASES.len()),
            2 => {
                self.shadowing_release =
                    self.shadowing_release.xor(Some(random.usize(..RELEASES.len())))
            }
            3 => self.header.edit(random.usize(..), random),
            4..=6 if !body.is_empty() => drop(body.remove(random.usize(..body.len()))),
            _ => body.insert(random.usize(..=body.len()), statement(random)),
        }
    }

    fn write(&self, project: &Project) {
        let policy = |release: usize| format!("#define RELEASE(p) {}\n", RELEASES[release]);
        let declarations: String =
            (0..FUNCTIONS).map(|it| format!("int f{it}(int *, int);\n")).collect();
        let api = format!(
            "#pragma once\n#include <policy.h>\nvoid *malloc(__SIZE_TYPE__); void free(void *);\n\
             extern int mode, (*hook)(int *, int);\n{declarations}{}",
            self.header.text()
        );
        let units = (0..FILES)
            .map(|file| (format!("src/u{file}.c"), self.has_file[file].then(|| self.unit(file))));
        let headers = [
            ("include/api.h".into(), Some(api)),
            ("include/policy.h".into(), Some(policy(self.release))),
            ("policy.h".into(), self.shadowing_release.map(policy)),
        ];
        for (path, text) in units.chain(headers) {
            match text {
                Some(text) => project.write_file(&path, text),
                None => _ = fs::remove_file(project.root().join(path)),
            }
        }
        project.write_compile_commands(&[]);
    }

    fn unit(&self, file: usize) -> String {
        let globals = if file == 0 { "int mode, (*hook)(int *, int) = f1;\n" } else { "" };
        let functions = (file..FUNCTIONS).step_by(FILES).map(|number| {
            let body = self.bodies[number].join("\n    ");
            format!("int f{number}(int *p, int n) {{\n    int r = 0;\n    {body}\n    return r & 1;\n}}\n")
        });
        format!("#include <api.h>\n{globals}{}", functions.collect::<String>())
    }
}

fn statement(random: &mut Rng) -> String {
    let callee = format!("f{}", random.usize(..FUNCTIONS));
    let choices = if random.u8(..3) == 0 { USES } else { STATEMENTS };
    choices[random.usize(..choices.len())].replace('@', &callee)
}

/// The report without its statistics, which count work.
pub fn report(project: &Project, command: &[&str], cache: &str, jobs: &str) -> Value {
    let cache = project.outside(cache);
    let options = ["--format=json", "--jobs", jobs, "--cache-dir", cache.to_str().unwrap()];
    let run = project.run(&[command, &options].concat());
    assert!(run.status < 2, "{run:#?}");
    let mut report = run.json();
    report["stats"].take();
    report
}

pub fn cold_scan(project: &Project) -> Value {
    let _ = fs::remove_dir_all(project.outside("cold"));
    report(project, &["scan"], "cold", "2")
}

/// What a list of findings is about, as a sorted multiset.
pub fn identities(findings: &Value) -> Vec<String> {
    let identity = |it: &Value| format!("{} {} {}", it["kind"], it["function"], it["subject"]);
    let mut identities: Vec<_> = findings.as_array().unwrap().iter().map(identity).collect();
    identities.sort();
    identities
}

pub fn minus(one: &Value, other: &Value) -> Vec<String> {
    let mut rest = identities(&one["findings"]);
    for identity in identities(&other["findings"]) {
        rest.binary_search(&identity).map(|place| rest.remove(place)).ok();
    }
    rest
}

/// Returns how many findings the edits added and fixed.
fn check_project(seed: u64) -> (usize, usize) {
    let random = &mut Rng::with_seed(seed);
    let project = Project::new("");
    let mut history = vec![Program::random(random)];
    history[0].write(&project);
    let mut base = cold_scan(&project);
    let (mut added, mut fixed) = (0, 0);
    for step in 0..EDITS_PER_PROJECT {
        project.commit("Edit");
        // Otherwise the baseline is older than the base or, after a revert, newer.
        if step == 0 || random.u8(..4) == 0 {
            let baseline = report(&project, &["baseline"], "one", "1");
            assert_eq!(baseline["findings"], base["findings"], "seed {seed}, step {step}");
        }
        let from = if random.u8(..6) == 0 { step.saturating_sub(1) } else { step };
        let mut program = history[from].clone();
        (0..random.usize(..3)).for_each(|_| program.edit(random));
        program.header.edit(seed as usize * EDITS_PER_PROJECT + step, random);
        program.write(&project);
        history.push(program);

        let head = cold_scan(&project);
        let review = report(&project, &["review", "--base=HEAD"], "one", "1");
        let context = format!("seed {seed}, step {step}\n{}", project.git(&["diff"]));
        assert_eq!(report(&project, &["review", "--base=HEAD"], "four", "4"), review, "{context}");
        // Lost safety is what no scan has.
        let mut review = review;
        let is_of_scans = |it: &Value| {
            !["-lost", "/no-longer-", "/narrowed"]
                .iter()
                .any(|part| it["detector"].as_str().unwrap().contains(part))
        };
        review["findings"].as_array_mut().unwrap().retain(is_of_scans);
        assert_eq!(identities(&review["findings"]), minus(&head, &base), "{context}");
        assert_eq!(identities(&review["fixed"]), minus(&base, &head), "{context}");
        for mut finding in review["findings"].as_array().unwrap().clone() {
            finding["anchor"].take();
            assert!(
                head["findings"].as_array().unwrap().contains(&finding),
                "{finding}\n{context}"
            );
        }
        assert_eq!(report(&project, &["scan"], "four", "4"), head, "{context}");
        added += minus(&head, &base).len();
        fixed += minus(&base, &head).len();
        base = head;
    }
    (added, fixed)
}

#[test]
fn a_warm_review_equals_cold_head_minus_cold_base() {
    let projects = std::env::var("PATCHGATE_EXACT_PROJECTS").map_or(3, |it| it.parse().unwrap());
    let (added, fixed): (Vec<_>, Vec<_>) = (0..projects).map(check_project).unzip();
    let [added, fixed] = [added, fixed].map(|counts| counts.iter().sum::<usize>());
    println!("{added} findings added, {fixed} fixed");
    assert!(added >= 5 && fixed >= 5, "the edits are too tame to show anything");
}
