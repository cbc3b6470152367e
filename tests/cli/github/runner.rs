//! Runs `action.yml` as a runner would. Its shell steps are real; the cache and artifact actions
//! are played by copying files.

use std::collections::HashMap;
use std::fs;
use std::io::{Cursor, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use serde_json::Value;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::job::{Finished, Job, SOURCE, read_yaml};
use super::stand_in::{Artifact, Cache};

pub const ACTION_REPOSITORY: &str = "OWNER/patchgate";

pub fn zip_of(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(name, SimpleFileOptions::default().unix_permissions(0o755)).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// A folder's files by their relative paths, or one file by its name.
pub fn files_in(path: &Path) -> Vec<(String, Vec<u8>)> {
    let name = |path: &Path| path.file_name().unwrap().to_str().unwrap().to_owned();
    let Ok(entries) = fs::read_dir(path) else {
        return vec![(name(path), fs::read(path).unwrap())];
    };
    let mut files = Vec::new();
    for entry in entries.map(|entry| entry.unwrap().path()) {
        let folder = if entry.is_dir() { name(&entry) + "/" } else { String::new() };
        files.extend(
            files_in(&entry)
                .into_iter()
                .map(|(name, content)| (format!("{folder}{name}"), content)),
        );
    }
    files
}

pub fn write_script(path: &Path, commands: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, format!("#!/bin/sh\n{commands}\n")).unwrap();
    fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
}

/// The values of `${{ }}` expressions.
struct Context(HashMap<String, String>);

impl Context {
    fn get(&self, name: &str) -> &str {
        if let Some((first, second)) = name.split_once(" || ") {
            return Some(self.get(first)).filter(|it| !it.is_empty()).unwrap_or(self.get(second));
        }
        assert!(name.starts_with("steps.") || self.0.contains_key(name), "unknown: {name}");
        self.0.get(name).map_or("", String::as_str)
    }

    fn expand(&self, value: &Value) -> String {
        let mut parts = value.as_str().unwrap().split("${{ ");
        let start = parts.next().unwrap().to_owned();
        parts
            .map(|part| part.split_once(" }}").unwrap())
            .fold(start, |text, (name, rest)| text + self.get(name) + rest)
    }

    fn allows(&self, step: &Value, has_failed: bool) -> bool {
        let condition = step["if"].as_str().unwrap_or_default();
        let terms = condition.trim_start_matches("${{ ").trim_end_matches(" }}");
        let holds = |term: &str| match term.split(' ').collect::<Vec<_>>()[..] {
            ["" | "!cancelled()"] => true,
            [name, "==", value] => self.get(name) == value.trim_matches('\''),
            [name, "!=", value] => self.get(name) != value.trim_matches('\''),
            _ => panic!("unknown condition: {term}"),
        };
        (!has_failed || terms.contains("!cancelled()")) && terms.split(" && ").all(holds)
    }
}

impl Job<'_> {
    /// Packages a launcher of the binary under test as the release workflow would, and serves it.
    pub fn publish_release(&self) {
        let (launcher, dist) = (self.workspace.outside("launcher"), self.workspace.outside("dist"));
        write_script(&launcher, &format!("exec '{}' \"$@\"", env!("CARGO_BIN_EXE_patchgate")));
        let script = |name| self.workspace.isolated(&format!("{SOURCE}/action/{name}"));
        self.step(script("package.sh").args([&launcher, &dist])).exits(0);
        fs::write(dist.join("SOURCE"), self.step(&mut script("source-digest.sh")).stdout).unwrap();
        let release =
            format!("/{ACTION_REPOSITORY}/releases/download/v{}", env!("CARGO_PKG_VERSION"));
        let files = files_in(&dist)
            .into_iter()
            .map(|(name, content)| (format!("{release}/{name}"), content));
        self.world.github().release_files = files.collect();
    }

    pub fn run_action(&self, inputs: &[(&str, &str)]) -> Finished {
        let action = read_yaml("action.yml");
        let mut context = self.context(&action, inputs);
        let (mut status, mut log, mut summary) = (0, String::new(), String::new());
        for step in action["runs"]["steps"].as_array().unwrap() {
            if !context.allows(step, status != 0) {
                continue;
            }
            let id = step["id"].as_str().unwrap_or_default();
            let outputs = if step["uses"].is_string() {
                self.play(step, &context)
            } else {
                let finished = self.shell(step, &context);
                let outcome = if finished.status == 0 { "success" } else { "failure" };
                context.0.insert(format!("steps.{id}.outcome"), outcome.into());
                status = status.max(finished.status);
                log += &finished.log;
                summary += &finished.summary;
                finished.outputs
            };
            context.0.extend(
                outputs
                    .into_iter()
                    .map(|(name, value)| (format!("steps.{id}.outputs.{name}"), value)),
            );
        }
        let outputs = action["outputs"].as_object().unwrap().iter();
        let outputs = outputs
            .map(|(name, output)| (name.clone(), context.expand(&output["value"])))
            .collect();
        Finished { status, stdout: String::new(), log, summary, outputs }
    }

    fn context(&self, action: &Value, inputs: &[(&str, &str)]) -> Context {
        let variables = self.variables.iter();
        let mut context = Context(
            variables
                .map(|(name, value)| (name.to_lowercase().replacen('_', ".", 1), value.clone()))
                .collect(),
        );
        context.0.insert("github.token".into(), self.token.clone());
        context.0.insert("github.action_repository".into(), ACTION_REPOSITORY.into());
        for (name, input) in action["inputs"].as_object().unwrap() {
            let given =
                inputs.iter().find(|(given, _)| given == name).map(|(_, value)| value.to_string());
            let value = given.unwrap_or_else(|| context.expand(&input["default"]));
            context.0.insert(format!("inputs.{name}"), value);
        }
        context
    }

    fn shell(&self, step: &Value, context: &Context) -> Finished {
        let script = step["run"].as_str().unwrap();
        assert!(!script.contains("${{"), "an input could become code in: {script}");
        let mut bash = self.workspace.isolated("bash");
        bash.args(["--noprofile", "--norc", "-eo", "pipefail", "-c", script]);
        let variables = step["env"].as_object().into_iter().flatten();
        bash.envs(variables.map(|(name, value)| (name, context.expand(value))));
        if let Some(folder) = step.get("working-directory") {
            bash.current_dir(self.workspace.root().join(context.expand(folder)));
        }
        self.step(bash.env("GITHUB_ACTION_PATH", SOURCE))
    }

    fn play(&self, step: &Value, context: &Context) -> HashMap<String, String> {
        let input = |name| step["with"].get(name).map(|value| context.expand(value));
        let path = input("path").unwrap();
        let zipped = || zip_of(&files_in(Path::new(&path)));
        match step["uses"].as_str().unwrap().split('@').next().unwrap() {
            "actions/cache/save" => self.save_cache(&input("key").unwrap(), zipped()),
            "actions/upload-artifact" => self.upload(&input("name").unwrap(), zipped()),
            "actions/cache/restore" => {
                let key = input("key").unwrap();
                let prefix = input("restore-keys").unwrap_or(key.clone());
                let caches = &self.world.github().caches;
                // A run's own ref goes before the default branch.
                let entry = [&self.variables["GITHUB_REF"], "refs/heads/main"]
                    .into_iter()
                    .find_map(|scope| {
                        caches.iter().rfind(|it| it.git_ref == scope && it.key.starts_with(&prefix))
                    });
                if let Some(Cache { zip, .. }) = entry {
                    ZipArchive::new(Cursor::new(zip)).unwrap().extract(&path).unwrap();
                }
                let is_hit = entry.is_some_and(|stored| stored.key == key);
                return [
                    ("cache-hit".into(), is_hit.to_string()),
                    ("cache-primary-key".into(), key),
                ]
                .into();
            }
            other => panic!("unknown action: {other}"),
        }
        HashMap::new()
    }

    pub fn save_cache(&self, key: &str, zip: Vec<u8>) {
        let git_ref = self.variables["GITHUB_REF"].clone();
        self.world.github().caches.push(Cache { key: key.into(), git_ref, zip });
    }

    pub fn upload(&self, name: &str, zip: Vec<u8>) {
        let artifact = Artifact { run: self.run_id, name: name.into(), zip, is_expired: false };
        self.world.github().artifacts.push(artifact);
    }
}
