//! Several jobs with different builds on one pull request.

use super::job::Job;
use super::stand_in::Fault;
use super::world::{World, free_in_flush};

fn named<'a>(job: Job<'a>, name: &str) -> Job<'a> {
    job.workspace.write_compile_commands(&[&format!("-D{name}_build")]);
    job.env("PATCHGATE_BUILD_NAME", name)
}

#[test]
fn builds_share_a_comment_and_none_closes_anothers() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    let gate = |name| named(world.gate(pull), name).run();
    let body = || world.comments().remove(0).body;
    gate("linux").exits(1).summarises("## patchgate (linux): blocked");
    gate("arm").exits(1);
    assert!(body().ends_with("Found in the builds: `arm`, `linux`</sub>\n"), "{}", body());
    let names: Vec<_> = world.github().check_runs.iter().map(|it| it["name"].clone()).collect();
    assert_eq!(names, ["patchgate findings (linux)", "patchgate findings (arm)"]);

    let only_on_arm = "#ifdef arm_build\n    free(conn);\n#endif\n";
    world.push(pull, |project| project.replace("src/conn.c", "    free(conn);\n", only_on_arm));
    gate("linux").exits(0).summarises("1 is under `#ifdef arm_build`");
    assert!(
        body().ends_with("builds: `arm`</sub>\n") && !body().contains("**Fixed**"),
        "{}",
        body()
    );
    gate("arm").exits(1);
    gate("linux").exits(0);

    world.push(pull, |project| project.replace("src/conn.c", only_on_arm, "    conn->fd = 1;\n"));
    gate("arm").exits(0);
    assert!(body().contains("**Fixed**") && world.comments().len() == 1);
}

#[test]
fn of_two_comments_posted_at_once_the_later_is_taken_back() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    named(world.gate(pull), "linux").run().exits(1);
    let of_linux = world.github().comments.remove(0);
    let meanwhile = Fault::After(Box::new(move |github| drop(github.add_comment(of_linux))));
    world.github().faults = vec![("POST /reviews", meanwhile)];
    named(world.gate(pull), "arm").run().exits(1).warns_of_nothing();
    let comments = world.comments();
    assert!(comments.len() == 1 && comments[0].body.contains("`arm`, `linux`"), "{comments:?}");
}

#[test]
fn each_build_has_its_own_cache_artifacts_and_alerts() {
    let world = World::new();
    world.baseline("push").publish_release();
    let gate = world.gate(world.open_fork_pull(free_in_flush));
    for name in ["linux", "arm"] {
        world
            .baseline("push")
            .run_action(&[("name", name)])
            .exits(0)
            .summarises("cache: 2 compiled");
        gate.run_action(&[("name", name)]).exits(1);
    }
    let categories = world
        .github()
        .sarif_uploads
        .iter()
        .map(|it| it["runs"][0]["automationDetails"]["id"].clone())
        .collect::<Vec<_>>();
    assert_eq!(categories, ["patchgate.linux/", "patchgate.arm/"]);
    world.after(&gate).run().exits(0);
    let comments = world.comments();
    assert!(comments.len() == 1 && comments[0].body.contains("`arm`, `linux`"), "{comments:?}");
    gate.run_action(&[("name", "a b")]).exits(2).logs("cannot use the input `name`");
}
