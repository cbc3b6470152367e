//! GitHub on a bad day. The verdict stands, and nothing is posted twice.

use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::json;

use super::job::Finished;
use super::stand_in::{Comment, Fault, Reply};
use super::world::{World, defects, free_in_flush, harmless_edit};

/// Reviews a change that has three defects.
fn review_despite(faults: Vec<(&'static str, Fault)>) -> (World, Finished) {
    let world = World::new();
    let pull = world.open_pull(|project| defects(project, 3, 0));
    world.github().faults = faults;
    let finished = world.gate(pull).run_with(&["--api-timeout=3"]).exits(1);
    assert!(world.github().faults.is_empty(), "a fault never happened");
    (world, finished)
}

const ALL_THREE: [&str; 3] = ["src/many.c RIGHT 4", "src/many.c RIGHT 8", "src/many.c RIGHT 12"];

fn sorted_places(world: &World) -> Vec<String> {
    let mut places = world.places();
    places.sort_by_key(|place| (place.len(), place.clone()));
    places
}

fn limited_until(seconds_from_now: u64) -> Fault {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs();
    let reply = Reply::error(403, "API rate limit exceeded for installation");
    Fault::Answer(
        reply.with("x-ratelimit-remaining", 0).with("x-ratelimit-reset", now + seconds_from_now),
    )
}

#[test]
fn after_an_unclear_write_only_what_is_missing_is_sent() {
    let bad_gateway = Fault::Answer(Reply::error(502, "Bad Gateway"));
    for (fault, requests) in
        [(Fault::LoseReply, 1), (Fault::Hang, 1), (Fault::KeepOnly(1), 2), (bad_gateway, 2)]
    {
        let (world, finished) = review_despite(vec![("POST /reviews", fault)]);
        finished.warns_of_nothing();
        assert_eq!(sorted_places(&world), ALL_THREE);
        assert_eq!(world.github().count("POST /reviews"), requests);
    }
}

#[test]
fn both_rate_limits_are_waited_out() {
    let secondary = || Reply::error(403, "You have exceeded a secondary rate limit");
    let graphql = Reply::json(
        200,
        json!({"errors": [{"type": "RATE_LIMITED", "message": "API rate limit exceeded"}]}),
    );
    let (world, finished) = review_despite(vec![
        ("POST /graphql", Fault::Answer(graphql.with("retry-after", 7))),
        ("GET /files", limited_until(0)),
        ("POST /reviews", Fault::Answer(secondary())),
        (
            "POST /reviews",
            Fault::Answer(Reply::error(429, "Too Many Requests").with("retry-after", 42)),
        ),
    ]);
    ["7", "1", "60", "42"].iter().fold(finished.warns_of_nothing(), |finished, seconds| {
        finished.logs(&format!("rate limit is reached; trying again in {seconds} s"))
    });
    assert_eq!(sorted_places(&world), ALL_THREE);
}

#[test]
fn a_limit_that_lasts_an_hour_is_not_waited_out() {
    let (world, finished) = review_despite(vec![("POST /reviews", limited_until(3600))]);
    finished.logs("cannot comment%0A  cause: GitHub's rate limit is reached");
    assert_eq!(world.github().count("POST /reviews"), 1);
}

#[test]
fn retries_are_bounded() {
    let outage = (0..4).map(|_| ("POST /reviews", Fault::Answer(Reply::error(503, "Unavailable"))));
    let (world, finished) = review_despite(outage.collect());
    finished
        .logs("cannot comment%0A  cause: GitHub answered 503")
        .summarises("blocked by 3 new defects");
    assert!(world.comments().is_empty());
}

#[test]
fn partial_data_beside_an_error_is_not_believed() {
    let threads = json!({"pageInfo": {"hasNextPage": false, "endCursor": null}, "nodes": []});
    let reply = json!({"data": {"repository": {"pullRequest": {"reviewThreads": threads}}}, "errors": [{"message": "timeout"}]});
    let (world, _) = review_despite(Vec::new());
    world.github().faults = vec![("POST /graphql", Fault::Answer(Reply::json(200, reply)))];
    world.gate(1).run().exits(1);
    assert_eq!(sorted_places(&world), ALL_THREE);
}

#[test]
fn one_refused_line_does_not_cost_the_other_comments() {
    let refusal = || Fault::Answer(Reply::error(422, "Line could not be resolved"));
    let faults = vec![
        ("POST /reviews", refusal()),
        ("POST /comments", refusal()),
        ("POST /comments", Fault::LoseReply),
    ];
    let (world, finished) = review_despite(faults);
    finished.warns_of_nothing();
    let on_lines: Vec<bool> =
        world.comments().iter().map(|comment| comment.line.is_some()).collect();
    assert_eq!(on_lines, [false, true, true]);
}

#[test]
fn a_run_whose_head_moved_leaves_the_comments_to_the_next() {
    let world = World::new();
    let pull = world.open_pull(free_in_flush);
    let gate = world.gate(pull);
    world.push(pull, harmless_edit);
    gate.run().exits(1).logs("has a newer head").warns_of_nothing();

    // A force push at the last moment.
    let base = world.pull(pull).base;
    let force_push = Fault::After(Box::new(move |github| github.touch(pull).head = base));
    world.github().faults = vec![("POST /reviews", force_push)];
    world.gate(pull).run().exits(1).logs("has a newer head").warns_of_nothing();
    assert!(world.comments().is_empty());
}

#[test]
fn every_page_of_files_threads_and_replies_is_read() {
    let world = World::new();
    world.github().page_size = 2;
    let pull = world.open_pull(|project| {
        (0..4).for_each(|n| project.write_file(&format!("docs/{n}.md"), format!("{n}")));
        free_in_flush(project);
    });
    for _ in 0..4 {
        world.github().add_comment(Comment {
            pull,
            author: "maintainer".into(),
            ..Comment::default()
        });
    }
    world.gate(pull).run().exits(1);
    for body in ["hm", "well", "so", "/patchgate wontfix known"] {
        world.reply("maintainer", body);
    }
    world.gate(pull).run().exits(0);
    assert_eq!(world.places(), ["src/conn.c RIGHT 7"]);
}
