//! The repository behind the stand-in: diffs, fetches over HTTP, and the git database API.

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::{Handled, Reply, Request, State, found, require, shapes, text};

pub fn try_run(state: &State, arguments: &[&str], input: &[u8]) -> Option<Vec<u8>> {
    let mut git = Command::new("git")
        .env_clear()
        .envs(std::env::var_os("PATH").map(|path| ("PATH", path)))
        .envs([("GIT_PROTOCOL", "version=2"), ("GIT_CONFIG_NOSYSTEM", "1")])
        .args(["-c", "user.name=test", "-c", "user.email=test@example.com", "--literal-pathspecs"])
        .args(arguments)
        .current_dir(&state.origin)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    git.stdin.take().unwrap().write_all(input).unwrap();
    let output = git.wait_with_output().unwrap();
    output.status.success().then_some(output.stdout)
}

fn run(state: &State, arguments: &[&str], input: &str) -> Option<String> {
    let output = try_run(state, arguments, input.as_bytes())?;
    Some(String::from_utf8_lossy(&output).trim_end_matches('\n').to_owned())
}

pub fn resolve(state: &State, name: &str) -> Option<String> {
    run(state, &["rev-parse", "--verify", &format!("{name}^{{object}}")], "")
}

/// Each changed file's path and hunks, since `head` branched from `base`.
pub fn patches(state: &State, base: &str, head: &str) -> Vec<(String, String)> {
    let diff =
        |option| run(state, &["diff", "-z", option, &format!("{base}...{head}")], "").unwrap();
    let hunks = |file: &str| file.find("\n@@").map_or("", |start| &file[start + 1..]).to_owned();
    let (names, patches) = (diff("--name-only"), diff("--patch"));
    names
        .split_terminator('\0')
        .map(str::to_owned)
        .zip(patches.split("\ndiff --git ").map(hunks))
        .collect()
}

/// The repository is private.
pub fn serve_fetch(state: &State, request: &Request, service: &str) -> Handled {
    let may_read = state.tokens.iter().any(|(token, permissions)| {
        let expected =
            format!("Basic {}", BASE64_STANDARD.encode(format!("x-access-token:{token}")));
        request.headers.get("authorization") == Some(&expected)
            && permissions.contains_key("contents")
    });
    require(may_read, 403, "Write access to repository not granted")?;
    let mut input = request.bytes.clone();
    if request.headers.contains_key("content-encoding") {
        input.clear();
        flate2::read::GzDecoder::new(&*request.bytes).read_to_end(&mut input).unwrap();
    }
    let (mode, kind) = match service {
        "info/refs" => ("--advertise-refs", "advertisement"),
        _ => ("--no-advertise-refs", "result"),
    };
    let output = found(try_run(state, &["upload-pack", "--stateless-rpc", mode, "."], &input))?;
    Ok(Reply::bytes(200, output)
        .with("content-type", format!("application/x-git-upload-pack-{kind}")))
}

pub fn database(state: &State, method: &str, segments: &[&str], body: &Value) -> Handled {
    let git = |arguments: &[&str], input: &str| {
        run(state, arguments, input).ok_or_else(|| Reply::error(422, "Invalid request"))
    };
    let (status, reply) = match (method, segments) {
        ("GET", ["ref", name @ ..]) => {
            (200, reference(state, &format!("refs/{}", name.join("/")))?)
        }
        ("GET", ["commits", id]) => (200, commit(state, id)?),
        ("GET", ["trees", id]) => (200, tree(state, id)?),
        ("GET", ["blobs", id]) => {
            let content = found(try_run(state, &["cat-file", "blob", id], b""))?;
            let lines: Vec<String> =
                content.chunks(45).map(|line| BASE64_STANDARD.encode(line) + "\n").collect();
            (
                200,
                json!({"sha": id, "node_id": id, "url": state.url, "size": content.len(), "encoding": "base64", "content": lines.concat()}),
            )
        }
        ("POST", ["trees"]) => {
            let mut listing = String::new();
            for file in body["tree"].as_array().unwrap() {
                let blob = git(&["hash-object", "-w", "--stdin"], text(&file["content"]))?;
                listing +=
                    &format!("{} blob {blob}\t{}\n", text(&file["mode"]), text(&file["path"]));
            }
            (201, tree(state, &git(&["mktree"], &listing)?)?)
        }
        ("POST", ["commits"]) => {
            let mut arguments = vec!["commit-tree", text(&body["tree"])];
            arguments
                .extend(body["parents"].as_array().unwrap().iter().flat_map(|id| ["-p", text(id)]));
            (201, commit(state, &git(&arguments, text(&body["message"]))?)?)
        }
        ("POST", ["refs"]) => {
            let name = text(&body["ref"]);
            require(resolve(state, name).is_none(), 422, "Reference already exists")?;
            git(&["update-ref", name, text(&body["sha"])], "")?;
            (201, reference(state, name)?)
        }
        ("PATCH", ["refs", name @ ..]) => {
            let (name, new) = (format!("refs/{}", name.join("/")), text(&body["sha"]));
            let is_ahead = git(&["merge-base", "--is-ancestor", &name, new], "").is_ok();
            require(is_ahead || body["force"] == true, 422, "Update is not a fast forward")?;
            git(&["update-ref", &name, new], "")?;
            (200, reference(state, &name)?)
        }
        _ => return found(None),
    };
    Ok(Reply::json(status, reply))
}

fn reference(state: &State, name: &str) -> Result<Value, Reply> {
    let object = json!({"type": "commit", "sha": found(resolve(state, name))?, "url": state.url});
    Ok(json!({"ref": name, "node_id": name, "url": state.url, "object": object}))
}

fn commit(state: &State, id: &str) -> Result<Value, Reply> {
    Ok(shapes::commit(state, id, &found(resolve(state, &format!("{id}^{{tree}}")))?))
}

fn tree(state: &State, id: &str) -> Result<Value, Reply> {
    let entry = |line: &str| {
        let fields: Vec<&str> = line.split([' ', '\t']).collect();
        json!({"mode": fields[0], "type": fields[1], "sha": fields[2], "path": fields[3]})
    };
    let entries: Value = found(run(state, &["ls-tree", id], ""))?.lines().map(entry).collect();
    Ok(json!({"sha": id, "truncated": false, "tree": entries}))
}
