//! Source text stays text, and the token stays with GitHub.

use super::runner::write_script;
use super::stand_in::{Fault, Reply};
use super::world::{World, free_in_flush};

#[test]
fn source_and_paths_give_the_runner_no_command() {
    let world = World::new();
    let pull = world.open_fork_pull(|project| {
        project.write("//--- ##[error]a,b.c\nvoid free(void *);\nvoid f(char *p) { free(p); free(p); } // ##[error]x\n");
        project.write("//--- ::error::c.c\n#error ##[error]y\n");
    });
    let gate = world.gate(pull);
    for format in ["--format=text", "--format=json"] {
        let finished = gate.run_with(&[format]).exits(2);
        assert!(!finished.log.contains("##["), "{}", finished.log);
        let commands: Vec<&str> =
            finished.log.lines().filter(|line| line.trim_start().starts_with("::")).collect();
        assert_eq!(commands.len(), 1, "{}", finished.log);
        assert!(
            commands[0].starts_with("::error file=## [error]a%2Cb.c,line=2,"),
            "{}",
            commands[0]
        );
    }
    let report: serde_json::Value =
        serde_json::from_str(&gate.run_with(&["--format=json"]).stdout).unwrap();
    assert_eq!(report["findings"][0]["file"], "##[error]a,b.c");
}

#[test]
fn source_and_paths_give_markdown_no_markup() {
    let world = World::new();
    let pull = world.open_pull(|project| {
        project.write("//--- src/@team](x) `#1.c\nvoid free(void *);\nvoid f(char *p) { free(p); free(p); } // ``` @team\n");
    });
    world.gate(pull).run().exits(1);
    let body = world.comments().remove(0).body;
    assert!(body.contains("[`` src/@team](x) `#1.c:2 ``]("), "{body}");
    assert!(body.contains("/%40team%5D%28x%29%20%60%231.c#L2)"), "{body}");
    assert!(body.contains("// ``` @team\n   ````\n"), "{body}");
}

#[test]
fn the_token_reaches_neither_clang_nor_the_log_nor_the_clone() {
    let world = World::new();
    let gate = world.gate(world.open_pull(free_in_flush));
    let (clang, seen) = (gate.workspace.outside("clang"), gate.workspace.outside("seen"));
    let real = "$(command -v \"$REAL_CLANG\" clang $(seq -f clang-%g 30 -1 14) | head -n 1)";
    write_script(
        &clang,
        &format!("env >>'{}'\nexec bash -c 'exec \"{real}\" \"$@\"' clang \"$@\"", seen.display()),
    );
    let token = gate.token.clone();
    let gate = gate
        .env("REAL_CLANG", &std::env::var("PATCHGATE_CLANG").unwrap_or_default())
        .env("PATCHGATE_CLANG", clang.to_str().unwrap())
        .env("COPY_OF_TOKEN", &format!("Bearer {token}"));
    world.github().faults =
        vec![("POST /reviews", Fault::Answer(Reply::error(400, &format!("bad {token}"))))];
    let log = gate.run().exits(1).logs("bad ***").log;
    let seen = std::fs::read_to_string(seen).unwrap();
    assert!(seen.contains("PATH=") && !seen.contains(&token) && !log.contains(&token));
    assert!(!gate.workspace.read(".git/config").to_lowercase().contains("header"));
}

#[test]
fn the_api_cannot_send_the_token_elsewhere() {
    let world = World::new();
    let gate = world.gate(world.open_pull(free_in_flush));
    let elsewhere = format!("{}/1", world.github().storage_url);
    let redirect = || Reply::bytes(307, Vec::new()).with("location", &elsewhere);
    let next_page = Reply::json(200, serde_json::json!([]))
        .with("link", format!("<{elsewhere}>; rel=\"next\""));
    for (request, reply, status, complaint) in [
        ("GET /info/refs", redirect(), 2, "307"),
        ("POST /reviews", redirect(), 1, "a redirect"),
        ("GET /files", next_page, 1, "another host"),
    ] {
        world.github().faults = vec![(request, Fault::Answer(reply))];
        gate.run().exits(status).logs(complaint);
    }
    assert!(world.github().storage_requests.is_empty());
}

#[test]
fn without_a_usable_token_there_is_still_a_verdict() {
    let world = World::new();
    let gate = world.gate(world.open_pull(free_in_flush));
    gate.workspace.git(&[
        "remote",
        "set-url",
        "origin",
        &format!("file://{}", world.origin.root().display()),
    ]);
    for (token, complaint) in [
        ("", "is not set"),
        ("two\nlines", "does not hold a token"),
        ("expired", "pass a valid token"),
    ] {
        let finished = gate.step(gate.workspace.command().arg("github").env("GITHUB_TOKEN", token));
        finished.exits(1).logs(complaint).logs("::error file=src/conn.c");
    }
}
