//! One job: a workspace, a runner's variables, and a token with an example workflow's permissions.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::stand_in::{Permissions, REPOSITORY, WorkflowRun};
use super::world::World;
use crate::support::{Project, Run};

pub const SOURCE: &str = env!("CARGO_MANIFEST_DIR");

pub struct Job<'a> {
    pub world: &'a World,
    pub workspace: Project,
    pub run_id: u64,
    pub token: String,
    pub variables: BTreeMap<String, String>,
}

#[derive(Debug)]
pub struct Finished {
    pub status: i32,
    pub stdout: String,
    /// Both streams.
    pub log: String,
    pub summary: String,
    pub outputs: HashMap<String, String>,
}

pub fn read_yaml(path: &str) -> Value {
    serde_yaml::from_str(&fs::read_to_string(Path::new(SOURCE).join(path)).unwrap()).unwrap()
}

fn permissions(run: &WorkflowRun) -> Permissions {
    let workflow = read_yaml(&format!("examples/workflows/{}", run.workflow));
    let job = workflow["jobs"].as_object().unwrap().values().next().unwrap();
    let mut permissions: Permissions = serde_json::from_value(job["permissions"].clone()).unwrap();
    if run.is_from_fork {
        permissions.values_mut().for_each(|level| *level = "read".into());
    }
    permissions
}

impl<'a> Job<'a> {
    pub fn new(world: &'a World, run: &WorkflowRun, payload: &Value) -> Self {
        let workspace = Project::empty();
        let file = |name| workspace.outside(name).display().to_string();
        fs::write(file("event.json"), payload.to_string()).unwrap();
        fs::create_dir(file("temp")).unwrap();
        let token = format!("token-of-run-{}", run.id);
        let mut github = world.github();
        github.tokens.insert(token.clone(), permissions(run));
        let variables = [
            ("GITHUB_ACTIONS", "true".into()),
            ("GITHUB_API_URL", format!("{}{}", github.url, github.rest_prefix())),
            ("GITHUB_GRAPHQL_URL", format!("{}{}", github.url, github.graphql_path())),
            ("GITHUB_SERVER_URL", github.url.clone()),
            ("GITHUB_REPOSITORY", REPOSITORY.into()),
            ("GITHUB_EVENT_NAME", run.event.clone()),
            ("GITHUB_EVENT_PATH", file("event.json")),
            ("GITHUB_RUN_ID", run.id.to_string()),
            ("GITHUB_RUN_ATTEMPT", "1".into()),
            ("GITHUB_OUTPUT", file("outputs")),
            ("GITHUB_STEP_SUMMARY", file("summary")),
            ("RUNNER_TEMP", file("temp")),
            ("RUNNER_OS", "Linux".into()),
            ("RUNNER_ARCH", "X64".into()),
            ("NO_PROXY", "127.0.0.1".into()),
            ("no_proxy", "127.0.0.1".into()),
            ("PATCHGATE_PAUSE_DIVISOR", "10000".into()),
        ];
        let variables = variables.map(|(name, value)| (name.to_owned(), value)).into();
        Self { world, workspace, run_id: run.id, token, variables }
    }

    /// One commit deep, and with no credentials left in the clone.
    pub fn checked_out(self) -> Self {
        let remote = format!("{}/{REPOSITORY}.git", self.variables["GITHUB_SERVER_URL"]);
        let origin = format!("file://{}", self.world.origin.root().display());
        self.workspace.git(&["init", "--quiet", "--template="]);
        self.workspace.git(&["remote", "add", "origin", &remote]);
        self.workspace.git(&[
            "fetch",
            "--quiet",
            "--depth=1",
            &origin,
            &self.variables["GITHUB_SHA"],
        ]);
        self.workspace.git(&["checkout", "--quiet", "FETCH_HEAD"]);
        self.workspace.write_compile_commands(&[]);
        self
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.variables.insert(name.into(), value.into());
        self
    }

    /// Changes one of the token's permissions; `None` takes it away.
    pub fn permit(self, scope: &str, level: Option<&str>) -> Self {
        let mut github = self.world.github();
        let permissions = github.tokens.get_mut(&self.token).unwrap();
        permissions.remove(scope);
        permissions.extend(level.map(|level| (scope.into(), level.into())));
        drop(github);
        self
    }

    pub fn run(&self) -> Finished {
        self.run_with(&[])
    }

    pub fn run_with(&self, arguments: &[&str]) -> Finished {
        self.step(
            self.workspace.command().arg("github").args(arguments).env("GITHUB_TOKEN", &self.token),
        )
    }

    /// Runs `command` as a step of this job.
    pub fn step(&self, command: &mut Command) -> Finished {
        let Run { status, stdout, stderr } = Run::of(command.envs(&self.variables));
        let take = |variable: &str| {
            let text = fs::read_to_string(&self.variables[variable]).unwrap_or_default();
            fs::write(&self.variables[variable], "").unwrap();
            text
        };
        let outputs = take("GITHUB_OUTPUT");
        let outputs = outputs.lines().map(|line| line.split_once('=').unwrap());
        Finished {
            status,
            log: format!("{stdout}{stderr}"),
            stdout,
            summary: take("GITHUB_STEP_SUMMARY"),
            outputs: outputs.map(|(name, value)| (name.into(), value.into())).collect(),
        }
    }
}

impl Finished {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}", self.log);
        self
    }

    #[track_caller]
    pub fn logs(self, text: &str) -> Self {
        assert!(self.log.contains(text), "no `{text}` in:\n{}", self.log);
        self
    }

    #[track_caller]
    pub fn summarises(self, text: &str) -> Self {
        assert!(self.summary.contains(text), "no `{text}` in:\n{}", self.summary);
        self
    }

    #[track_caller]
    pub fn warns_of_nothing(self) -> Self {
        assert!(!self.log.contains("::warning title=patchgate"), "{}", self.log);
        self
    }
}
