//! A change to one Java module gets its comment for a defect in another.

use super::world::World;
use crate::java::{BUILD_MODULES, MODULES, return_null};
use crate::support::Project;

/// Returns where the comments are, and the first one.
fn review(origin: Project, build: &str, edit: impl FnOnce(&Project)) -> (Vec<String>, String) {
    let world = World::of(origin);
    let job = world.gate(world.open_pull(edit));
    job.workspace.shell(&format!("rm -rf build && {build}"));
    job.run_with(&["--build", build]).warns_of_nothing();
    (world.places(), world.comments().remove(0).body)
}

#[test]
fn the_comment_is_on_the_cause_and_names_the_other_module() {
    let (places, comment) = review(Project::new(MODULES), BUILD_MODULES, return_null);
    assert_eq!(places, ["core/src/main/java/core/Names.java RIGHT 5"]);
    assert!(comment.contains("Page.java"), "{comment}");
}

#[test]
#[ignore = "needs Maven, a clone in `MAVEN_CLONE` and a harmful patch in `MAVEN_PATCH`"]
fn a_real_maven_project_gets_its_comment() {
    let [clone, patch] = ["MAVEN_CLONE", "MAVEN_PATCH"].map(|it| std::env::var(it).unwrap());
    let origin = Project::empty();
    origin.git(&["clone", "--quiet", &clone, "."]);
    origin.git(&["checkout", "--quiet", "-B", "main"]);
    let build = format!("HOME={} mvn --batch-mode --quiet compile", std::env::var("HOME").unwrap());
    let (places, comment) = review(origin, &build, |it| drop(it.git(&["apply", &patch])));
    println!("{places:?}\n{comment}");
    assert!(places[0].contains(" RIGHT ") || places[0].contains(" LEFT "));
}
