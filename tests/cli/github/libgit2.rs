//! Edits to a real library reach the pull request as inline comments.

use std::process::Command;

use super::job::{Finished, Job, SOURCE};
use super::world::World;
use crate::support::{Project, Run};

const RELEASE: &str = "\t\tgit__free(refspec);\n";
const NULL_CHECK: &str =
    "git__calloc(1, sizeof(git_signature));\n\tGIT_ERROR_CHECK_ALLOC(signature);\n";

fn libgit2() -> World {
    let origin = Project::empty();
    let mut prepare = Command::new(env!("CARGO"));
    prepare.current_dir(SOURCE).args(["run", "--quiet", "--package=patchgate-benchmarks"]);
    let prepared = Run::of(prepare.args(["prepare", "libgit2"]).arg(origin.root()));
    assert_eq!(prepared.status, 0, "{}", prepared.stderr);
    World::of(origin)
}

/// With the library's own compile commands, and one cache for all jobs.
fn run(job: Job) -> Finished {
    let origin = &job.world.origin;
    let root = |project: &Project| project.root().display().to_string();
    let commands =
        origin.read("compile_commands.json").replace(&root(origin), &root(&job.workspace));
    job.workspace.write_file("build/compile_commands.json", commands);
    job.run_with(&["--cache-dir", origin.outside("cache").to_str().unwrap()])
}

#[test]
#[ignore = "analyses all of libgit2; run it with --release"]
fn three_harmful_edits_get_comments_and_a_harmless_one_gets_none() {
    let world = libgit2();
    run(world.baseline("push")).exits(0).warns_of_nothing();
    let review = |file: &str, old: &str, new: &str| -> Vec<String> {
        let path = format!("src/libgit2/{file}");
        let earlier = world.comments().len();
        let finished = run(world.gate(world.open_pull(|project| project.replace(&path, old, new))));
        let headlines = world
            .comments()
            .into_iter()
            .map(|comment| comment.body.lines().nth(1).unwrap().to_owned());
        let posted = world.places().into_iter().zip(headlines).skip(earlier);
        let posted: Vec<String> =
            posted.map(|(place, headline)| format!("{place} {headline}")).collect();
        println!("{file}: {} {posted:#?}", finished.outputs["verdict"]);
        assert_eq!(finished.warns_of_nothing().outputs["findings"], posted.len().to_string());
        posted
    };

    let unchecked = NULL_CHECK.split_inclusive('\n').next().unwrap();
    let harmful = [
        (review("refspec.c", RELEASE, ""), "refspec.c LEFT 203 **Memory leak"),
        (review("signature.c", NULL_CHECK, unchecked), "signature.c LEFT 114 **Null dereference"),
        (review("refspec.c", RELEASE, &RELEASE.repeat(2)), "refspec.c RIGHT 203 **Double free"),
    ];
    let harmless = review("refspec.c", RELEASE, &format!("\t\t/* Not ours to keep. */\n{RELEASE}"));
    for (posted, expected) in harmful {
        assert!(posted.len() == 1 && posted[0].contains(expected), "not `{expected}`: {posted:#?}");
    }
    assert_eq!(harmless, [""; 0]);
}
